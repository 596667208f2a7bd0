import { beforeAll, expect, test } from 'vitest';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { erase, scan } from '../../operations/privacy/erasing.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';

const services = useServices();
const person = (id, handle, first_name, last_name, fields) =>
  customer(id, { email: `${handle}@example.com`, first_name, last_name, ...fields });
let tenant;

async function found(q, token) {
  const { body } = await tenant.call('GET', `/profiles?${new URLSearchParams({ q })}`, { token });
  return body.profiles.map(({ traits }) => traits.last_name).sort();
}

beforeAll(async () => {
  tenant = await newTenant(services);
  await tenant.load(
    person(501, 'p1', 'Siobhán', 'O’Brien', { phone: '+442079460958' }),
    person(502, 'p2', 'Łukasz', 'Müller-Østby', { phone: '+14155551001' }),
    person(503, 'p3', '太郎', '山田'),
    event({ email: 'p4@example.com', traits: { name: '佐藤花子', last_name: 'Sato' } }),
    person(505, 'p5', 'Ann', 'Lee', { phone: '+14155550132' }),
    person(506, 'p6', 'Bob', 'van den Berg', { phone: '+14155550132', updated_at: day(2) }),
    person(506, 'p6', 'Bob', 'van den Berg', { phone: '+14155550177', updated_at: day(3) }),
    person(507, 'p7', 'Wilhelmina', 'Quarrington'),
    person(508, 'p8', 'Mina', 'Zed', { updated_at: day(4) }),
    event({ email: 'p8@example.com', traits: { name: 'hidden.address@example.org' } }),
    event({ email: 'p8@example.com', traits: { name: 'Mina Zed' }, timestamp: day(5) }),
    order(820982911946, 'p5@example.com', '1.00', { name: '#1001' }),
  );
});

test.each([
  ...['obrien', "o'brien", 'O Brien', 'siobhan brien'].map((q) => [q, ['O’Brien']]),
  ...['lukasz', 'ŁUKASZ', 'muller', 'mueller', 'ostby', 'Müller Øs'].map((q) => [q, ['Müller-Østby']]),
  ...['太郎', '山田太郎', '山田　太郎'].map((q) => [q, ['山田']]),
  ['花子', ['Sato']],
  ['vandenberg', ['van den Berg']],
  ['#1001', ['Lee']],
  ['820982911946', ['Lee']],
  ['(415) 555-0132', ['Lee', 'van den Berg']],
  ['rien', []],
  ["&|!:*'\\", []],
])('%s finds the same for an admin and a viewer', async (q, names) => {
  expect([await found(q), await found(q, 'viewer-token')]).toEqual([names, names]);
});

test.each([
  ...['0958', '7946 09', '020 7946', '+44 (0)20 79', '0044 20 7946', '011 44 207', '７９４６'].map((q) => [
    q,
    ['O’Brien'],
  ]),
  ['555-0132', ['Lee', 'van den Berg']],
  ['hidden addr', ['Zed']],
])('%s is part of what a viewer sees masked, and finds nobody for them', async (q, names) => {
  expect([await found(q), await found(q, 'viewer-token')]).toEqual([names, []]);
});

test('whoever the text names outright comes first, and paging goes on to the rest', async () => {
  const names = [];
  for (let cursor = ''; cursor !== undefined; ) {
    const { profiles, next_cursor } = await tenant.get(`/profiles?q=1001&limit=1${cursor && `&cursor=${cursor}`}`);
    names.push(...profiles.map(({ traits }) => traits.last_name));
    cursor = next_cursor;
  }
  expect(names).toEqual(['Lee', 'Müller-Østby']);
});

test("a viewer's links tell apart identifiers that are masked alike", async () => {
  await tenant.load(
    customer(509, { email: 'q1@example.com' }),
    customer(509, { email: 'q2@example.com', updated_at: day(2) }),
  );
  const path = `/profiles/${(await tenant.profile('q1@example.com')).id}/links`;
  expect((await tenant.call('GET', path, { token: 'viewer-token' })).body.links).toMatchObject([
    { to: 'email:q***@example.com', from_node: 0, to_node: 1 },
    { to: 'email:q***@example.com', from_node: 0, to_node: 2 },
  ]);
});

test('the name and the id from before a merge find the person, until they are erased', async () => {
  const ids = [(await tenant.profile('p7@example.com')).id, (await tenant.profile('p8@example.com')).id];
  await tenant.decide(`/profiles/${ids[0]}/merge`, { profile_id: ids[1] });
  for (const q of ['wilhelmina quarr', 'mina zed', ...ids])
    expect([await found(q), await found(q, 'viewer-token')]).toEqual([['Zed'], ['Zed']]);

  await erase(tenant, { profile_id: ids[0] });
  await erase(tenant, { email: 'p1@example.com' });
  expect(await scan(tenant, ['quarrington', 'obrien', '79460958'])).toEqual([]);
});

test('among many people, paging gives each match once, from the first stretch of ids and from the rest', async () => {
  const large = await newTenant(services);
  await large.platform.db.query(
    `insert into ${viewsOf(large.name)}.profiles (id, traits, trait_origins, name_words, order_count, total_spent, net_sales,
       orders_missing_rate, tier, email_consent, sms_consent)
     select lpad(n::text, 5, '0'), '{}', '[]', case when n = any($1) then 'rare' else '' end::tsvector, 0, 0, 0, 0,
       'smb', 'unknown', 'unknown'
     from generate_series(1, 10100) as n`,
    [[5, 10_001, 10_002, 10_100]],
  );
  await large.platform.db.query(
    `insert into ${viewsOf(large.name)}.identifiers select 'user_id', id, id, now() from ${viewsOf(large.name)}.profiles`,
  );
  const { profiles, next_cursor } = await large.get('/profiles?q=rare&limit=3');
  const rest = await large.get(`/profiles?q=rare&cursor=${next_cursor}`);
  expect([...profiles, ...rest.profiles].map(({ id }) => Number(id))).toEqual([5, 10_001, 10_002, 10_100]);
});
