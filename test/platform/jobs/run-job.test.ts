import { randomUUID } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { LockBusy, TributaryError } from '../../../lib/core/errors.ts';
import { onLoggedError } from '../../../lib/core/log.ts';
import { updateRows } from '../../../lib/platform/db/update-rows.ts';
import { runJob } from '../../../lib/platform/jobs/run-job.ts';
import { findRuns } from '../../../lib/platform/runs/read.ts';
import { downFor, outage } from '../../support/outage.ts';
import { NO_DEADLINE, newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const [BUG, VERDICT] = [new TypeError('A bug'), new TributaryError('refused', 'It was refused.')];
let tenant;

beforeAll(async () => {
  tenant = await newTenant(services);
  await tenant.platform.db.query(`create table tributary.counts (
    id text, status text default 'queued', done int default 0, failures int default 0, error text, due_at timestamptz,
    patient_since timestamptz default now())`);
});

/** A job that counts to three. Each attempt first takes the next of `mishaps`: an error to throw, or a function to call. */
async function counting(mishaps = [], changes = {}) {
  const { db } = tenant.platform;
  const [id, waits] = [randomUUID(), []];
  await db.query('insert into tributary.counts (id) values ($1)', [id]);
  const save = (session, columns) => updateRows(session, 'counts', { id }, columns);
  const stored = async (session = db) => (await session.query('select * from tributary.counts where id = $1', [id]))[0];
  const job = {
    ...{ name: 'count', tenant: tenant.name, correlation_id: id, lock: `count ${id}` },
    policy: { backOffSeconds: [0.1, 20], outageHours: 1 },
    wakeUp: { type: 'sweep.requested', detail: { tenant: tenant.name, correlation_id: id } },
    async read(session) {
      const row = await stored(session);
      if (row.status === 'running') return { ...row, death: new TributaryError('died', 'It died.') };
      return row.status === 'queued' ? row : undefined;
    },
    async step({ done }, run, session) {
      await run.start(db, id, []);
      await save(session, { status: 'running' });
      const mishap = mishaps.shift();
      if (mishap instanceof Error) throw mishap;
      await mishap?.(session);
      await save(session, { done: done + 1, failures: 0, error: null, status: done === 2 ? 'succeeded' : 'queued' });
      return done === 2 ? 'done' : 'more';
    },
    retry: (_state, setback, session) => save(session, { ...setback, status: 'queued' }),
    giveUp: (_state, { failures, error }, session) => save(session, { failures, error, status: 'failed' }),
    ...changes,
  };
  const platform = { ...tenant.platform, sleep: async (wait) => waits.push(wait) };
  const count = {
    ...{ job, platform, waits, stored, alarms: 0 },
    save: (columns) => save(db, columns),
    run: (deadline = NO_DEADLINE) =>
      onLoggedError(
        () => count.alarms++,
        () => runJob(platform, job, deadline),
      ),
    runs: async () => (await findRuns(db, tenant.name, { correlation_id: id, limit: 9 })).map(({ status }) => status),
    wakeUps: () => services.events.filter(({ detail }) => detail.correlation_id === id).length,
  };
  return count;
}

test('a job is taken to its end in one run, and a later event finds nothing to do', async () => {
  const { run, stored, runs, wakeUps } = await counting();
  expect([await run(), await run()]).toEqual(['done', 'done']);
  expect([await stored(), await runs(), wakeUps()]).toMatchObject([{ status: 'succeeded', done: 3 }, ['succeeded'], 0]);
});

test('past its deadline an invocation takes one step, and hands on', async () => {
  const { run, stored, wakeUps } = await counting();
  expect([await run(0), await stored(), wakeUps()]).toMatchObject(['more', { done: 1 }, 1]);
  expect([await run(0), await run(0), wakeUps()]).toEqual(['more', 'done', 2]);
});

test('a job that waits for an event is not handed on', async () => {
  const { run, wakeUps } = await counting([], { step: async () => 'waiting' });
  expect([await run(), wakeUps()]).toEqual(['waiting', 0]);
});

test('a job that another invocation has is left to it, and not taken for dead', async () => {
  const { job, run, save, stored, runs } = await counting();
  await save({ status: 'running' });
  expect(await tenant.platform.db.locked(job.lock, () => run())).toBe('waiting');
  expect([await stored(), await runs()]).toMatchObject([{ status: 'running', failures: 0 }, []]);
});

test('a busy lock is no attempt, leaves no run, and is let through', async () => {
  const { run, stored, runs } = await counting([new LockBusy('writer acme')]);
  await expect(run()).rejects.toBeInstanceOf(LockBusy);
  expect([await stored(), await runs()]).toMatchObject([{ status: 'queued', failures: 0, error: null }, []]);
});

test('an unexpected error is tried again after each of the waits, and then fails the job with an alarm', async () => {
  const count = await counting([BUG, BUG, BUG]);
  expect(await count.run()).toBe('done');
  expect(await count.stored()).toMatchObject({ status: 'failed', failures: 3, error: 'TypeError: A bug' });
  expect([await count.runs(), count.alarms]).toEqual([['failed'], 1]);
  expect(count.waits.map((wait, at) => Math.abs(wait / [100, 20_000][at] - 1) <= 0.25)).toEqual([true, true]);
});

test('a fault that a retry gets past fails no run and raises no alarm', async () => {
  const count = await counting([BUG, BUG, undefined, BUG, outage()]);
  await count.run();
  expect([await count.stored(), await count.runs(), count.alarms]).toMatchObject([{ done: 3 }, ['succeeded'], 0]);
});

test.each([
  [{}, 'failed', 1],
  [{ isQuiet: true }, 'failed', 0],
  [{ finalCodes: ['refused'] }, 'failed', 1],
  [{ finalCodes: ['other'] }, 'succeeded', 0],
])('with the policy %j, a job that meets one of our own errors has %s', async (policy, status, alarms) => {
  const count = await counting([VERDICT], { policy: { backOffSeconds: [1], ...policy } });
  await count.run();
  expect([(await count.stored()).status, count.alarms]).toEqual([status, alarms]);
});

test('an outage uses up no attempt, and one that lasts is left to the sweep', async () => {
  const { run, stored, runs, wakeUps } = await counting(Array.from({ length: 12 }, outage));
  expect([await run(), wakeUps()]).toEqual(['waiting', 0]);
  expect(await stored()).toMatchObject({ status: 'queued', failures: 0, error: expect.stringContaining('reduce') });
  expect([await run(), await stored(), await runs()]).toMatchObject(['done', { done: 3 }, ['succeeded', 'failed']]);
});

test('an outage that outlasts the policy fails the job', async () => {
  const { run, save, stored } = await counting([outage()]);
  await save({ patient_since: new Date(Date.now() - 3_600_001) });
  await run();
  expect(await stored()).toMatchObject({ status: 'failed', done: 0 });
});

test('a step that loses its connection, and the lock with it, has neither died nor failed', async () => {
  const cutOff = (session) => session.query('select pg_terminate_backend(pg_backend_pid())');
  const { run, stored, runs } = await counting([cutOff], { policy: { backOffSeconds: [] } });
  expect([await run(), await stored(), await runs()]).toMatchObject(['done', { status: 'succeeded' }, ['succeeded']]);
});

test('a step outlasts minutes without the database, but a job that has not begun does not wait so long', async () => {
  const { db } = tenant.platform;
  async function goDown(session) {
    count.platform.db.locked = downFor(20, db.locked);
    await session.query('select pg_terminate_backend(pg_backend_pid())');
  }
  const count = await counting([goDown], { policy: { backOffSeconds: [] } });
  count.platform.db = { ...db, locked: downFor(20, db.locked) };
  await expect(count.run()).rejects.toThrow('reduce');

  count.platform.db.locked = db.locked;
  expect([await count.run(), await count.stored()]).toMatchObject(['done', { status: 'succeeded', failures: 0 }]);
});

test.each([
  [0, { status: 'succeeded' }, ['succeeded', 'failed']],
  [2, { status: 'failed', failures: 3, error: 'It died.' }, ['failed']],
])('a step whose invocation died after %i failures is one more', async (failures, ending, statuses) => {
  const { job, run, save, stored, runs, waits } = await counting();
  await save({ status: 'running', failures });
  await tenant.platform.db.query(
    `insert into tributary.runs (tenant, job, started_at, inputs, config_version, correlation_id)
     values ($1, 'count', now(), '[]', '', $2)`,
    [tenant.name, job.correlation_id],
  );
  await run();
  expect([await stored(), await runs(), waits]).toMatchObject([ending, statuses, []]);
});

test('a job that never gives up keeps its error, and goes on when it is woken', async () => {
  const count = await counting([VERDICT], { giveUp: undefined });
  expect([await count.run(), count.alarms]).toEqual(['waiting', 1]);
  expect(await count.stored()).toMatchObject({ status: 'queued', error: 'It was refused.' });
  expect(await count.run()).toBe('done');
});
