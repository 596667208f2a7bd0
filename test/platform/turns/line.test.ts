import { beforeEach, expect, test, vi } from 'vitest';
import { findExport } from '../../../lib/analytics/exports/store.ts';
import { withLockWait } from '../../../lib/platform/db/database.ts';
import { migrate } from '../../../lib/platform/db/migrate.ts';
import { REVISION } from '../../../lib/platform/db/revision.ts';
import { statusOf } from '../../../lib/platform/http/statuses.ts';
import { inTurn } from '../../../lib/platform/turns/in-turn.ts';
import { slotsIn } from '../../../lib/platform/turns/slots.ts';
import { NO_DEADLINE } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
let db;
let done;

beforeEach(async () => {
  ({ db } = services.platform);
  await migrate(db, []);
  await db.query('delete from tributary.waiting_work');
  services.events.length = 0;
  done = [];
});

const ONE_SLOT = { FLOW_SLOTS: '1', JOB_SLOTS: '1' };
const eventOf = (type, detail) => ({ 'detail-type': type, detail: { tenant: 'acme', ...detail } });
const sent = () => services.events.map((event) => event['detail-type']);

function background(name, work = async () => {}, variables = {}) {
  const run = async (platform, event) => work(platform, event).then(() => done.push([name, event.detail]));
  const handler = inTurn(name, services.platform, run, slotsIn(variables));
  return (event = eventOf('test')) => handler(event, NO_DEADLINE);
}

const writing = (options) => (platform) => platform.db.locked('writer acme', async () => {}, options);

test('wake-ups that meet a busy lock end at once, and come back as one when it is free', async () => {
  const seen = [];
  const segment = background('segment', (platform, event) => writing()(platform, seen.push(event['detail-type'])));
  await db.locked('writer acme', async () => {
    for (const correlation_id of ['a', 'b']) await segment(eventOf('profiles.changed', { correlation_id }));
    await segment(eventOf('profiles.changed', { correlation_id: 'c', is_tick: true }));
    expect([done, sent()]).toEqual([[], []]);
  });

  await background('sweep')();
  // One at a time, since they want the same lock.
  for (let count = 0; count < 2; count++) {
    expect(sent()).toEqual(['segment.resumed']);
    await segment(services.events.pop());
  }
  expect(done.slice(1)).toEqual([
    ['segment', { tenant: 'acme', correlation_id: 'b' }],
    ['segment', { tenant: 'acme', correlation_id: 'c', is_tick: true }],
  ]);
  expect([new Set(seen), sent()]).toEqual([new Set(['profiles.changed']), []]);
});

test('work whose event is lost is woken again, but not at once', async () => {
  await db.locked('writer acme', () => background('segment', writing())());
  for (const age of ['0 s', '30 s', '31 s']) {
    await db.query('update tributary.waiting_work set woken_at = woken_at - $1::interval', [age]);
    await background('sweep')();
    expect(sent(), age).toHaveLength(age === '31 s' ? 2 : 1);
  }
});

test('a job of many steps gives way to work that waits for its lock, and goes on after it', async () => {
  const [segment, rebuild] = [background('segment', writing()), background('rebuild', writing({ isStep: true }))];
  await db.locked('writer acme', () => segment());
  await rebuild();
  expect([done, sent()]).toEqual([[], ['segment.resumed']]);
  await segment(services.events.pop());
  await rebuild(services.events.pop());
  expect(done.map(([name]) => name)).toEqual(['segment', 'rebuild']);
});

test('a real failure beside a busy lock is still a failure, and the work still comes back', async () => {
  const report = background('report', async (platform) => {
    throw new AggregateError([await writing()(platform).catch((error) => error), new Error('Slack is down.')]);
  });
  await db.locked('writer acme', () =>
    expect(report()).rejects.toMatchObject({ errors: [{ message: 'Slack is down.' }] }),
  );
  await background('sweep')();
  expect(sent()).toEqual(['report.resumed']);
});

test('a slot goes to the job that has waited longest, and a long job does not stop the flow', async () => {
  const [importing, lake, match, merge] = ['import', 'lake', 'match', 'merge'].map((name) =>
    background(name, undefined, ONE_SLOT),
  );
  await background(
    'rebuild',
    () =>
      importing()
        .then(() => lake())
        .then(() => merge()),
    ONE_SLOT,
  )();
  // The slot is free, but it is kept for the import.
  await match();
  for (const [name, next] of Object.entries({ import: importing, lake, match })) {
    expect(sent()).toEqual([`${name}.resumed`]);
    await next(services.events.pop());
  }
  expect(done.map(([name]) => name)).toEqual(['merge', 'rebuild', 'import', 'lake', 'match']);
});

test('with few slots, a job for every tenant starts one function and not one for each', async () => {
  const events = ['a', 'b', 'c'].map((tenant) => ({ type: 'predict.requested', detail: { tenant } }));
  await background('predict', ({ bus }) => bus.publish(events), ONE_SLOT)();
  for (const tenant of ['a', 'b', 'c']) {
    expect(services.events).toMatchObject([{ detail: { tenant, resumes: 'predict.requested' } }]);
    await background('predict', undefined, ONE_SLOT)(services.events.pop());
  }
});

test('nothing runs while an upgrade may still roll back, and the sweep that ends it wakes what came meanwhile', async () => {
  await migrate(db, ['upgraded']);
  await db.query('update tributary.tenants set (revision, deployed_revision) = ($1, $1)', [REVISION - 1]);
  const merge = background('merge');
  await merge();
  await background('lake')();
  expect([done, sent()]).toEqual([[], []]);

  await db.query('update tributary.tenants set deployed_revision = $1', [REVISION]);
  await background('sweep')();
  expect(sent().sort()).toEqual(['lake.resumed', 'merge.resumed']);
  await merge(services.events.find((event) => event['detail-type'] === 'merge.resumed'));
  expect(done.map(([name]) => name)).toEqual(['sweep', 'merge']);
});

test('an export that waits for a slot has not timed out', async () => {
  const [now, later] = [new Date(), new Date(Date.now() + 3_600_000)];
  const id = crypto.randomUUID();
  await db.query("insert into tributary.exports (id, tenant, selection, created_at) values ($1, 'acme', '{}', $2)", [
    id,
    now,
  ]);
  expect(await findExport(db, 'acme', id, later)).toMatchObject({ status: 'failed' });
  await db.locked('slot jobs 1', () =>
    background('export', undefined, ONE_SLOT)(eventOf('export.requested', { export_id: id })),
  );
  expect(await findExport(db, 'acme', id, later)).toMatchObject({ status: 'queued' });
});

test('a wait of 0 is none, and a deploy waits for as long as it says', async () => {
  let waiting;
  await db.locked('writer acme', async () => {
    const error = await writing({ waitSeconds: 0 })({ db }).catch((error) => error);
    expect([statusOf(error), error.code]).toEqual([409, 'busy']);
    await expect(writing()({ db: withLockWait(db, 0) })).rejects.toMatchObject({ code: 'busy' });
    waiting = writing({ isStep: true })({ db: withLockWait(db, 600) });
    const waiters =
      'select from pg_locks join pg_stat_activity using (pid) where not granted and datname = current_database()';
    await vi.waitFor(async () => expect(await db.query(waiters)).toHaveLength(1), 30_000);
  });
  await waiting;
});
