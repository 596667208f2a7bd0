import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { historyOf, rowsOf } from '../../support/changes.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day } from '../../support/webhooks.ts';
import { activate, pipe, record, schema, state } from './tap.ts';

const services = useServices();
const [INTEGER, NUMBER, TEXT] = ['integer', 'number', 'string'].map((type) => ({ type: [type, 'null'] }));
const TIME = { ...TEXT, format: 'date-time' };
const { marketing } = parse(/```yaml\n(.*?)```/s.exec(readFileSync('docs/sources/singer.md', 'utf8'))[1]);

let tenant;
const rows = (table) => rowsOf(tenant, '', table, 'taps');
const history = async (table, key) =>
  (await historyOf(tenant, key, table, 'taps')).map(({ change_type, data }) => `${change_type} ${data.plan}`);
const letters = async () => (await tenant.get('/dead-letters')).dead_letters;

/** A full-table run, in the order of the Meltano SDK. */
const reload = (stream, version, ids, date) => [
  schema(stream, { id: INTEGER }),
  activate(stream, version),
  ...ids.map((id) => record(stream, { id, plan: 'a' }, { version, time_extracted: day(date) })),
  state({}),
];
const plans = (stream, bookmark, ...records) => [
  schema(stream, { id: INTEGER, plan: TEXT }, ['id'], { bookmark_properties: bookmark }),
  ...records.map(([values, rest]) => record(stream, { id: 1, ...values }, rest)),
];
const CLICKS = [schema('clicks', { page: TEXT }, []), ...['a', 'a', 'b'].map((page) => record('clicks', { page }))];
const LOG = plans('log', [], ...['a', 'b', 'a'].map((plan) => [{ plan }, { time_extracted: day(1) }]));

beforeAll(async () => {
  tenant = await newTenant(services, { sources: { ...SOURCES, marketing, taps: { type: 'singer' } } });
  await pipe(tenant, [
    ...plans('by_key', ['at'], [{ plan: 'new', at: day(2) }]),
    ...plans('by_time', [], [{ plan: 'new' }, { time_extracted: day(2) }]),
    ...plans('by_count', ['seq'], [{ plan: 'new', seq: 10 }]),
    ...plans('deletes', [], [{ plan: 'a', _sdc_batched_at: day(1) }], [{ plan: 'a', _sdc_batched_at: day(2) }]),
    record('deletes', { id: 1, _sdc_deleted_at: day(3) }),
    ...CLICKS,
    ...LOG,
    schema('exact', { id: INTEGER, fee: NUMBER, at: TIME }),
    '{"type":"RECORD","stream":"exact","record":{"id":9007199254740993,"fee":0.12345678901234567891,"at":"2026-03-01T10:00:00.000001+02:00"}}',
    schema('fixes', { id: INTEGER, seats: INTEGER, fee: NUMBER }),
    record('fixes', { id: 1, seats: 'ann@example.com' }),
    '{"type":"RECORD","stream":"fixes","record":{"id":2,',
    record('early', { id: 1 }),
    schema('odd', { id: { type: 'whole' } }),
    record('odd', { id: 1 }),
    { type: 'METRIC' },
    ...['full', 'crashed', 'same', 'switched'].flatMap((stream) => reload(stream, 1, [1, 2], 1)),
    ...reload('late', 2, [1], 2),
  ]);
  await pipe(
    tenant,
    [
      ...[schema('sends', { id: TEXT, sent_at: TIME }), schema('email_activity', { timestamp: TIME }, [])],
      record('sends', { id: 's1', recipient: 'Ann@example.com', campaign_id: 'c1', sent_at: day(1) }),
      record('email_activity', { email: 'ann@example.com', action: 'open', timestamp: day(2) }),
      record('email_activity', { email: 'ann@example.com', action: 'click', timestamp: day(3) }),
      schema('ad_spend', { spend: { ...NUMBER, multipleOf: 0.01 } }, []),
      ...[
        ['2026-03-01', 5],
        ['2026-03-02', 0.2],
        ['2026-03-01', 19.99],
      ].map(([date, spend]) => record('ad_spend', { campaign_id: 'c1', date, spend })),
    ],
    'marketing',
  );
  await tenant.load();

  await pipe(tenant, reload('crashed', 2, [1], 2).slice(0, -1));
  await pipe(tenant, [
    ...plans('by_key', ['at'], [{ plan: 'old', at: day(1) }]),
    ...plans('by_time', [], [{ plan: 'old' }, { time_extracted: day(1) }]),
    ...plans('by_count', ['seq'], [{ plan: 'old', seq: 9 }]),
    ...plans('switched', [], [{ plan: 'b' }, { time_extracted: day(2) }]),
    ...CLICKS,
    ...LOG,
    ...reload('full', 2, [1, 3], 2),
    ...reload('same', 1, [3], 2),
    ...reload('late', 1, [1, 2], 1),
  ]);
  await tenant.load();
});

