import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { dispatch } from '../../../lib/intake/extract/dispatch.ts';
import { runStep, runToEnd } from '../../../lib/intake/extract/runner.ts';
import { saveState } from '../../../lib/intake/extract/state.ts';
import { report } from '../../../lib/operations/alerts/report.ts';
import { prepare } from '../../../lib/operations/upkeep/prepare.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { readSecret } from '../../../lib/platform/aws/secrets.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { isRunning, newTap } from './tap.ts';

const services = useServices();
const PATH = '/sources/club/extractions';
const PATIENT = { timeout: 60_000, interval: 50 };

/** A tenant whose source `club` runs a tap that follows `plan`, on a clock that sleeping moves. */
async function club(plan, { extract, ...rest } = {}) {
  const tap = newTap();
  const settings = { tap: tap.path, settings: { plan }, secrets: { 'login.key': 'env:SHOP' }, ...extract };
  const tenant = await newTenant(services, { sources: { club: { type: 'singer', extract: settings, ...rest } } });
  const [waits, tasks] = [[], []];
  const platform = Object.assign(tenant.platform, {
    now: () => new Date(Date.now() + waits.reduce((sum, wait) => sum + wait, 0)),
    sleep: async (wait) => wait > 0 && waits.push(wait),
    startTask: async (_name, token) => tasks.push(token),
  });
  const name = { tenant: tenant.name, source: 'club' };
  const last = async () => (await tenant.get(PATH)).extractions[0];
  return {
    ...{ tap, tenant, platform, name, waits, tasks, last },
    async extract(body) {
      await tenant.call('POST', PATH, { body });
      await runToEnd(platform, name);
      return last();
    },
    async ids() {
      const ids = [];
      for await (const key of platform.raw.list(`${tenant.name}/`))
        for await (const lines of readLines(platform.raw, key))
          ids.push(...lines.map((line) => JSON.parse(JSON.parse(line).body).record.id));
      return ids.sort();
    },
    async alerts() {
      await report({ ...platform, stage: 'test', alertTopic: { publish: async () => {} } }, tenant.name);
      return (await tenant.get('/alerts?kind=failed_job')).alerts.map(({ message }) => message);
    },
  };
}

test('a tap gets its config in a private file, goes on from its state, and can be rolled back', async () => {
  const { tap, tenant, extract, ids } = await club([{ rows: 2 }], { extract: { streams: ['members'] } });
  const first = await extract();
  expect(first).toMatchObject({ status: 'succeeded', records: 2, attempts: 1 });
  const [{ config, argv, env, mode, streams }] = tap.calls();
  expect([config.login, mode, streams]).toEqual([{ key: SECRETS['env:SHOP'] }, 0o600, ['members']]);
  expect(JSON.stringify([argv, env])).not.toMatch(/shop-secret|AWS_/);
  expect(existsSync(env.HOME)).toBe(false);

  await extract();
  expect(await ids()).toEqual([1, 2, 3, 4]);
  const rollBack = async (to) => (await tenant.call('POST', '/sources/club/rollback', { body: { to } })).status;
  for (const to of [first.id, null]) {
    expect(await rollBack(to)).toBe(200);
    await extract();
  }
  expect(tap.calls().map(({ state }) => state)).toEqual([false, { id: 2 }, { id: 2 }, false]);
  expect(await rollBack('other')).toBe(404);
  expect((await tenant.get('/runs?job=extract')).runs.at(-1)).toMatchObject({
    counts: { records: 2 },
    outputs: [expect.stringContaining('members_batch_')],
  });
});

test('a failing tap is retried three times from its state, and then leaves a dead letter and an alert', async () => {
  const { tenant, platform, extract, ids, waits, alerts } = await club([
    { rows: 1, ending: 1, complaint: 'ERROR 503' },
  ]);
  const { id, ...failed } = await extract();
  const error = 'tap-club exited with 1: ERROR 503 {"key":"***"}';
  expect(failed).toMatchObject({ status: 'failed', attempts: 4, records: 4, invalid: 0, error });
  expect(await ids()).toEqual([1, 2, 3, 4]);
  expect(waits.map((wait, retry) => Math.abs(wait / (30_000 * 2 ** retry) - 1) < 0.3)).toEqual([true, true, true]);
  const letter = await readObject(platform.deadLetters, `${tenant.name}/club/extraction_failed/${id}.ndjson`);
  expect(JSON.parse(letter)).toMatchObject({ v: 1, attempts: 4, reason: error });
  expect(await alerts()).toEqual([`club: An extraction failed for good. ${error}`]);
});

