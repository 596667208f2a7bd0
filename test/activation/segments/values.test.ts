import { beforeAll, expect, test } from 'vitest';
import { nameForTitle } from '../../../lib/activation/segments/names.ts';
import { TEMPLATES } from '../../../lib/activation/segments/templates.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event, order, shopify } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB, CY] = ['ann', 'bob', 'cy'].map((name) => `${name}@example.com`);
const line = (product_id, title) => ({ line_items: [{ id: 1, product_id, title, quantity: 1, price: '5.00' }] });
const spent = (gte) => ({ field: 'total_spent', gte });

let tenant;
const ask = (query, token) => tenant.call('GET', `/segment-values?${new URLSearchParams(query)}`, { token });
const lines = ({ body }) =>
  body.values.map(({ value, title, people }) => [value, title, people].filter((one) => one !== null).join(' | '));
const offered = async (query) => lines(await ask(query));
const toViewer = async (query) => lines(await ask(query, SECRETS['env:VIEWER']));
const preview = async (body) => (await tenant.call('POST', '/segments/preview', { body })).body;

beforeAll(async () => {
  const hook = { type: 'webhook', url: 'http://127.0.0.1:9/', secret: 'env:APP' };
  tenant = await newTenant(services, { destinations: { hook } });
  const viewed = (email, traits, more) => event({ email, type: 'viewed', traits, ...more });
  await tenant.load(
    order(1, ANN, '600.00', line(7, 'Earl Grey')),
    order(2, ANN, '10.00', { ...line(7, 'Earl Grey Classic'), created_at: day(2) }),
    order(3, BOB, '50.00', line(7, 'Earl Grey')),
    order(4, CY, '5.00', line(8, 'Oolong, milk')),
    shopify('products/create', { id: 9, title: 'Sencha', updated_at: day(1) }),
    viewed(
      ANN,
      { country: 'US', tea: 'Earl Grey ', tags: ['vip', 'press'], born: '1990-04-17', note: '1990-04-17' },
      { colours: ['red'] },
    ),
    viewed(
      BOB,
      { country: 'US', tea: 'earl grey', tags: ['vip'], note: `friend of ${ANN}` },
      { extra: { key: 'dob', value: '1985-02-03' } },
    ),
    viewed(CY, { country: 'DE', tea: 'Earl', renews: '2026-03-31T10:00:00Z', note: 'likes jasmine' }),
    event({ email: CY, type: 'Viewed' }),
  );
});

test('values come with how many people have them, the commonest first, unless one is just what was typed', async () => {
  expect((await offered({ field: 'traits.tea' })).map((one) => one.toLowerCase())).toEqual([
    'earl grey | 2',
    'earl | 1',
  ]);
  expect((await offered({ field: 'traits.tea', q: 'EARL ' }))[0]).toBe('Earl | 1');
  expect(await offered({ field: 'traits.tea', q: '%' })).toEqual([]);
  expect(await offered({ field: 'tags' })).toEqual(['vip | 2', 'press | 1']);
  expect(await offered({ did: 'event', field: 'name' })).toEqual(['viewed | 3', 'Viewed | 1']);
  expect(await offered({ did: 'event', name: 'viewed', field: 'properties.colours' })).toEqual(['red | 1']);
  expect(await offered({ did: 'event', name: 'Viewed', field: 'properties.colours' })).toEqual([]);
  expect((await tenant.get('/segment-fields')).lists).toEqual(['properties.colours', 'tags']);
});

test('countries and products are found by what people call them', async () => {
  expect(await offered({ field: 'country' })).toEqual(['US | United States | 2', 'DE | Germany | 1']);
  for (const q of ['united st', 'USA'])
    expect(await offered({ field: 'country', q })).toEqual(['US | United States | 2']);
  const products = { did: 'product', field: 'product' };
  expect(await offered(products)).toEqual(['7 | Earl Grey Classic | 2', '8 | Oolong, milk | 1', '9 | Sencha | 0']);
  expect(await offered({ ...products, q: 'classic' })).toEqual(['7 | Earl Grey Classic | 2']);
});

