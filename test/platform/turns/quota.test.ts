// @module-tag long
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { putFile } from '../../../lib/app/cli/upload.ts';
import { openDatabase } from '../../../lib/platform/db/database.ts';
import { locks } from '../../../lib/platform/db/locks.ts';
import { postAll } from '../../support/post.ts';
import { removeScratch, scratchFile } from '../../support/scratch.ts';
import { runStack } from '../../support/stack.ts';
import { SECRETS, SOURCES } from '../../support/tenant.ts';
import { order } from '../../support/webhooks.ts';

const TENANTS = ['acme', 'bolt', 'core'];
const IMPORTS = 8;
const PATIENCE = { timeout: 90_000, interval: 100 };
let stack;
let db;
let orders = 0;

beforeAll(async () => {
  const sources = { shop: SOURCES.shop, files: { type: 'file' } };
  const acme = {
    sources: { ...sources, site: { type: 'tracking', write_keys: ['env:STRIPE'] } },
    segments: { buyers: { where: { field: 'total_spent', gte: 1 } } },
  };
  const tenants = { acme, bolt: { sources }, core: { sources } };
  const config = { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants };
  stack = await runStack({ config, flags: ['--concurrency', '10'] });
  const { environment } = JSON.parse(readFileSync(join(stack.dataDir, 'stack.json'), 'utf8'));
  db = openDatabase(async () => ({ connectionString: environment.DATABASE_URL }));
  await webhook();
  await flush();
});

afterAll(async () => {
  await db.close();
  await stack.stop();
  removeScratch();
});

async function call(method, path, body, token = SECRETS['env:ADMIN']) {
  const headers = { authorization: token.startsWith('Basic') ? token : `Bearer ${token}` };
  const response = await fetch(`${stack.url}${path}`, {
    method,
    headers: { ...headers, 'content-type': 'application/json' },
    body: body && JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
  return response.json();
}

const flush = async () => expect(await call('POST', '/api/acme/flush', {})).toEqual({ status: 'done' });
const webhook = () => postAll(stack, [order(++orders, `buyer${orders}@example.com`, '5.00')]);
const track = () =>
  call('POST', '/v1/track', { anonymousId: 'a', event: 'Seen' }, `Basic ${btoa(`${SECRETS['env:STRIPE']}:`)}`);
const read = () => call('GET', '/api/acme/profiles');
const inLine = async () => (await db.query('select name from tributary.waiting_work')).map(({ name }) => name);

/** Resolves to the requests that were refused while `work` ran. */
async function refusedDuring(work) {
  const refused = [];
  let isOver = false;
  async function keepSending() {
    for (; !isOver; await sleep(100))
      for (const send of [webhook, track, read]) await send().catch(({ message }) => refused.push(message));
  }
  await Promise.all([keepSending(), work().finally(() => (isOver = true))]);
  return refused;
}

async function startImport(tenant, number) {
  const { id, upload } = await call('POST', `/api/${tenant}/sources/files/imports`, { file: 'orders.csv' });
  const rows = `order_id,email,date,total\nfile-${number},reader${number}@example.com,2026-03-04,5`;
  await putFile(upload, scratchFile('orders.csv', rows));
  await call('POST', `/api/${tenant}/imports/${id}/start`, { as: 'orders' });
  return `/api/${tenant}/imports/${id}`;
}

test('with a quota of 10, rebuilds and imports leave room for webhook, track and api, and all of them end', async () => {
  const jobs = [];
  const refused = await refusedDuring(async () => {
    // Every job begins by recording its run. So until this ends, each that starts is as slow as a large one.
    await db.withSession((session) =>
      session.transaction(async () => {
        await session.query('lock table tributary.runs in share mode');
        async function start(begin) {
          jobs.push(await begin());
          const hasArrived = async () => {
            const stalled = await db.query(
              "select from pg_locks where relation = 'tributary.runs'::regclass and not granted",
            );
            expect(stalled.length + (await inLine()).length).toBeGreaterThanOrEqual(jobs.length);
          };
          // This only paces them. A job that is throttled, or waits for a connection, shows in neither place.
          await vi.waitFor(hasArrived, 5000).catch(() => {});
        }
        for (const tenant of TENANTS)
          await start(async () => `/api/${tenant}/rebuilds/${(await call('POST', `/api/${tenant}/rebuilds`, {})).id}`);
        for (let number = 0; number < IMPORTS; number++) await start(() => startImport(TENANTS[number % 3], number));
        await Promise.all([webhook(), track(), read()]);
      }),
    );
    await flush();
  });
  expect(refused).toEqual([]);

  await flush();
  for (const job of jobs) expect(await call('GET', job), job).toMatchObject({ status: 'succeeded' });
  const [loaded] = await db.query(
    `select ${TENANTS.map((name) => `(select count(*) from tenant_${name}.orders)`).join(' + ')} as orders`,
  );
  expect(loaded.orders).toBe(orders + IMPORTS);
  expect(stack.logs().filter(({ level }) => level === 'ERROR')).toEqual([]);
});

test('no function waits for a busy lock, and a flush ends only when the work that was put off is done', async () => {
  let flushing;
  let isFlushed = false;
  await db.locked(locks.writer('acme'), async () => {
    await webhook();
    await call('POST', '/api/acme/models', {});
    flushing = flush().then(() => (isFlushed = true));
    await vi.waitFor(async () => expect(await inLine()).toContain('predict'), PATIENCE);
    await call('POST', '/api/acme/rebuilds', {});
    await vi.waitFor(async () => expect(await inLine()).toContain('rebuild'), PATIENCE);
    const busy = "select from pg_locks where locktype = 'advisory' and pid <> pg_backend_pid()";
    await vi.waitFor(async () => expect(await db.query(busy)).toHaveLength(1), PATIENCE);
    expect(isFlushed).toBe(false);
  });
  await flushing;

  const { profiles } = await call('GET', `/api/acme/profiles?email=buyer${orders}@example.com`);
  expect(profiles).toMatchObject([{ segments: ['buyers'] }]);
  expect((await call('GET', '/api/acme/rebuilds')).rebuilds[0]).toMatchObject({ status: 'succeeded' });
  expect(await db.query("select job, error from tributary.runs where status <> 'succeeded'")).toEqual([]);
  expect(stack.logs().filter(({ level }) => level === 'ERROR')).toEqual([]);
});

test('a request over the quota is answered as API Gateway answers it', async () => {
  const reads = [];
  await db.withSession((session) =>
    session.transaction(async () => {
      await session.query('lock table tenant_acme.profiles');
      for (let count = 0; count < 11; count++) reads.push(stack.api('GET', '/profiles'));
      expect(await Promise.race(reads)).toEqual({ status: 503, body: { message: 'Service Unavailable' } });
    }),
  );
  expect((await Promise.all(reads)).map(({ status }) => status)).toContain(200);
});