test('refused credentials pause the source until it is resumed', async () => {
  const refusal = { ending: 1, complaint: 'CRITICAL 401 Client Error: Unauthorized' };
  const { tenant, platform, name, extract, alerts, tasks } = await club([refusal, { rows: 1 }]);
  expect(await extract()).toMatchObject({ status: 'failed', attempts: 1 });
  expect(await alerts()).toEqual([expect.stringContaining('tributary extract --source club --resume')]);
  await dispatch(platform, name, Infinity);
  expect([tasks, (await tenant.call('POST', PATH)).body.error.code]).toEqual([[], 'paused']);
  expect(await extract({ resume: true })).toMatchObject({ status: 'succeeded', records: 1 });
});

test('at the time limit a tap is resumed if its state has moved, and has failed if not', async () => {
  const { tap, tenant, platform, name, ids } = await club([{ rows: 2, ending: 'hang' }, { ending: 'hang' }]);
  await tenant.call('POST', PATH);
  const limit = vi.spyOn(AbortSignal, 'timeout');
  onTestFinished(() => limit.mockRestore());
  for (const [calls, left] of [
    [1, { status: 'waiting', failures: 0 }],
    [2, { failures: 1, error: expect.stringContaining('no new state') }],
  ]) {
    const timer = new AbortController();
    limit.mockReturnValueOnce(timer.signal);
    const step = runStep(platform, name);
    await vi.waitUntil(() => tap.calls().length === calls, PATIENT);
    timer.abort();
    expect(await step).toMatchObject(left);
  }
  expect(limit).toHaveBeenCalledWith(30 * 60_000);
  expect([await ids(), tap.calls().some(({ pid }) => isRunning(pid))]).toEqual([[1, 2], false]);
});

test.each([
  [{ extract: { streams: ['member'] } }, 'no stream member. Did you mean "members"?'],
  [{ extract: { tap: 'tap-not-installed' } }, 'tap-not-installed cannot be run'],
  [
    {
      gate: true,
      tables: {
        members: {
          columns: { id: 'integer' },
          rules: [{ id: 'high', type: 'range', column: 'id', min: 2, severity: 'error' }],
        },
      },
    },
    'The gate refused it',
  ],
])('%j fails at once, and publishes nothing', async (settings, cause) => {
  const { extract, ids } = await club([{ rows: 2 }], settings);
  expect(await extract()).toMatchObject({ status: 'failed', attempts: 1, error: expect.stringContaining(cause) });
  expect(await ids()).toEqual([]);
});

test('a runner has its source to itself, and when killed leaves no tap, no secret and no lock', {
  tags: 'long',
}, async () => {
  const plan = [{ rows: 1, ending: 'hang' }, { rows: 1 }];
  const { tap, tenant, platform, name, tasks, last } = await club(plan, { batch: { max_records: 1 } });
  for (const _ of ['schedule', 'the same again']) await dispatch(platform, name, Infinity);
  expect(tasks).toHaveLength(1);
  const { endpoint } = services.cloud;
  const runner = spawn(process.execPath, ['functions/extract-task.ts', tenant.name, 'club'], {
    env: {
      ...{ ...process.env, SHOP: 'shop-secret', DATABASE_URL: platform.db.url, EVENT_BUS: 'event-bus' },
      ...{ AWS_ENDPOINT_URL: endpoint, AWS_ENDPOINT_URL_S3: endpoint, DEAD_LETTER_BUCKET: 'dead-letter' },
      ...{
        SPOOL_BUCKET: 'spool',
        RAW_BUCKET: 'raw',
        JOURNAL_BUCKET: 'journal',
        TMPDIR: tap.path.replace(/[^/]+$/, ''),
      },
    },
  });
  onTestFinished(() => runner.kill('SIGKILL'));
  await vi.waitUntil(
    async () => tap.calls().length && (await platform.journal.folders(`${tenant.name}/states/`)).length,
    PATIENT,
  );
  const rollback = tenant.call('POST', '/sources/club/rollback', { body: { to: null } });
  const others = await Promise.all([runStep(platform, name), dispatch(platform, name, Infinity), rollback]);
  expect([others[0], tasks.length, others[2].status]).toEqual([undefined, 1, 409]);

  runner.kill('SIGKILL');
  const [{ pid, env }] = tap.calls();
  await vi.waitUntil(() => !isRunning(pid), PATIENT);
  expect(existsSync(env.HOME)).toBe(false);

  await dispatch(platform, {}, Infinity);
  await dispatch(platform, services.events.findLast(({ detail }) => detail.tenant === tenant.name).detail, Infinity);
  expect(tasks).toHaveLength(2);
  await runToEnd(platform, name);
  expect([await last(), tap.calls()[1].state]).toMatchObject([{ status: 'succeeded', records: 2 }, { id: 1 }]);
  expect((await tenant.get('/runs?job=extract')).runs.map(({ status }) => status)).toEqual(['succeeded', 'failed']);
});

