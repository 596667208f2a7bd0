import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { openRawWriter } from '../../../lib/intake/bulk/raw-writer.ts';
import { runTarget } from '../../../lib/intake/singer/target.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { compileValidator } from '../../../lib/sources/taps/singer/validate.ts';
import { scratchFile } from '../../support/scratch.ts';
import { activate, output, record, schema, state } from './tap.ts';

const USERS = schema('users', { id: { type: 'integer' } });
const user = (id, rest) => record('users', { id }, rest);

/** `log` has each file stored and each state saved, in order. */
async function run(chunks, { max_records = 20_000, failAt } = {}) {
  const [log, lines, now] = [[], [], () => new Date()];
  async function sink({ path, records }) {
    if (log.length === failAt) throw new Error('S3 is down');
    const stored = gunzipSync(readFileSync(path)).toString().trimEnd().split('\n');
    lines.push(...stored.map((line) => JSON.parse(line)));
    return log.push(records);
  }
  await using writer = openRawWriter({ tenant: 't', source: 's', batch: { max_records, max_seconds: 300 }, now, sink });
  const result = await runTarget(chunks, {
    ...{ writer, now, declareSchema: async () => {}, endedCleanly: async (looksComplete) => looksComplete },
    saveState: async (text) => void log.push(text),
  }).catch((error) => ({ error }));
  return { ...result, log, lines, bodies: lines.map(({ body }) => body) };
}

test('keeps each line exactly, wherever the chunks end, and with no last newline', async () => {
  const line = '{"type":"record", "stream":"users","record":{"id":12345678901234567890,"name":"简\u2028😀"}}\r';
  const bytes = output([USERS, '', line, Buffer.from([0xff, 0x7b]), line]).subarray(0, -1);
  const { lines, invalid, streams } = await run([...bytes].map((byte) => Buffer.from([byte])));
  expect({ invalid, streams }).toEqual({ invalid: 1, streams: { users: 2 } });
  expect(lines.map(({ topic, body, encoding }) => [topic, body, encoding])).toEqual([
    ['singer/users', line, undefined],
    ['singer/users', line, undefined],
    ['singer/', '/3s=', 'base64'],
  ]);
});

test('saves a state only after the records before it, with its numbers exact', async () => {
  const big = '{"type":"STATE","value":{"lsn": 12345678901234567891, "at": 1.10}}';
  const input = [output([USERS, user(1), state(1), user(2), user(3), big])];
  expect((await run(input, { max_records: 2 })).log).toEqual([2, '1', 1, '{"lsn":12345678901234567891,"at":1.10}']);
  expect(await run(input, { max_records: 2, failAt: 2 })).toMatchObject({
    log: [2, '1'],
    error: { message: 'S3 is down' },
  });
});

const [OPEN, V2] = [activate('users', 2), user(1, { version: 2 })];
test.each([
  ['a finished state', true, [OPEN, V2, state({ currently_syncing: null })]],
  ['an activation after its records', true, [V2, OPEN]],
  ['an empty table and a finished state', true, [OPEN, state({})]],
  ['an activation before any record', false, [OPEN]],
  ['a record', false, [OPEN, state({}), V2]],
  ['half a line', false, [OPEN, V2, state({}), '{"type":"REC']],
  ['a state in progress', false, [OPEN, V2, state({ currently_syncing: 'users' })]],
  ["the SDK's state in progress", false, [OPEN, V2, state({ users: { starting_replication_value: null } })]],
  ['an activation that none of its records has', false, [user(1), OPEN, state({})]],
])('output that ends in %s activates: %s', async (_, isActivated, messages) => {
  const { lines, unactivated } = await run([output([USERS, ...messages])]);
  expect(lines.filter(({ topic }) => topic === 'singer-activation')).toHaveLength(isActivated ? 1 : 0);
  expect(unactivated).toEqual(isActivated ? [] : ['users']);
});

