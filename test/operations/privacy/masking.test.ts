import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { ROUTES } from '../../../lib/app/api/routes.ts';
import { maskAnswer } from '../../../lib/operations/privacy/masking/answer.ts';
import { maskText } from '../../../lib/operations/privacy/masking/text.ts';
import { calls, MODEL, startBedrock } from '../../activation/insights/bedrock-server.ts';
import { refresh } from '../../analytics/engagement/refresh.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, projectWith, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, event, order, shopify } from '../../support/webhooks.ts';

const services = useServices();
const IDENTIFIERS = /quill|marlow|555\D{0,3}013[23]|member-7741|77001234|L-90210/i;
/** Zoe's values, in each of the ways that they are planted. */
const PLANTED = {
  path: ['/users/usr_8f3a91c2/orders', '/users/***c2/orders'],
  upper: ['avatar_USR_8F3A91C2.png', 'avatar_***c2.png'],
  escaped: ['next=%252Fusers%252Fusr%255F8f3a91c2', 'next=%252Fusers%252F***c2'],
  wrapped: [`state=${btoa('{"sub":"usr_8f3a91c2"}')}`, 'state=***c2'],
  short: ['/members/4711?from=47110', '/members/***?from=47110'],
  number: [4711, '***'],
  national: ['ring me on 020 7946 0958 🎁', 'ring me on ***58 🎁'],
  dialled: ['tel:0044%2020%207946%200958', 'tel:***58'],
  both: ['tel:+442079460958;by=usr_8f3a91c2', 'tel:***58;by=***c2'],
  second: ['or try 07700 900123', 'or try ***23'],
  entity: ['zoe.vane&#64;example.org', 'z***@example.org'],
  stranger: [`to=${btoa('nobody.known@example.org')}`, 'to=n***@example.org'],
  friend: ['sent by member-7741', 'sent by ***41'],
  party: ['born 23/04/1985, a Tuesday', 'born ***, a Tuesday'],
  parcel: ['Leave it at 12 Baker Street', 'Leave it at ***et'],
};
const OF_ZOE = /8f3a91c2|4711\b|7946\D{0,3}(20)?0958|900123|zoe\.vane|1985|Baker|eyJzdWIi|bm9ib2R5/i;
const PERSONAL = new RegExp(`${IDENTIFIERS.source}|${OF_ZOE.source}`, 'i');
const planted = (side) => Object.fromEntries(Object.entries(PLANTED).map(([name, texts]) => [name, texts[side]]));
const BIRTH_DATES = ['dob', 'date_of_birth', 'dateOfBirth', 'D.O.B.', 'Date of Birth', 'customerDOB', 'Birthdate__c'];
let tenant;
let ann;
let zoe;
const asViewer = (method, path, body) => tenant.call(method, path, { body, token: SECRETS['env:VIEWER'] });

/** Random ids, and the times that files are named by, may hold any short run of digits by chance. */
const withoutOwnIds = (text) => text.replace(/[\da-f]{8}-[\da-f-]{27}|[\da-f]{24,}|_batch_[\w-]+|\bt[\da-f]{8}\b/g, '');

