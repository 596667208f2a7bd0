import { expect, test } from 'vitest';
import { sortable } from '../../lib/records/captured-tables/change.ts';
import { dms } from '../support/changes.ts';
import { day } from '../support/webhooks.ts';
import { expectInOrder, mapperFor } from './mapping.ts';

const map = mapperFor('dms', { columns: { seats: 'integer' } });
const ROW = { id: 7, plan: 'pro' };
const at = (offset, message) => map({ ...message, position: sortable(offset) });

test.each([
  ['insert', 'insert'],
  ['update', 'update'],
  ['delete', 'delete'],
  ['load', 'upsert'],
])('%s is %s, at the time of its commit and not of its message', (written, operation) => {
  expect(map(dms(written, ROW, { timestamp: day(2), 'commit-timestamp': day(1) })).changes).toMatchObject([
    { table: 'members', operation, at: '2026-03-01T12:00:00.000Z', values: ROW, isWhole: true },
  ]);
});

test.each([
  ['{"control":{},"metadata":{"record-type":"control","operation":"drop-table","table-name":""}}', 'control_message'],
  [dms('insert', ROW, { 'schema-name': '', 'table-name': 'awsdms_status' }).body, 'control_message'],
  [dms('insert', ROW, { 'table-name': 'plans' }).body, 'unknown_table'],
  ['', 'tombstone'],
])('a message that changes no row is ignored (%#)', (body, ignored) => expect(map({ body })).toEqual({ ignored }));

test.each([
  ['{"id":7}', 'metadata is missing'],
  [dms('merge', ROW).body, 'metadata.operation must be one of'],
  [dms('insert', null).body, 'data is missing'],
  [dms('insert', ROW, { timestamp: 'today' }).body, 'metadata.timestamp must be an ISO 8601 time'],
  [dms('insert', { id: JSON.rawJSON('1.2345678901234568e+18') }).body, 'Set UseLargeIntegerValue'],
  [dms('insert', { id: 7, seats: JSON.rawJSON('1e+18') }).body, 'seats is in scientific notation'],
])('a message that cannot be trusted is refused (%#)', (body, message) => expect(() => map({ body })).toThrow(message));

test('a long id that comes whole stays whole, and a measurement may be in any notation', () => {
  const [{ values }] = map(dms('insert', { id: 1234567890123456789n, mass: 6e24 })).changes;
  expect(values).toEqual({ id: '1234567890123456789', mass: 6e24 });
});

test('a before image, in either form, says what changed and is no part of the row', () => {
  const row = { ...ROW, BI_tool: 'kept', notes: 'a large value, which has no before image' };
  for (const message of [
    dms('update', { ...row, BI_id: 7, BI_plan: 'free' }),
    dms('update', row, {}, { 'before-image': { id: 7, plan: 'free' } }),
  ]) {
    expect(map(message).changes.map(({ values, changed }) => [values, changed])).toEqual([[row, ['plan']]]);
  }
  expect(map(dms('update', ROW, {}, { 'before-image': {} })).changes).toMatchObject([{ changed: undefined }]);
});

test('a change of key ends one row and begins another', () => {
  expect(map(dms('update', ROW, {}, { 'before-image': { id: 6 } })).changes).toMatchObject([
    { operation: 'delete', values: { id: 6 } },
    { operation: 'insert', values: ROW },
  ]);
});

test('a change made during the full load comes after it, though the load was sent later', () =>
  expectInOrder([
    at(1, dms('load', ROW, { timestamp: day(1, 3600) })),
    at(2, dms('update', ROW, { timestamp: day(1, 3700), 'commit-timestamp': day(1) })),
  ]));

test.each([
  ['PostgreSQL', ['00000002/7C007178.9.00000002/7C007178', '00000002/7C007178.10.00000002/7C0071F0']],
  ['MySQL', ['mysql-bin.000009:999:0:1:2', 'mysql-bin.000009:1000:0:1:2', 'mysql-bin.000010:4:0:1:2']],
  ['hexadecimal', ['0000002a:00000999:0001', '0000002a:000009a0:0001', '0000002a:00001000:0001']],
])('within one instant, a %s position decides, whatever the transport says', (_engine, positions) =>
  expectInOrder(
    positions.map((position, index) =>
      at(9 - index, dms('update', ROW, { 'commit-timestamp': day(1), 'stream-position': position })),
    ),
  ),
);

test('without transaction details: the microsecond, then the transport, then what makes sense', () => {
  const timed = (micros) => dms('update', ROW, { timestamp: `2026-03-01T12:00:00.00000${micros}Z` });
  expectInOrder([at(2, timed(1)), at(1, timed(2))]);
  expectInOrder([at(9, dms('delete', ROW)), at(10, dms('insert', ROW))]);
  expectInOrder(['insert', 'update', 'delete'].map((operation) => map(dms(operation, ROW))));
});

test('a change that a resumed task sends again is the same change, and the next one is not', () => {
  const details = (record, timestamp) => ({
    ...{ timestamp, 'commit-timestamp': day(1), 'stream-position': '00000002/7C007178.3.00000002/7C007178' },
    ...{ 'transaction-id': 11, 'transaction-record-id': record },
  });
  const [first, again, next] = [details(1, day(1)), details(1, day(2)), details(2, day(1))].map(
    (metadata, offset) => at(offset, dms('update', ROW, metadata)).key,
  );
  expect([again === first, next === first]).toEqual([true, false]);
});
