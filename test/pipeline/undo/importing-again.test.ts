import { expect, test } from 'vitest';
import { queueUnsettled } from '../../../lib/intake/undo/files.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { accounts, csv, load, SETTINGS, store, undo } from './undoing.ts';

const services = useServices();
const totals = async (tenant) => (await tenant.rows('orders')).map(({ total }) => Number(total)).sort();
const orderAt = (total) => csv('order_id,email,date,total', `1,ann@example.com,2026-03-01,${total}`);
const statuses = async (tenant) => (await tenant.get('/imports')).imports.map(({ status }) => status);

test('the latest import stands, even when it returns to an earlier value, and an unchanged file is a duplicate', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const tier = (value) => csv('id,tier', `7,${value}`);
  const imports = [];
  for (const [total, value] of [
    ['45.00', 'low'],
    ['4500', 'high'],
    ['45.00', 'low'],
  ]) {
    imports.push(await store(tenant, orderAt(total)));
    await load(tenant, tier(value));
    expect([await totals(tenant), (await tenant.profile({ user_id: '7' })).traits.tier]).toEqual([
      [Number(total)],
      value,
    ]);
  }
  const tables = await tablesOf(tenant);
  await store(tenant, orderAt('45.00'));
  await load(tenant, tier('low'));
  expect(await accounts(tenant)).toEqual({ loaded: 6, duplicate: 2 });
  expect(await tablesOf(tenant)).toEqual(tables);
  await tenant.rebuild();
  expect(await tablesOf(tenant)).toEqual(tables);

  // The duplicate takes over, so the order never goes back to 4500.
  await undo(tenant, imports[2]);
  expect([await totals(tenant), await accounts(tenant)]).toEqual([[45], { loaded: 6, duplicate: 1, ignored: 1 }]);
});

test('a file with two rows for one customer is a duplicate again, and the row that is left in it then stands', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  for (const _ of [1, 2]) await load(tenant, csv('id,tier', '7,low', '7,high'));
  expect(await accounts(tenant)).toEqual({ loaded: 2, duplicate: 2 });
  await load(tenant, csv('id,tier', '7,low'));
  expect((await tenant.profile({ user_id: '7' })).traits.tier).toBe('low');
});

const PEOPLE = csv(
  'No,Mail,Postcode,Flag',
  '1,a@example.com,1010,yes',
  '2,b@example.com,1010,yes',
  '3,c@example.com,2020,no',
  '4,d@example.com,3030,yes',
);
const WRONG = { map: { customer_id: 'Postcode', sms_consent: '', region: 'Flag' } };
const RIGHT = { map: { customer_id: 'No' } };
const FOUR = ['1 a@example.com', '2 b@example.com', '3 c@example.com', '4 d@example.com'];

test('the same file with another mapping replaces its earlier import, and undoing that brings the earlier one back', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const wrong = await load(tenant, PEOPLE, WRONG);
  const [mixedUp, { id }] = [await tenant.people(), await tenant.profile('d@example.com')];
  expect((await store(tenant, PEOPLE, { ...RIGHT, dry_run: true })).replaces).toMatchObject([{ id: wrong.id }]);
  expect(await statuses(tenant)).toEqual(['succeeded']);

  const right = await store(tenant, PEOPLE, RIGHT);
  await tenant.merge();
  expect([await tenant.people(), await statuses(tenant)]).toEqual([mixedUp, ['succeeded', 'undoing']]);
  await tenant.load();
  expect(await tenant.people()).toEqual(FOUR);
  expect(await tenant.profile('d@example.com')).toMatchObject({
    id,
    traits: expect.not.objectContaining({ region: 'yes' }),
  });
  expect(await tenant.get(`/imports/${wrong.id}`)).toMatchObject({ status: 'undone', undo: { replaced_by: right.id } });

  const { restores, effects, version } = await tenant.get(`/imports/${right.id}/undo`);
  expect([restores, effects]).toMatchObject([[{ id: wrong.id }], null]);
  const stale = await tenant.call('POST', `/imports/${right.id}/undo`, { body: { version: version - 1 } });
  expect([stale.status, stale.body.error.code]).toEqual([409, 'version_conflict']);
  await undo(tenant, right, { version });
  expect([await tenant.people(), await statuses(tenant)]).toEqual([mixedUp, ['undone', 'succeeded']]);

  const restored = await tenant.restored();
  await load(restored, PEOPLE, RIGHT);
  expect(await restored.people()).toEqual(FOUR);
});

test('orders that were imported with no id count once when it is mapped, unless both imports are to be kept', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const file = csv('Ref,email,date,total', 'A,ann@example.com,2026-03-01,5');
  const first = await load(tenant, file);
  const second = await load(tenant, file, { map: { order_id: 'Ref' } });
  expect(await totals(tenant)).toEqual([5]);
  await load(tenant, file, { replaces: [] });
  expect(await totals(tenant)).toEqual([5, 5]);

  await load(tenant, orderAt('lots'), { replaces: [second.id] });
  expect(await totals(tenant)).toEqual([5, 5]);
  await load(tenant, orderAt('7'), { replaces: [second.id] });
  expect(await totals(tenant)).toEqual([5, 7]);
  expect((await tenant.get(`/imports/${first.id}`)).status).toBe('undone');
  await expect(store(tenant, file, { replaces: ['other'] })).rejects.toThrow('No earlier import has the id');
});

test('a rejected row leaves the dead letters when a mended file loads it, and no other does', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const orders = (...totals) =>
    csv('order_id,email,date,total', ...totals.map((total, at) => `${at + 1},ann@example.com,2026-03-01,${total}`));
  const people = (...emails) => csv('email,city', ...emails.map((email) => `${email},Oslo`));
  await store(tenant, orders('5', 'lots', 'more'));
  await load(tenant, people('ann@example.com', 'bo.example.com'));
  expect((await accounts(tenant)).quarantined).toBe(3);

  expect((await load(tenant, people('cy@example.com', 'di@example.com', 'ed@example.com'))).mends).toBeUndefined();
  const mended = await load(tenant, orders('5', '6'));
  expect([mended.mends, (await load(tenant, people('ann@example.com', 'bo@example.com'))).mends]).toEqual([1, 1]);
  for (const one of [tenant, await tenant.restored()]) {
    expect((await one.get('/dead-letters')).dead_letters).toHaveLength(1);
    expect((await one.get('/status')).sources.files.reasons.ignored).toEqual({ mended: 2 });
  }
  await undo(tenant, mended);
  expect([(await accounts(tenant)).quarantined, await totals(tenant)]).toEqual([2, [5]]);
});

test('a correction is not passed over while its file waits to be merged for another row that was mended', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  await load(
    tenant,
    csv('order_id,email,date,total', '1,ann@example.com,2026-03-01,lots', '2,bo@example.com,2026-03-01,more'),
  );
  const { dead_letters } = await tenant.get('/dead-letters');
  await store(tenant, orderAt('5'));
  await queueUnsettled(tenant.platform.db, { tenant: tenant.name, lane: tenant.name });
  const rows = [{ order_id: '2', email: 'bo@example.com', date: '2026-03-01', total: '6' }];
  const { id, raw_key: key } = dead_letters[1];
  await tenant.call('POST', `/dead-letters/${id}/replay`, { body: { body: JSON.stringify({ rows }) } });
  await runCleanJob(tenant.platform, { tenant: tenant.name, key });
  await tenant.load();
  expect([await totals(tenant), await accounts(tenant)]).toEqual([[5, 6], { loaded: 2, ignored: 1 }]);
});
