import { describe, expect, test } from 'vitest';
import { sortable } from '../../lib/records/captured-tables/change.ts';
import { debezium } from '../support/changes.ts';
import { exactJson } from '../support/webhooks.ts';
import { expectInOrder, mapperFor } from './mapping.ts';

const map = mapperFor('debezium');
const ROW = { id: 7, plan: 'pro' };
const UNAVAILABLE = '__debezium_unavailable_value';

test.each([
  ['c', 'insert'],
  ['u', 'update'],
  ['r', 'upsert'],
  ['d', 'delete'],
])('%s is %s, at the time of its commit', (op, operation) => {
  expect(map(debezium(op, { id: 9007199254740993n }, 5)).changes).toMatchObject([
    { table: 'members', operation, at: '2026-03-01T12:00:05.000Z', values: { id: '9007199254740993' }, isWhole: true },
  ]);
});

test('a truncate needs no row, and an update says what it changed if it has a before image', () => {
  expect(map(debezium('t', null, 5)).changes).toMatchObject([{ operation: 'truncate' }]);
  expect(map(debezium('u', ROW, 5, {}, { before: { id: 7, plan: null } })).changes[0].changed).toEqual(['plan']);
});

test.each([
  ['', 'tombstone'],
  ['null', 'tombstone'],
  ['{"schema":null,"payload":null}', 'tombstone'],
  ['{"ts_ms":1772366400000}', 'control_message'],
  ['{"status":"END","id":"571:53195832","event_count":2}', 'control_message'],
  ['{"op":"m","source":{},"message":{"prefix":"a"}}', 'control_message'],
  ['{"payload":{"source":{},"ddl":"drop table members","tableChanges":[]}}', 'control_message'],
  [debezium('c', ROW, 1, { table: 'constructor' }).body, 'unknown_table'],
])('%s is ignored', (body, ignored) => expect(map({ body })).toEqual({ ignored }));

test.each([
  ['{"id":7,"plan":"pro"}', 'without ExtractNewRecordState'],
  [debezium('x', ROW, 1).body, 'op must be one of'],
  [debezium('d', null, 1).body, 'before is missing'],
  [debezium('c', ROW, 1, { table: null }).body, 'source.table is missing'],
])('%s is refused', (body, message) => expect(() => map({ body })).toThrow(message));

describe('order', () => {
  // The clock runs backwards throughout, and so does the transport.
  const play = (...sources) =>
    sources.map((source, at) =>
      map({ ...debezium('u', ROW, 0, { lsn: undefined, ts_ms: 2e12 - at, ...source }), position: sortable(99 - at) }),
    );
  const postgres = (last, lsn) => ({ lsn, sequence: `["${last}","${lsn}"]` });

  test('PostgreSQL, with a transaction that was open during the snapshot', () =>
    expectInOrder(
      play({ lsn: 90, snapshot: 'true' }, postgres(90, 80), postgres(95, 99), postgres(95, 100), { lsn: 2n ** 60n }),
    ));

  test('an incremental snapshot, which has no LSN, falls between the commits around it', () =>
    expectInOrder(
      play(postgres(50, 60), { lsn: null, sequence: '["70","65"]', snapshot: 'incremental' }, postgres(70, 68)),
    ));

  test('MySQL', () =>
    expectInOrder(
      play(
        { file: 'bin.999999', pos: 900, row: 0, snapshot: 'last' },
        { file: 'bin.999999', pos: 900, row: 0, snapshot: 'false' },
        { file: 'bin.999999', pos: 1000, row: 9 },
        { file: 'bin.999999', pos: 1000, row: 10 },
        { file: 'bin.1000000', pos: 4, row: 0 },
      ),
    ));

  test('SQL Server', () =>
    expectInOrder(
      play(
        { commit_lsn: '00000027:00000758:0005', change_lsn: null, snapshot: 'true' },
        { commit_lsn: '00000027:00000ac0:0007', change_lsn: '00000027:00000ac0:0002', event_serial_no: 1 },
        { commit_lsn: '00000027:00000ac0:0007', change_lsn: '00000027:00000ac0:0002', event_serial_no: 2 },
      ),
    ));

  test('Oracle', () => expectInOrder(play({ scn: '95', commit_scn: '99' }, { scn: '90', commit_scn: '100' })));

  test('with no log position, the time and then the transport decide', () => {
    const sent = (ts_ms, offset) => map({ ...debezium('u', ROW, 0, { lsn: null, ts_ms }), position: sortable(offset) });
    expectInOrder([sent(2e12, 9), sent(2e12, 10), sent(2e12 + 1, 1)]);
  });
});

