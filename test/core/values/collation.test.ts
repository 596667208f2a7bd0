import { expect, test } from 'vitest';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer } from '../../support/webhooks.ts';

// In English "ab" comes before "a_c", and in bytes after it. An answer must not depend on which the server has.

const services = useServices();

test("the tests' databases sort as English does, unless they are told otherwise", async () => {
  const [{ sorted }] = await services.platform.db.query(
    "select array_agg(word order by word) as sorted from unnest('{a_c,B,ab}'::text[]) as word",
  );
  expect(sorted).toEqual(process.env.TEST_COLLATION === 'C' ? ['B', 'a_c', 'ab'] : ['ab', 'a_c', 'B']);
});

test('a record that breaks two rules is counted and listed under the same one on any server', async () => {
  const rules = ['ab', 'a_c'].map((id) => ({ id, type: 'references', column: 'team', table: 'teams' }));
  const tables = { members: { primary_key: 'id', rules }, teams: { primary_key: 'id' } };
  const tenant = await newTenant(services, { sources: { db: database(tables) } });
  await tenant.load(debezium('c', { id: 1, team: 5 }, 1));

  expect((await tenant.get('/status')).sources.db.reasons.quarantined).toEqual({ 'rule:a_c': 1 });
  expect((await tenant.get('/dead-letters')).dead_letters).toMatchObject([{ rule: 'a_c' }]);
});

test("a profile's segments and a field's values are in the same order on any server", async () => {
  const everyone = { where: { field: 'email', exists: true } };
  const tenant = await newTenant(services, { sources: SOURCES, segments: { ab: everyone, a_c: everyone } });
  const names = ['ab', 'a_c', 'B'];
  await tenant.load(...names.map((first_name, id) => customer(id + 1, { email: `${id}@example.com`, first_name })));

  expect((await tenant.profile('0@example.com')).segments).toEqual(['a_c', 'ab']);
  const { values } = await tenant.get('/segment-values?field=first_name');
  expect(values.map(({ value }) => value)).toEqual(['B', 'a_c', 'ab']);
});