beforeAll(async () => {
  const maps_to = { type: 'customers', identifiers: { email: 'mail' }, traits: { cell: 'cell' } };
  const known = [
    { field: 'email', exists: true },
    { field: 'phone', exists: true },
    { field: 'traits.card', exists: true },
    { field: 'traits.card', in: ['L-90210'] },
    { field: 'traits.national', exists: true },
    { field: 'traits.dob', exists: true },
  ];
  tenant = await newTenant(services, {
    sources: { ...SOURCES, db: database({ members: { primary_key: ['mail'], maps_to } }) },
    searches: { event: 'searched', keyword: 'properties.query' },
    identity: { types: { loyalty: { trait: 'card' } } },
    segments: { known: { where: { any: known } } },
  });
  const person = { email: 'quill@example.com', phone: '+14155550132' };
  const data = { url: 'https://acme.test/?to=quill%40example.com', by: 'member-7741', note: 'Ring (415) 555-0132' };
  const her = { user_id: 'usr_8f3a91c2', email: 'zoe.vane@example.org', phone: '+442079460958' };
  const traits = {
    ...{
      name: 'Zoë Vane',
      card: '4711',
      mobile: '+447700900123',
      address: '12 Baker Street',
      plan: 'premium',
      age: 40,
    },
    ...{ contact: her.email, tags: ['vip', 'ref:usr_8f3a91c2'], 'seen usr_8f3a91c2': true, ...planted(0) },
    ...Object.fromEntries(BIRTH_DATES.map((name) => [name, '1985-04-23'])),
  };
  await tenant.load(
    event({ ...her, type: 'joined', traits }),
    event({ user_id: her.user_id, type: 'Called 020 7946 0958', data: planted(0) }),
    event({ user_id: her.user_id, type: 'searched', query: 'orders of usr_8f3a91c2' }),
    event({ user_id: her.user_id, type: 'viewed', url: '/pricing?step=2' }),
    event({ user_id: 'nameless', traits: { name: 'marlow.b@example.com' } }),
    order(2, her.email, '5.00', { line_items: [{ id: 1, title: 'Tag: 020 7946 0958', price: '5.00', quantity: 1 }] }),
    customer(77001234, { ...person, first_name: 'Ann', last_name: 'Lee' }),
    order(1, person.email, '10.00', { phone: '415-555-0132' }),
    event({ ...person, user_id: 'member-7741', traits: { card: 'L-90210' }, data }),
    event({ user_id: 'other', email: 'marlow@example.com', phone: person.phone, data: { 'marlow@example.com': 1 } }),
    event({ user_id: 'third', ...person }),
    debezium('c', { mail: person.email, cell: '4155550133' }, 1),
    shopify('customers/data_request', { customer: { id: 77001234, ...person } }),
    shopify('orders/create', '{"email": "quill@example.com",'),
  );
  await refresh(tenant, '2026-03-31');
  zoe = await tenant.profile(her.email);
  ann = await tenant.profile({ user_id: 'member-7741' });
});

test('no route shows a viewer an identifier, in an answer or in a cursor', async () => {
  const [letter] = (await tenant.get('/dead-letters')).dead_letters;
  const params = { name: 'known', source: 'db', table: 'members', stream: 'members', queue: 'clean' };
  const queries = {
    '/explain': ['from=order:shop:1&to=user_id:member-7741'],
    '/reports/products': ['from=2026-03-01&to=2026-03-31'],
    '/trace': ['subject=order:shop:1'],
  };
  const bodies = { '/segments/preview': { where: { field: 'email', exists: true } } };
  const exposed = [];

  for (const { method, path } of ROUTES.filter(({ role }) => role === 'viewer')) {
    const ids = path.startsWith('/dead-letters') ? [letter.id] : [ann.id, zoe.id];
    const paths = new Set(ids.map((id) => path.replace(/\{(\w+)\}/g, (_, name) => params[name] ?? id)));
    for (const asked of [...paths].flatMap((one) =>
      (queries[path] ?? ['', 'limit=1']).map((query) => `${one}?${query}`),
    )) {
      const { status, body } = await asViewer(method, asked, bodies[path]);
      const cursor = Buffer.from(body.next_cursor ?? '', 'base64url');
      expect(withoutOwnIds(`${path} ${JSON.stringify(body)} ${cursor}`)).not.toMatch(PERSONAL);
      expect(status, path).toBeLessThan(500);
      if (status !== 200 || asked.endsWith('limit=1')) continue;
      const whole = await tenant.call(method, asked, { body: bodies[path] });
      if (PERSONAL.test(withoutOwnIds(JSON.stringify(whole.body)))) exposed.push(path);
    }
  }
  // So there was something to hide.
  expect(exposed).toEqual(
    expect.arrayContaining([
      ...['/profiles', '/profiles/{id}', '/profiles/{id}/timeline', '/profiles/{id}/links', '/refused-links'],
      ...['/explain', '/segments/preview', '/segments/{name}/members', '/segments/{name}/why/{id}'],
      ...['/data-requests', '/dead-letters/{id}', '/profiles/{id}/orders', '/segment-fields', '/searches'],
      ...['/searches/profiles', '/reports/products'],
    ]),
  );
});

