import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { RecordError } from '../../../lib/core/errors.ts';
import { parseExactObject } from '../../../lib/core/values/json.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { jsonRows, ndjsonRows } from '../../../lib/platform/files/json.ts';
import { faultHeader } from '../../../lib/sources/taps/singer/headers.ts';
import { database, debezium, dms, rowsOf } from '../../support/changes.ts';
import { scratchFile } from '../../support/scratch.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { pipe, schema } from './tap.ts';

const services = useServices();

test('NaN and Infinity are null where a value stands, and stay where they are text', () => {
  const line = String.raw`{"a":[NaN,{"NaN":-Infinity}],"b":"say \"NaN\", \\","c":Infinity,"id":12345678901234567890}`;
  expect(parseExactObject(line)).toEqual({
    a: [null, { NaN: null }],
    b: 'say "NaN", \\',
    c: null,
    id: '12345678901234567890',
  });
  for (const broken of ['{"a":1NaN}', '{"a":NaNa}', '{NaN:1}', `{"a":"NaN${'\\"'.repeat(500_000)}`])
    expect(() => parseExactObject(broken)).toThrow('not valid JSON');
});

test('they are null in an imported file', async () => {
  const [list, lines] = ['[{"total": NaN}]', '{"total": -Infinity}\n'];
  const rows = [
    jsonRows(scratchFile('a.json', list), 'utf-8', list),
    ndjsonRows(scratchFile('a.ndjson', lines), 'utf-8'),
  ];
  for (const one of rows) expect(await Array.fromAsync(one)).toEqual([{ line: 1, cells: { total: null } }]);
});

test("they are null in a tap's records, batches and state, in changes, and in a line that release 0.1.0 refused", async () => {
  const members = { primary_key: 'id', columns: { value: 'decimal(10, 2)' } };
  const sources = { taps: { type: 'singer' }, db: database({ members }), dms: database({ members }, 'dms') };
  const tenant = await newTenant(services, { sources });
  const line = (id, value) => `{"type":"RECORD","stream":"readings","record":{"id":${id},"value":${value}}}`;
  const batch = (format, path) => ({
    type: 'BATCH',
    stream: 'readings',
    encoding: { format },
    manifest: [pathToFileURL(path).href],
  });
  const { invalid, states } = await withWorkspace(async (duck) => {
    await duck.run(`copy (select 3 as id, 'nan'::double as value) to '${duck.file('a.parquet')}'`);
    return pipe(tenant, [
      schema('readings', { id: { type: 'integer' }, value: { type: 'number', minimum: 1 } }),
      line(1, 'NaN'),
      batch('jsonl', scratchFile('batch', '{"id":2,"value":Infinity}')),
      batch('parquet', duck.file('a.parquet')),
      line('"x"', 'NaN'),
      '{"type":"STATE","value":{"highest":NaN}}',
    ]);
  });
  expect({ invalid, states }).toEqual({ invalid: 1, states: ['{"highest":null}'] });

  const body = line(4, 'NaN');
  const fault = faultHeader(new RecordError('invalid_json', 'json', 'The line is not one JSON object.'), body);
  const headers = { fault, layout: '{"v":1,"key":["id"],"columns":{"value":"number"}}' };
  const refused = { ...tenant.envelope({ source: 'db', body }), source: 'taps', topic: 'singer/readings', headers };
  const { envelope } = tenant;
  tenant.envelope = (webhook) => (webhook === refused ? refused : envelope(webhook));
  const bare = ({ body }) => body.replace('"NaN"', 'NaN');
  await tenant.load(
    refused,
    debezium('c', { id: 1, value: 'Infinity' }, 1),
    { source: 'db', body: bare(debezium('c', { id: 2, value: 'NaN' }, 2)) },
    { ...dms('insert', { id: 1, value: 'NaN' }), source: 'dms' },
  );
  const nulls = (...ids) => ids.map((id) => ({ id, value: null }));
  expect(await rowsOf(tenant, '', 'readings', 'taps')).toEqual(nulls(1, 2, 3, 4));
  expect(await rowsOf(tenant)).toEqual(nulls(1, 2));
  expect(await rowsOf(tenant, '', 'members', 'dms')).toEqual(nulls(1));
});
