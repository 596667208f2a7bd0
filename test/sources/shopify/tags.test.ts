import { expect, test } from 'vitest';
import { importText, SETTINGS } from '../../intake/imports/importing.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, shopify } from '../../support/webhooks.ts';

const services = useServices();
const emailOf = (id) => `c${id}@example.com`;
const change = (id, how, date, ...tags) =>
  shopify(`customer.tags_${how}`, { customerId: `gid://shopify/Customer/${id}`, tags, occurredAt: day(date) });
const listed = (id, date, tags) => customer(id, { email: emailOf(id), updated_at: day(date), tags });
const tagsOf = async (tenant, id) => (await tenant.profile(emailOf(id))).traits.tags;

test('added and removed tags come out the same in every order of arrival, and reach a segment', {
  tags: 'long',
}, async () => {
  const retail = { where: { not: { field: 'tags', contains: 'wholesale' } } };
  const tenant = await newTenant(services, { segments: { retail } });
  const life = (id) => [
    listed(id, 1),
    change(id, 'added', 2, 'vip', 'wholesale'),
    change(id, 'removed', 3, 'wholesale'),
  ];
  const orders = ['012', '021', '102', '120', '201', '210'];
  await tenant.load(listed(9, 1), change(9, 'added', 2, 'wholesale'), ...orders.map((order, id) => life(id)[order[0]]));
  for (const turn of [1, 2]) await tenant.load(...orders.map((order, id) => life(id)[order[turn]]));

  for (const id of orders.keys())
    expect(await tenant.profile(emailOf(id))).toMatchObject({ traits: { tags: ['vip'] }, segments: ['retail'] });
  expect((await tenant.profile(emailOf(9))).segments).toEqual([]);
});

test('changes apply to the last whole list before them, and a later list replaces them', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const header = 'Customer ID,Email,Accepts Email Marketing,Tags,Tax Exempt';
  await importText(tenant, `${header}\n4,${emailOf(4)},no,"old, trade",no\n,${emailOf(5)},no,"old, trade",no`);
  await tenant.load(
    ...[listed(1, 2, 'Trade, 緑茶 🍵, say "hi"'), change(1, 'added', 1, 'stale'), change(1, 'removed', 3, 'TRADE')],
    ...[change(2, 'added', 1, 'vip'), listed(2, 2, 'zebra, apple'), listed(2, 3)],
    ...[listed(3, 1, 'vip'), change(3, 'removed', 2, 'vip')],
    ...[4, 5].flatMap((id) => [listed(id, 1), change(id, 'added', 2, 'vip'), change(id, 'removed', 2, 'old')]),
    ...[listed(6, 1, ''), change(6, 'removed', 2, 'vip'), change(6, 'added', 3, 'VIP')],
  );
  expect(await Promise.all([1, 2, 3, 4, 5, 6].map((id) => tagsOf(tenant, id)))).toEqual([
    ['say "hi"', '緑茶 🍵'],
    ['zebra', 'apple'],
    [],
    ['trade', 'vip'],
    ['trade', 'vip'],
    ['VIP'],
  ]);
});
