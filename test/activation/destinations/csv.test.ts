import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { useServices } from '../../support/use-services.ts';
import { testContract } from './contract.ts';
import { faultyBucket, membersIn, readFiles, rowsIn } from './csv-bucket.ts';
import { mistakesIn, person, syncing } from './drivers.ts';

const services = useServices();
const start = () => faultyBucket(services.platform.processed);

testContract(services, start);

async function setUp(settings) {
  const driven = await syncing(services, start, settings);
  return {
    ...driven,
    files: () => readFiles(services.platform.processed, `audiences/v1/${driven.audience.name}/out/`),
  };
}

test('a file is safe to open in a spreadsheet, and needs no consent unless told to', async () => {
  const fields = { last_name: null, spent: 'total_spent', tags: 'tags', constructor: 'traits.none' };
  const { audience, run, files } = await setUp({ fields });
  const traits = { phone: '+16505551212', first_name: '=1+1, "Zoë"\r\n', tags: ['a'], consent: 'unsubscribed' };
  await run(person('ann', traits), { id: 'anon' });
  const [{ number, created_at }] = await audience.shared('deliveries');
  expect(await files()).toEqual({
    [`audiences/v1/${audience.name}/out/all/00000000000${number}.csv`]: [
      '\uFEFFprofile_id,change,changed_at,sequence,email,phone,first_name,spent,tags,constructor',
      `ann,entered,${created_at},${number},ann@example.com,'+16505551212,"'=1+1, ""Zoë""\r\n",12.50,"[""a""]",`,
      `anon,entered,${created_at},${number},,,,12.50,,`,
      '',
    ].join('\r\n'),
  });
});

test('a predicted amount has the places of its currency', async () => {
  const { audience, run, files } = await setUp({ fields: { worth: 'predictions.lifetime_value' } });
  await services.platform.db.query(
    `insert into ${viewsOf(audience.name)}.scores values ('predictions', 'ann', '{"lifetime_value": 56.3}')`,
  );
  await run(person('ann'));
  expect(Object.values(await files())).toEqual([expect.stringMatching(/,56\.30\r\n$/)]);
});

test("the manual's query gives the audience after changes, merges and returns within one millisecond", async () => {
  const { audience, run, files } = await setUp();
  audience.wait(0);
  await run(person('ann'), person('bob'), person('cy'), person('di'));
  await run(person('ann', { email: 'anna@example.com', formerIds: ['bob'] }));
  await run(person('ann', { email: 'anna@example.com', formerIds: ['bob'] }), person('cy'));
  const folder = scratchFolder();
  for (const [key, text] of Object.entries(await files())) writeFileSync(join(folder, key.split('/').at(-1)), text);

  const [, sql] = /```sql\n([^`]+)```/.exec(readFileSync('docs/activation/csv-files.md', 'utf8'));
  const duckdb = await (await DuckDBInstance.create()).connect();
  const result = await duckdb.runAndReadAll(sql.replace('big_spenders/', `${folder}/`));
  duckdb.closeSync();
  const members = result.getRowObjects().map(({ profile_id, email }) => `${profile_id} ${email}`);
  expect(members.sort()).toEqual(['ann anna@example.com', 'cy cy@example.com']);
});

test('a retry overwrites its file', async () => {
  const { vendor, run, files } = await setUp();
  vendor.inject('lost_answer');
  await run(person('ann'));
  expect([vendor.writes(), rowsIn(await files()).length]).toEqual([2, 1]);
});

test('an erasure takes a person out of every file, under every id, and leaves the rest byte for byte', async () => {
  const { audience, run, files } = await setUp();
  const bob = person('bob', { first_name: '@x\r\nann,entered', last_name: '-1;"\t', phone: '+16505551212' });
  await run(person('ann'), person('old'), bob);
  await run(person('ann', { email: 'anna@example.com', formerIds: ['old'] }), bob);
  await run(bob, person('cy'));
  const before = await files();
  for (const _ of [1, 2]) expect(await audience.forget('ann', 'old')).toEqual([]);

  const after = await files();
  const theirs = /^(ann|old),(entered|exited),\d.*\r\n/gm;
  expect(after).toEqual(
    Object.fromEntries(Object.entries(before).map(([key, text]) => [key, text.replace(theirs, '')])),
  );
  expect(rowsIn(before)).toHaveLength(7);
  expect(rowsIn(after)).toEqual(membersIn(before));
});

test("a field cannot take a leading column's name", () => {
  expect(mistakesIn({ type: 'csv', fields: { Change: 'tier', tier: 'tier' } })).toEqual(['fields.Change']);
});