test('an event that a restarted connector sends again is the same event, and a return to a value is not', () => {
  const first = map({ ...debezium('u', ROW, 5, { sequence: '["8","5"]' }), position: sortable(1) });
  const again = map({ ...debezium('u', ROW, 5, { sequence: '[null,"5"]' }, { ts_ms: 2e12 }), position: sortable(2) });
  expect(again.key).toBe(first.key);
  expect(map(debezium('u', ROW, 5, { lsn: 6 })).key).not.toBe(first.key);
});

test.each(
  [UNAVAILABLE, btoa(UNAVAILABLE), [UNAVAILABLE], [...Buffer.from(UNAVAILABLE)], { [UNAVAILABLE]: UNAVAILABLE }].map(
    (placeholder) => ({ placeholder }),
  ),
)('a large value that did not change is left as it was (%#)', ({ placeholder }) => {
  const [{ values, isWhole }] = map(debezium('u', { ...ROW, notes: placeholder }, 1)).changes;
  expect([values, isWhole]).toEqual([ROW, false]);
});

const decimal = (scale) => ({ name: 'org.apache.kafka.connect.data.Decimal', parameters: { scale } });
const time = (kind) => ({ name: `io.debezium.time.${kind}` });

test.each([
  [decimal('2'), 'B88=', '19.99'],
  [decimal('2'), '/w==', '-0.01'],
  [decimal('2'), '1234', '-26588.24'],
  [decimal('-2'), 'DA==', '1200'],
  [{ name: 'io.debezium.data.VariableScaleDecimal' }, { scale: 3, value: 'MDk=' }, '12.345'],
  [{ type: 'array', items: decimal('1') }, ['DA==', null], ['1.2', null]],
  [time('Date'), -1, '1969-12-31'],
  [time('Timestamp'), 1000, '1970-01-01T00:00:01.000Z'],
  [time('MicroTimestamp'), -1, '1969-12-31T23:59:59.999999Z'],
  [time('NanoTimestamp'), 1772366400000000001n, '2026-03-01T12:00:00.000000001Z'],
  [time('MicroTime'), 3_600_000_001, '01:00:00.000001'],
  [time('MicroTime'), 90_000_000_000, 90_000_000_000],
  [time('ZonedTimestamp'), '2026-03-01T12:00:00Z', '2026-03-01T12:00:00Z'],
])('a schema decodes a value (%#)', (field, value, decoded) => {
  const schema = { fields: [{ field: 'after', fields: [{ field: 'value', ...field }] }] };
  const body = `{"schema":${exactJson(schema)},"payload":${debezium('c', { id: 7, value }, 1).body}}`;
  expect(map({ body }).changes[0].values.value).toEqual(decoded);
});

const byType = (type, value) =>
  mapperFor('debezium', { columns: { value: type } })(debezium('c', { id: 7, value }, 1)).changes[0].values.value;

test.each([
  ['decimal(10, 2)', 'B88=', '19.99'],
  ['decimal(10, 2)', '19.99', '19.99'],
  ['decimal(10, 0)', '+1e1', '-305227'],
  ['decimal', '1234', '1234'],
  ['decimal', { scale: 2, value: 'B88=' }, '19.99'],
  ['date', 20_513, '2026-03-01'],
  ['timestamp', 1772366400000, '2026-03-01T12:00:00.000Z'],
  ['timestamp', 1772366400000001, '2026-03-01T12:00:00.000001Z'],
  ['timestamp', 1772366400000000000n, '2026-03-01T12:00:00.000Z'],
  ['timestamp', 253402214400000, '9999-12-31T00:00:00.000Z'],
  ['timestamp', 253402214400000000n, '9999-12-31T00:00:00.000Z'],
  ['timestamp', 9223372036825200000n, '9223372036825200000'],
  ['string', 'B88=', 'B88='],
])('with no schema, the type %s decodes a value (%#)', (type, value, decoded) =>
  expect(byType(type, value)).toBe(decoded),
);

test('an amount is never guessed', () => {
  expect(() => byType('decimal', 'B88=')).toThrow('value is a binary decimal of unknown scale');
  expect(() => byType('decimal(10, 2)', '1234')).toThrow('value could be text or a binary decimal');
});