test('a viewer can still find someone, and read their name and figures', async () => {
  const { profiles } = (await asViewer('GET', '/profiles?phone=4155550132')).body;
  const whole = await tenant.profile({ phone: '4155550132' });
  expect(profiles).toMatchObject([
    { id: whole.id, total_spent: whole.total_spent, email_consent: whole.email_consent },
  ]);
  const everyone = (await asViewer('GET', '/profiles')).body.profiles;
  expect(everyone.map(({ traits }) => traits)).toContainEqual(
    expect.objectContaining({ first_name: 'Ann', last_name: 'Lee', email: 'q***@example.com', phone: '***32' }),
  );
});

test("a person's values are masked inside any text, and the rest of it is shown", async () => {
  const { traits, trait_sources } = (await asViewer('GET', `/profiles/${zoe.id}`)).body;
  expect(traits).toMatchObject({ ...planted(1), name: 'Zoë Vane', plan: 'premium', age: 40, 'seen ***c2': true });
  expect(BIRTH_DATES.map((name) => traits[name])).toEqual(BIRTH_DATES.map(() => '***'));
  expect(Object.keys(trait_sources).sort()).toEqual(Object.keys(traits).sort());
  const { timeline } = (await asViewer('GET', `/profiles/${zoe.id}/timeline`)).body;
  expect(timeline.find(({ name }) => name === 'Called ***58').properties.data).toEqual(planted(1));
});

test("a destination's own words are masked too", async () => {
  const { db, project } = tenant.platform;
  const answer = { profile_id: zoe.id, reason: 'Invalid number 2079460958 for usr_8f3a91c2' };
  const masked = await maskAnswer(db, tenant.name, project.tenants[tenant.name], answer);
  expect(masked).toEqual({ ...answer, reason: 'Invalid number ***58 for ***c2' });
});

test('a text of more numbers than can be searched is hidden whole', async () => {
  const { db, project } = tenant.platform;
  const answer = { properties: { log: '1 '.repeat(20_000), size: 'large' } };
  const masked = await maskAnswer(db, tenant.name, project.tenants[tenant.name], answer);
  expect(masked).toEqual({ properties: { log: '***', size: 'large' } });
});

test("a viewer's cursors page to the end, and no other is taken", async () => {
  const path = `/profiles/${ann.id}/links`;
  const seen = [];
  for (let cursor = ''; cursor !== undefined; ) {
    const { body } = await asViewer('GET', `${path}?limit=1${cursor && `&cursor=${cursor}`}`);
    seen.push(...body.links.map(({ record_id }) => record_id));
    cursor = body.next_cursor;
  }
  expect(seen).toEqual((await tenant.get(path)).links.map(({ record_id }) => record_id));
  const { next_cursor } = await tenant.get(`${path}?limit=1`);
  expect((await asViewer('GET', `${path}?cursor=${next_cursor}`)).status).toBe(400);
});

test('a viewer cannot spell an identifier out with previews', async () => {
  const preview = (field) => asViewer('POST', '/segments/preview', { where: { not: { field, starts_with: 'q' } } });
  const statuses = await Promise.all(['email', 'traits.card', 'first_name'].map(preview));
  expect(statuses.map(({ status }) => status)).toEqual([403, 403, 200]);
});

const did = (where, name) => ({ did: 'event', name, where });