test.each(['by_key', 'by_time', 'by_count'])('an old output that is loaded late does not win: %s', async (stream) => {
  expect(await history(stream, 1)).toEqual(['INSERT old', 'UPDATE new']);
});

test('a row may go back to what it was, and the same output again adds nothing', async () => {
  expect(await history('log', 1)).toEqual(['INSERT a', 'UPDATE b', 'UPDATE a']);
});

test('_sdc_deleted_at deletes, and the columns about the run make no version', async () => {
  expect(await history('deletes', 1)).toEqual(['INSERT a', 'DELETE a']);
});

test('a stream with no key keeps equal rows, once', async () => {
  expect((await rows('clicks')).map(({ page }) => page).sort()).toEqual(['a', 'a', 'b']);
});

test('numbers and times stay exact', async () => {
  const exact = { id: '9007199254740993', fee: '0.12345678901234567891', at: '2026-03-01T08:00:00.000001Z' };
  expect(await rows('exact')).toEqual([exact]);
});

test('an activation deletes only older versions, and only after a clean end', async () => {
  const ids = async (stream) => (await rows(stream)).map(({ id }) => id);
  expect(await Promise.all(['full', 'crashed', 'same', 'late'].map(ids))).toEqual([[1, 3], [1, 2], [1, 2, 3], [1]]);
  expect(await history('full', 1)).toEqual(['INSERT a']);
  expect(await history('full', 2)).toEqual(['INSERT a', 'DELETE a']);
  expect(await history('switched', 1)).toEqual(['INSERT a', 'UPDATE b']);
});

test('schemas are registered', async () => {
  expect(JSON.stringify(await tenant.get('/schemas/taps/clicks'))).toContain('{"field":"page","types":["string"]}');
});

test("the manual's marketing tool gives events and a table", async () => {
  const { id } = await tenant.profile('ann@example.com');
  const events = (await tenant.rows('events')).map(({ occurred_at, name, profile_id }) => [
    occurred_at,
    name,
    profile_id,
  ]);
  expect(events.sort()).toEqual(
    ['Email Sent', 'open', 'click'].map((name, index) => [new Date(day(index + 1)).toISOString(), name, id]),
  );
  const [, query] = /```sql\n(.*?)```/s.exec(readFileSync('docs/sources/singer.md', 'utf8'));
  expect(await tenant.platform.db.query(query.replace('acme', tenant.name))).toEqual([
    { campaign_id: 'c1', sum: '20.19' },
  ]);
});

test('bad lines are quarantined with no value quoted, and load once corrected', async () => {
  const found = await letters();
  const of = (type) => found.find(({ error_type }) => error_type === type);
  const types = ['invalid_json', 'invalid_record', 'invalid_schema', 'missing_schema'];
  expect(found.map(({ error_type }) => error_type).sort()).toEqual(types);
  expect(of('invalid_record').reason).toBe("seats must be integer or null, says the stream's SCHEMA.");
  expect(await rows('odd')).toEqual([{ id: 1 }]);
  expect((await tenant.get('/status')).records).toMatchObject({ ignored: 1, duplicate: 3, pending: 0 });

  const fee = '0.12345678901234567891';
  const fixed = `{"type":"RECORD","stream":"fixes","record":{"id":1,"seats":4,"fee":${fee}}}`;
  const stillWrong = JSON.stringify(record('fixes', { id: 2, seats: 'four' }));
  for (const [type, body] of Object.entries({ invalid_record: fixed, invalid_json: stillWrong })) {
    await tenant.call('POST', `/dead-letters/${of(type).id}/replay`, { body: { body } });
    await runCleanJob(tenant.platform, { tenant: tenant.name, key: of(type).raw_key });
    await tenant.merge();
  }
  expect(await rows('fixes')).toEqual([{ id: 1, seats: 4, fee }]);
  expect((await letters()).map(({ reason }) => reason)).toContain('seats must be a whole number.');
});

test('state is saved and read as text, for a source that takes taps', async () => {
  expect(await tenant.get('/sources/taps/state')).toEqual({ state: null });
  const save = async (source, state) =>
    (await tenant.call('POST', `/sources/${source}/state`, { body: { run: 'r1', state } })).status;
  const exact = '{"lsn":12345678901234567891}';
  expect([await save('taps', exact), await save('taps', '{'), await save('app', '1')]).toEqual([200, 400, 400]);
  expect(await tenant.get('/sources/taps/state')).toMatchObject({ run: 'r1', state: exact });
});