test('every field can be asked about, and each count is what a rule on that value gives', async () => {
  const { fields, activities } = await tenant.get('/segment-fields');
  const subjects = [
    ...fields,
    ...activities.flatMap(({ name, fields }) => fields.map((one) => ({ ...one, did: name }))),
  ];
  for (const { field, type, did } of subjects) {
    const [first] = (await ask({ field, ...(did && { did }) })).body.values;
    if (!first || type === 'time') continue;
    const where = { field, [field === 'tags' ? 'contains' : 'eq']: first.value };
    expect((await preview({ where: did ? { did, where } : where })).count, `${did} ${field}`).toBe(first.people);
  }
  expect((await ask({ field: 'cuntry' })).body.error.message).toContain('Did you mean "country"?');
  expect((await ask({ field: 'city', name: 'viewed' })).status).toBe(400);
});

test('a viewer is offered nothing that is masked, and cannot spell it out', async () => {
  for (const query of [
    { field: 'email' },
    { field: 'traits.born' },
    { field: 'traits.note', q: 'friend of a' },
    { field: 'traits.note', q: '1990' },
    { did: 'event', field: 'properties.email' },
    { did: 'event', field: 'properties.extra.value' },
  ]) {
    expect(await offered(query), query.field).not.toEqual([]);
    expect(await toViewer(query), query.field).toEqual([]);
  }
  expect(await toViewer({ field: 'traits.note' })).toEqual(['likes jasmine | 1']);
  expect(await toViewer({ did: 'product', field: 'product', q: 'ool' })).toEqual(['8 | Oolong, milk | 1']);
});

test('a preview says where the rule has a value that nobody has', async () => {
  const all = [
    { field: 'traits.tea', in: ['Earl Grey', 'Erl Grey'] },
    { not: { field: 'country', ne: 'United States' } },
    { field: 'total_spent', eq: 1 },
    { did_not: 'product', where: { field: 'title', eq: 'Oolong' } },
    {
      sequence: [
        { did: 'event', name: 'viewed' },
        { did: 'event', name: 'VIEWED' },
      ],
    },
  ];
  expect((await preview({ where: { all }, check_values: true })).unmatched.map(String)).toEqual([
    'all,0,in,1',
    'all,3,where,eq',
    'all,4,sequence,1,name',
  ]);
});

test('each template is offered as a rule that can be previewed', async () => {
  const { templates } = await tenant.get('/segment-templates');
  expect(templates.map(({ name }) => name)).toEqual(Object.keys(TEMPLATES));
  for (const { where } of templates)
    expect((await tenant.call('POST', '/segments/preview', { body: { where } })).status).toBe(200);
});

test('a date takes in that whole day of a trait that holds a time', async () => {
  const counts = ['lte', 'gt'].map(
    async (test) => (await preview({ where: { field: 'traits.renews', [test]: '2026-03-31' } })).count,
  );
  expect(await Promise.all(counts)).toEqual([1, 0]);
});

test('a preview of an edit says who would enter and leave, through the segments that use it, and that is what happens', async () => {
  const wheres = {
    big: spent(500),
    small: { not: { segment: 'big' } },
    both: { all: [{ segment: 'small' }, spent(20)] },
  };
  for (const [name, where] of Object.entries(wheres)) await tenant.call('POST', '/segments', { body: { name, where } });
  await tenant.call('PUT', '/destinations/hook/segments/both');
  await tenant.merge();
  expect((await tenant.get('/segments/big')).dependents).toEqual({
    segments: ['small', 'both'],
    destinations: ['hook'],
  });

  const where = { field: 'total_spent', lt: 100 };
  expect((await preview({ where, replaces: 'big' })).effects).toMatchObject([
    { name: 'big', entering: 2, leaving: 1, destinations: [] },
    { name: 'small', entering: 1, leaving: 2, destinations: [] },
    { name: 'both', entering: 1, leaving: 1, destinations: ['hook'] },
  ]);
  expect((await preview({ where: { segment: 'both' }, replaces: 'big' })).error.message).toContain('makes a cycle');
  await tenant.call('PUT', '/segments/big', { body: { where } });
  await tenant.merge();
  expect((await tenant.get('/segments/both/members')).profiles).toMatchObject([{ traits: { email: ANN } }]);
});

test.each([
  ['Big spenders 2026', 'big_spenders_2026'],
  ['  Café "regulars"!', 'cafe_regulars'],
  ['VIP', 'vip_3'],
  ['お得意様', 'segment'],
  ['x'.repeat(100), 'x'.repeat(40)],
])('the title %s is given the name %s', (title, name) => {
  expect(nameForTitle(title, ['vip', 'vip_2'])).toBe(name);
});