test.each([
  ...['z', 'wrong'].map((guess) => ({ field: 'traits.contact', starts_with: guess })),
  ...['ends_with', 'contains', 'gt', 'gte', 'lt', 'lte'].map((test) => ({ field: 'traits.contact', [test]: 'm' })),
  ...Object.keys(PLANTED)
    .filter((name) => name !== 'number')
    .map((name) => ({ field: `traits.${name}`, contains: '7' })),
  { field: 'traits.dob', eq: '1985-04-23' },
  { field: 'tags', ends_with: '2"]' },
  { field: 'name', starts_with: 'marlow' },
  { field: 'searches.keyword.2026-03', contains: 'usr_8' },
  did({ field: 'properties.data.path', contains: 'usr_8' }),
  did({ not: { field: 'properties.data', contains: 'usr_8' } }),
  did({ field: 'properties.traits.address.0', gte: 'a' }),
  did({ field: 'name', starts_with: 'Called 0' }),
  { did: 'product', where: { field: 'title', starts_with: 'Tag: 0' } },
  { did: 'event', sum: { field: 'properties.data.by', gte: 1 } },
  { sequence: [{ did: 'order' }, did({ field: 'properties.query', contains: 'usr_8' }, 'searched')] },
])('nor by a field whose name gives nothing away: %j', async (where) => {
  const body = { where };
  const statuses = [(await asViewer('POST', '/segments/preview', body)).status];
  statuses.push((await tenant.call('POST', '/segments/preview', { body })).status);
  expect(statuses).toEqual([403, 200]);
});

test.each([
  { field: 'traits.plan', starts_with: 'pre' },
  { field: 'traits.age', gte: 18 },
  { field: 'tags', contains: 'vip' },
  { field: 'traits.contact', eq: 'zoe.vane@example.org' },
  { field: 'traits.dob', exists: true },
  did({ field: 'properties.url', contains: '/pricing' }),
  did({ field: 'name', starts_with: 'v' }, 'viewed'),
])('a viewer can preview what spells nothing out: %j', async (where) => {
  expect((await asViewer('POST', '/segments/preview', { where })).body).toMatchObject({ count: 1 });
});

test('nor can a search spell one out: it finds a name by its start and an identifier only whole', async () => {
  const found = async (q) => (await asViewer('GET', `/profiles?q=${q}`)).body.profiles.map(({ id }) => id);
  expect((await tenant.get('/profiles?q=member-77')).profiles).toMatchObject([{ id: ann.id }]);
  expect(await found('member-77')).toEqual([]);
  expect(await found('member-7741')).toEqual([ann.id]);
  expect(await found('Le')).toHaveLength(1);
  // This person's name is an email.
  expect((await tenant.get('/profiles?q=marlow b')).profiles).toHaveLength(1);
  expect(await found('marlow b')).toEqual([]);
});

test('nor with rules that the model drafts', async () => {
  const where = { field: 'email', starts_with: 'q' };
  const { converse } = await startBedrock(calls(['propose_segment', { description: 'Some people', where }]));
  const { project } = tenant.platform;
  onTestFinished(() => void Object.assign(tenant.platform, { project }));
  Object.assign(tenant.platform, {
    converse,
    project: projectWith(tenant.name, { insights: { bedrock: { model: MODEL } } }),
  });
  const { status, body } = await asViewer('POST', '/insights/draft-segment', { request: 'Emails that start with q' });
  expect([status, body.error.message]).toEqual([403, expect.stringContaining('part of an identifier')]);
});

test.each([
  ['Write to Zoë.Lee+x@exämple.de, please', 'Write to Z***@exämple.de, please'],
  ['call +44 20 7946 0958 or 415.555.0132', 'call ***58 or ***32'],
  ['user_id:7', 'user_id:***'],
  ['row:db:a\\:b:member-7741', 'row:db:a\\:b:***41'],
  ['customer:files:mailchimp:ann@example.com', 'customer:files:m***@example.com'],
])('masks %s', (text, masked) => {
  expect(maskText(text, ['user_id'])).toBe(masked);
});

test('figures, times and ids of things are left as they are', async () => {
  const answer = {
    at: '2026-03-01T12:00:00+00:00',
    id: '12345678-1234-1234-1234-123456789012',
    record_id: 'a1b2c3d4-0123-4567-89ab-0123456789ab',
    subject: 'order:shop:4155550132',
    total: '4155550132',
    traits: { born_in: 1990, joined: '2026-03-01', spent: '41555501.32', email_verified: true, city: 'Oslo' },
  };
  const { db, project } = tenant.platform;
  expect(await maskAnswer(db, tenant.name, project.tenants[tenant.name], answer)).toEqual(answer);
});