test('a task that is refused or never starts counts as a failure', async () => {
  const { platform, name, waits, last } = await club([]);
  await dispatch({ ...platform, startTask: () => Promise.reject(new Error('no capacity')) }, name, Infinity);
  expect(await last()).toMatchObject({ retry_at: expect.any(String), error: 'Error: no capacity' });
  for (const minutes of [1, 11]) {
    waits.push(minutes * 60_000);
    await dispatch(platform, name, Infinity);
  }
  expect(await last()).toMatchObject({ status: 'waiting', error: expect.stringContaining('did not start') });
});

test('a built-in tap runs in the function itself, for more tenants at once than the pool has places', async () => {
  const everyone = Promise.withResolvers();
  const asked = [];
  const stripe = createServer(async ({ headers }, response) => {
    if (asked.push(headers.authorization) === 5) everyone.resolve();
    await everyone.promise;
    const status = headers.authorization === `Bearer ${SECRETS['env:STRIPE']}` ? 200 : 401;
    response.writeHead(status).end('{"object": "list", "data": [], "has_more": false}');
  });
  onTestFinished(() => close(stripe));
  const url = await listen(stripe, 0);
  const tenants = [];
  for (const key of ['STRIPE', 'STRIPE', 'STRIPE', 'STRIPE', 'OLD_STRIPE']) {
    const api = { url, secret: `env:${key}` };
    const billing = {
      type: 'stripe',
      secrets: ['env:STRIPE'],
      api,
      ...(tenants.length < 4 && { extract: { streams: ['customers'] } }),
    };
    tenants.push(await newTenant(services, { sources: { billing } }));
  }
  const outcomes = tenants.map(async ({ name, platform, get }) => {
    await dispatch({ ...platform, sleep: async () => {} }, { tenant: name, source: 'billing' }, Date.now() + 60_000);
    const { paused, extractions } = await get('/sources/billing/extractions');
    return paused ? 'paused' : extractions[0].status;
  });
  expect(await Promise.all(outcomes)).toEqual([...Array(4).fill('succeeded'), 'paused']);
});

test.each([
  ['is down costs no attempt', [503, 'InternalServerError'], 'succeeded'],
  ['does not answer costs no attempt', undefined, 'succeeded'],
  ['lacks the secret uses them up', [400, 'ParameterNotFound'], 'failed'],
])("a secret's store that %s", async (_name, refusal, status) => {
  let reads = 0;
  // It fails more often than an extraction has attempts.
  const ssm = createServer((_request, response) => {
    if (++reads > 5) response.end(JSON.stringify({ Parameter: { Value: 'key' } }));
    else if (refusal) response.writeHead(refusal[0]).end(JSON.stringify({ __type: refusal[1] }));
  });
  vi.stubEnv('AWS_ENDPOINT_URL_SSM', await listen(ssm, 0)).stubEnv('AWS_MAX_ATTEMPTS', '1');
  onTestFinished(() => vi.unstubAllEnvs() && close(ssm));
  const { platform, extract } = await club([{ rows: 1 }]);
  const { secret } = platform;
  const timeLimit = () => AbortSignal.timeout(refusal || reads >= 5 ? 60_000 : 200);
  platform.secret = (reference) =>
    reference === 'env:SHOP' ? readSecret('ssm:/club/key', {}, timeLimit()) : secret(reference);
  expect(await extract()).toMatchObject({ status });
});

test('a state that comes before any record is not taken for a lost database', async () => {
  const { tenant, platform, name, extract } = await club([{ rows: 0 }]);
  expect(await extract()).toMatchObject({ status: 'succeeded', records: 0 });
  await saveState(platform.journal, name.tenant, name.source, {
    run: 'a',
    saved_at: new Date().toISOString(),
    state: '{"id":0}',
  });
  await prepare(platform);
  expect(await tenant.get('/status')).toMatchObject({ is_restoring: false });
});
