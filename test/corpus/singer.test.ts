import { spawnSync } from 'node:child_process';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { pipe } from '../intake/singer/tap.ts';
import { historyOf, rowsOf } from '../support/changes.ts';
import { corpusFile, corpusFiles } from '../support/corpus.ts';
import { runStack } from '../support/stack.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();
const FILES = corpusFiles('singer').map(([folder, file]) => ({
  source: file.replace('.singer', '').slice(-48).replace(/^\W/, ''),
  text: corpusFile('singer', folder, file),
}));
const textOf = (name) => FILES.find(({ source }) => source === name).text;

const RECORDS = {
  ...{ duplicate_records: 5, user_location_data: 11, user_location_upsert_data: 14, encoded_string_data: 28 },
  ...{ multiple_state_messages: 12, schema_updates: 6 },
  ...{ 'messages-pg-logical-streams': 69, 'messages-with-multiple-streams': 9 },
};
/** `invalid_schema` is not here: it has no records, and only the Meltano SDK refuses a schema with no properties. */
const FAULTS = {
  record_before_schema: ['missing_schema'],
  record_missing_key_property: ['missing_field'],
  record_missing_required_property: ['invalid_record'],
  'invalid-json': ['invalid_json'],
  'invalid-message-order': ['missing_schema'],
  'messages-with-invalid-records': ['invalid_record'],
};

let tenant;
const results = {};
const rows = (source, table) => rowsOf(tenant, '', encodeURIComponent(table), source);

beforeAll(async () => {
  const sources = Object.fromEntries(FILES.map(({ source }) => [source, { type: 'singer' }]));
  tenant = await newTenant(services, { sources });
  for (const { source, text } of FILES) results[source] = await pipe(tenant, [text], source);
  await pipe(tenant, [textOf('no_primary_keys_append')], 'no_primary_keys');
  await tenant.load();
});

test.each(FILES)('$source', async ({ source, text }) => {
  const { streams, states } = results[source];
  const lines = (type) => text.split('\n').filter((line) => new RegExp(`"type": ?"${type}"`).test(line));
  const records = Object.values(streams).reduce((sum, count) => sum + count, 0);
  expect(records).toBe(RECORDS[source] ?? lines('RECORD').length);
  expect(JSON.parse(states.at(-1) ?? null)).toEqual(JSON.parse(lines('STATE').at(-1) ?? null)?.value ?? null);
  const { dead_letters } = await tenant.get(`/dead-letters?source=${source}`);
  expect(dead_letters.map(({ error_type }) => error_type)).toEqual(FAULTS[source] ?? []);
});

test('the last record of a key is its row, and the rest its history', async () => {
  expect(await rows('duplicate_records', 'test_duplicate_records')).toEqual([
    { id: 1, metric: 100 },
    { id: 2, metric: 20 },
  ]);
  const versions = await historyOf(tenant, 1, 'test_duplicate_records', 'duplicate_records');
  expect(versions.map(({ data }) => data.metric)).toEqual([1, 10, 100]);
});

test('streams with no key, a misplaced key or an odd name are tables', async () => {
  expect(await rows('no_primary_keys', 'test_no_pk')).toHaveLength(8);
  const keyed = await tenant.get('/sources/pk_updates/tables/example_stream');
  expect(keyed.rows.map(({ key }) => key)).toEqual(['1', 'bob@example.com']);
  expect(await rows('special_chars_in_attributes', 'test:SpecialChars!in?attributes')).toHaveLength(1);
});

test('deleted rows are gone, and activations take no others', async () => {
  const keys = async (table) =>
    (await rows('messages-with-multiple-streams', `tap_mysql_test-test_table_${table}`)).map(({ c_pk }) => c_pk);
  expect(await Promise.all(['one', 'two', 'three', 'four'].map(keys))).toEqual([[1], [2], [1, 2], [1, 2]]);
  const left = await rows('messages-pg-logical-streams', 'logical1-logical1_table2');
  expect(left.map(({ cid }) => cid).filter((cid) => [4, 6, 11].includes(cid))).toEqual([]);
  expect(left).toContainEqual({ cid: 1, cvarchar: 'updated row' });
});

describe('tributary target', () => {
  let stack;
  beforeAll(async () => {
    const sources = { taps: { type: 'singer' }, gated: { type: 'singer', gate: true } };
    const api = { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] };
    stack = await runStack({ config: { api, tenants: { acme: { sources } } } });
  });
  afterAll(() => stack.stop());

  const target = (source, name) =>
    spawnSync(process.execPath, ['lib/app/cli/main.ts', 'target', '--source', source, '--config', 'none.json'], {
      ...{ input: textOf(name), encoding: 'utf8' },
      env: { ...process.env, TRIBUTARY_URL: stack.url },
    });

  test('prints only the state, and ends with the rows loaded', async () => {
    const { status, stdout, stderr } = target('taps', 'duplicate_records');
    expect([status, stdout]).toEqual([0, '{"test_duplicate_records":2}\n']);
    expect(stderr).toBe('Kept 5 records in 1 raw file.\n  test_duplicate_records: 5\n');
    expect((await stack.api('GET', '/sources/taps/tables/test_duplicate_records')).body.rows).toHaveLength(2);
    expect((await stack.api('GET', '/sources/taps/state')).body.state).toBe(stdout.trim());
  });

  test('behind a gate that refuses, it publishes neither records nor state', async () => {
    const { status, stdout, stderr } = target('gated', 'messages-with-invalid-records');
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toContain('The gate refused it');
    expect((await stack.api('GET', '/sources/gated/state')).body).toEqual({ state: null });
  });
});