describe('BATCH', () => {
  const batch = (format, compression, path) => ({
    ...{ type: 'BATCH', stream: 'users', encoding: { format, compression } },
    manifest: [pathToFileURL(path).href],
  });
  const wrapped = (text) => `{"type":"RECORD","stream":"users","record":${text}}`;

  test('reads JSON lines, plain or gzip, and Parquet', () =>
    withWorkspace(async (duck) => {
      const row = "9007199254740993 as id, 12345678901234567.89 as fee, timestamptz '2026-03-01 10:00:00.25+02' as at";
      await duck.run(`copy (select ${row}) to '${duck.file('b.parquet')}'`);
      const { bodies, invalid } = await run([
        output([
          USERS,
          batch('jsonl', 'gzip', scratchFile('a b.gz', gzipSync('{"id":1}\n{"id":"x"}\n'))),
          batch('jsonl', null, scratchFile('plain', '{"id":2}')),
          batch('jsonl', null, scratchFile('sdk.json.gz', gzipSync('{"id":3}'))),
          batch('parquet', 'gzip', duck.file('b.parquet')),
        ]),
      ]);
      const exact = '{"id":9007199254740993,"fee":12345678901234567.89,"at":"2026-03-01T08:00:00.250000Z"}';
      expect(bodies).toEqual(['{"id":1}', '{"id":"x"}', '{"id":2}', '{"id":3}', exact].map(wrapped));
      expect(invalid).toBe(1);
    }));

  test.each([
    ['a missing file', batch('jsonl', 'gzip', `${scratchFile('here', '')}-not`)],
    ['a cut file', batch('jsonl', 'gzip', scratchFile('cut', gzipSync('{"id":2}').subarray(0, 12)))],
    ['another format', batch('arrow', null, scratchFile('arrow', ''))],
    ['no manifest', { type: 'BATCH', stream: 'users' }],
  ])('%s stops the run, and keeps what came before', async (_, message) => {
    const { error, log } = await run([output([USERS, user(1), state(1), message, state(2)])]);
    expect([error.code, log]).toEqual(['unreadable_batch', [1, '1']]);
  });
});

describe('validation', () => {
  const judge = (property, value) => compileValidator({ properties: { a: property } })({ a: value })?.message;

  test.each([
    [{ type: 'number', multipleOf: 0.01 }, 19.99],
    [{ type: 'string', format: 'x-singer.decimal' }, '1.10'],
    [{ type: 'string', format: 'date-time' }, '2019-02-01 15:12:45'],
    [{ type: 'string', maxLength: 2 }, 'long'],
    [{ type: ['null', 'object'] }, [1]],
    [{ type: ['null', 'object'] }, '{"a": 1}'],
    [{ type: 'string', format: 'time' }, '04:00:00'],
    [{ type: 'integer', maximum: 2 ** 63 }, JSON.parse('9223372036854775807')],
    [{ maximum: 10, exclusiveMaximum: false, required: true, id: 'a' }, 10],
    [{ properties: { constructor: { type: 'string' } } }, {}],
  ])('%j takes %j', (property, value) => expect(judge(property, value)).toBeUndefined());

  test.each([
    [{ type: ['null', 'integer'] }, 'ann', 'a must be null or integer'],
    [{ maximum: 10, exclusiveMaximum: true }, 10, 'a must be < 10'],
    [{ type: 'string', format: 'date-time' }, '2026-02-30', 'a must match format "date-time"'],
    [{ type: 'object' }, 'ann', 'a must match format "JSON text"'],
    [{ type: 'object', properties: {} }, [], 'a must be object'],
    [{ required: ['b'] }, {}, 'a.b must be present'],
    [{ properties: { multipleOf: { type: 'string' } } }, { multipleOf: 1 }, 'a.multipleOf must be string'],
    [{ additionalProperties: { type: 'string' } }, { 'ann@example.com': 1 }, 'a.* must be string'],
  ])('%j refuses %j', (property, value, reason) =>
    expect(judge(property, value)).toBe(`${reason}, says the stream's SCHEMA.`),
  );
});
