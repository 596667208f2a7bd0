// An erasure finds a person by the values that identify them, wherever those stand and however they are written.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { database, debezium } from '../../support/changes.ts';
import { decodeEverything, placesWith, readEverything } from '../../support/scan.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, shopify } from '../../support/webhooks.ts';
import { advance, alerts, erase, records, sales } from './erasing.ts';

const services = useServices();
const deepScan = async ({ platform }, words) => placesWith(decodeEverything(await readEverything(platform)), words);
const base64 = (text) => Buffer.from(text).toString('base64');

async function rawLines({ platform, name }) {
  const keys = await Array.fromAsync(platform.raw.list(`${name}/`));
  return (await Array.fromAsync(keys, (key) => Array.fromAsync(readLines(platform.raw, key)))).flat(2);
}

async function expectSameAfterRebuild(tenant) {
  const counted = await records(tenant);
  const { status, changes } = await tenant.rebuild();
  expect(status).toBe('succeeded');
  for (const counts of Object.values(changes.tables))
    expect(counts).toMatchObject({ added: 0, removed: 0, changed: 0 });
  expect(await records(tenant)).toEqual(counted);
}

test('values planted in awkward places are gone from every table, sample and object, and strangers keep their records', {
  tags: 'long',
}, async () => {
  const members = {
    primary_key: 'id',
    columns: { born: 'date' },
    maps_to: { type: 'customers', identifiers: { user_id: 'id' } },
  };
  const tenant = await newTenant(services, {
    country: 'GB',
    sources: { ...SOURCES, site: SITE, db: database({ members }) },
  });
  const { db } = tenant.platform;
  const [ann, idn, phone, bob] = ['ann@example.org', 'ann@bücher.example', '+442079460958', 'bob@example.org'];
  const twice = (text) => encodeURIComponent(encodeURIComponent(text));
  const encoded = [
    `/login?next=${encodeURIComponent(`/account?email=${ann}`)}`,
    `/login?next=${twice(`/account?email=${ann}`)}`,
    JSON.stringify({ inner: JSON.stringify({ to: ann }).replace('@', String.raw`\u0040`) }),
    '&lt;ann&#64;example&#46;org&gt;',
    `/unsubscribe/${base64(ann)}`,
    'q=write+to+ANN%40EXAMPLE.ORG',
    'ann@xn--bcher-kva.example',
  ];
  // A call with no event is quarantined.
  const refused = (fields) => ({ type: 'track', ...fields });
  await sendBatch(tenant, [
    { type: 'identify', userId: '4711', traits: { email: ann, phone, first_name: 'Annabelle' } },
    { type: 'identify', userId: '4711', traits: { email: idn } },
    { type: 'identify', userId: 'bob', traits: { email: bob, referred_by: ann, [ann]: 'friend', city: 'Köln' } },
    ...encoded.flatMap((url, at) => [
      refused({ anonymousId: `a${at}`, properties: { url, name: 'Annabelle' } }),
      { type: 'page', anonymousId: `b${at}`, properties: { url, name: 'Annabelle' } },
      { type: 'page', userId: 'bob', properties: { url, note: 'Thanks 🎁' } },
    ]),
    refused({ userId: 4711, properties: { name: 'Annabelle', invited: 'cy@example.org' } }),
    refused({ userId: 'bob', properties: { friend: ann, ring: '020 7946 0958', mark: 'masked' } }),
    { type: 'page', userId: 'bob', properties: { url: '/users/4711/gifts', price: 4711, ring: '+44 (0)20 7946-0958' } },
    refused({ userId: 'dee', properties: { price: 4711, order_id: '4711', url: '/orders/4711', mark: 'stranger' } }),
  ]);
  await sendBatch(tenant, [{ type: 'page', userId: 'bob' }], {
    context: { page: { referrer: `/?from=${twice(ann)}` } },
  });
  await tenant.load(
    order(4711, 'eve@example.org', '4711.00', { user_id: 4711, note: 'stranger' }),
    shopify('orders/create', '{"id": 4711, "user_id": 4711, "note": "stranger",'),
    debezium('c', { id: 4711, born: 'no date', name: 'Annabelle' }, 1),
    debezium('c', { id: 4712, born: 'no date', points: 4711, name: 'stranger' }, 2),
    shopify('fulfillments/create', { note: base64(`For ${ann}`), name: 'Annabelle' }),
    shopify('orders/create', Buffer.from(`\ufeff{"email": "${ann}", "name": "Annabelle"}`, 'utf16le')),
    shopify('orders/create', gzipSync(`{"email": "${ann}", "name": "Annabelle"}`)),
    shopify('orders/create', '{"name": "Annabelle",', { 'x-shopify-sub-topic': ann }),
    event({ user_id: 'bob', data: { [ann]: true } }),
  );
  // No index points to these two files.
  const gift = order(2, bob, '20.00', {
    note: `A gift for ${ann}`,
    line_items: [{ id: 1, title: `Gift card for ${ann}`, quantity: 1, price: '20.00' }],
  });
  await tenant.load(gift);
  await tenant.load(gift, shopify('orders/create', `{"id": 3, "wrong": "${ann}"`));
  const views = viewsOf(tenant.name);
  const [mended] = await db.query(
    `select letters.id, key as raw_key from ${views}.dead_letters as letters join ${views}.files on files.id = file_id
     order by file_id desc limit 1`,
  );
  await tenant.call('POST', `/dead-letters/${mended.id}/replay`, { body: { body: order(3, bob, '3.00').body } });
  await runCleanJob(tenant.platform, { tenant: tenant.name, key: mended.raw_key });
  await tenant.merge();
  const [bobs, eves] = [await tenant.profile(bob), await tenant.profile('eve@example.org')];
  await tenant.decide(`/profiles/${bobs.id}/never-same`, { profile_id: eves.id, note: `Says ${ann}` });
  await tenant.call('POST', '/suppressions', { body: { addresses: [ann, idn] } });
  await db.query("update tributary.runs set error = 'Refused: ' || $2 where tenant = $1", [tenant.name, twice(ann)]);
  await db.query('analyze');

  const words = [ann, 'ann@bücher', 'ann@xn--', '2079460958', '02079460958', 'annabelle', '/users/4711'];
  const planted = (await deepScan(tenant, words)).join('\n');
  for (const place of [
    'pg_stats/tributary.suppressions',
    '.identifiers.value',
    '.order_lines',
    '.decisions',
    '.runs',
    ...words,
  ])
    expect(planted).toContain(place);
  const strangers = async () => (await rawLines(tenant)).filter((line) => line.includes('stranger'));
  const before = { lines: await strangers(), sales: (await sales(tenant))[0], records: await records(tenant) };
  const events = async () => (await tenant.rows('events')).filter(({ profile_id }) => profile_id === bobs.id);
  const bobsEvents = (await events()).length;

  expect(await erase(tenant, { email: ann })).toMatchObject({
    warning: null,
    receipt: { profiles: 1 + encoded.length },
  });
  expect(await deepScan(tenant, words)).toEqual([]);
  expect([await strangers(), (await sales(tenant))[0]]).toEqual([before.lines, before.sales]);
  expect(before.lines).toHaveLength(4);
  expect(await tenant.profile(bob)).toMatchObject({
    id: bobs.id,
    total_spent: '23.00',
    traits: { city: 'Köln', referred_by: 'erased' },
  });
  expect(await events()).toHaveLength(bobsEvents);
  expect((await events()).map(({ properties }) => properties)).toEqual(
    expect.arrayContaining([
      { url: '/login?next=%2Faccount%3Femail%3Derased', note: 'Thanks 🎁' },
      { url: '/users/0/gifts', price: 4711, ring: 'erased' },
    ]),
  );
  // Three strangers' and Bob's stay in quarantine.
  expect(await records(tenant)).toEqual({
    ...before.records,
    quarantined: 4,
    suppressed: before.records.quarantined - 4,
  });
  await expectSameAfterRebuild(tenant);

  await sendBatch(tenant, [refused({ userId: '4711', properties: { name: 'Annabelle' } })]);
  await tenant.load(gift, event({ user_id: 'bob', data: { url: encoded[1] } }));
  await advance(tenant);
  expect(await deepScan(tenant, words)).toEqual([]);
  expect([(await events()).length, (await records(tenant)).duplicate]).toEqual([
    bobsEvents + 1,
    before.records.duplicate + 1,
  ]);
});

test('what stayed hers after a split goes with her, and what she only shared passes to the other person', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const [home, phone] = ['home@example.org', '+12025550171'];
  const bobsOrder = order(2, home, '2.00', { customer: { id: 2, email: home, first_name: 'Bob' }, updated_at: day(2) });
  await tenant.load(
    order(1, home, '1.00', { customer: { id: 1, email: home, phone, first_name: 'Ann' } }),
    bobsOrder,
    customer(3, { email: 'cy@example.org', phone, updated_at: day(3) }),
  );
  await tenant.decide(`/profiles/${(await tenant.profile(home)).id}/split`, {
    identifiers: [{ type: 'shopify_customer_id', value: '2' }],
  });
  const [ann, cy] = [await tenant.profile(home), await tenant.profile('cy@example.org')];
  await tenant.decide(`/profiles/${ann.id}/never-same`, { profile_id: cy.id });
  expect(await tenant.people()).toEqual([`${phone} 1 ${home}`, '2', '3 cy@example.org']);

  await erase(tenant, { profile_id: ann.id });
  await tenant.load(bobsOrder, order(4, home, '4.00', { customer: { id: 2 } }));
  await advance(tenant);
  expect(await deepScan(tenant, [home])).toEqual([]);
  for (const one of [tenant, await tenant.restored()]) {
    expect(await one.people()).toEqual([`${phone} 3 cy@example.org`, '2']);
    expect(await one.profile({ shopify_customer_id: '2' })).toMatchObject({
      total_spent: '6.00',
      traits: { first_name: 'Bob' },
    });
  }
});

test('an identifier that no profile holds erases whom it should, and never nobody in silence', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { identity: { types: { email: { max_people: 2 } } } });
  const [till, guestPhone] = ['till@example.net', '+12025550188'];
  await tenant.load(
    ...['Ada', 'Bo', 'Cy'].map((first_name, at) =>
      order(at + 1, till, '1.00', { customer: { id: at + 1, email: till, first_name, last_name: `Of${first_name}` } }),
    ),
    shopify('orders/create', `{"email": "${till}", "name": "A stranger",`),
    order(5, 'guest@example.net', '5.00', { billing_address: { phone: guestPhone, country_code: 'US' } }),
    event({ user_id: 'own', traits: { contact: 'Own@example.net' } }),
    event({ user_id: 'friend', traits: { referred_by: 'ref@example.net' } }),
    shopify('orders/create', '{"email": "letter@example.net",'),
  );
  const ask = (body) => tenant.call('POST', '/erasures', { body });
  expect(await ask({ email: till })).toMatchObject({
    status: 409,
    body: { error: { code: 'too_common', message: expect.stringContaining('value_only') } },
  });
  expect((await ask({ email: 'guest@example.net', value_only: true })).body.error.code).toBe('held_by_profile');
  expect((await ask({ user_id: 'own', value_only: true })).status).toBe(400);

  const cases = [
    [{ email: till, value_only: true }, { profiles: 0, records: 0, records_masked: 4 }, null],
    [{ phone: guestPhone }, { profiles: 1, records: 1 }, null],
    [{ email: 'own@example.net' }, { profiles: 1, records: 1 }, null],
    [{ email: 'letter@example.net' }, { profiles: 0, dead_letters: 1 }, null],
    [{ email: 'ref@example.net' }, { profiles: 0, records_masked: 1 }, expect.stringContaining('only masked')],
    [{ email: 'mistyped@example.net' }, { profiles: 0, records: 0 }, expect.stringContaining('Nobody was erased')],
  ];
  const asked = await Array.fromAsync(cases, async ([body]) => (await ask(body)).body);
  expect(asked.at(-1).warning).toMatch('No loaded profile');
  await tenant.load(shopify('customers/redact', { shop_domain: 'acme.myshopify.com', customer: { id: 99 } }));
  await advance(tenant);
  for (const [at, [, receipt, warning]] of cases.entries())
    expect(await tenant.get(`/erasures/${asked[at].id}`)).toMatchObject({ status: 'succeeded', receipt, warning });
  expect((await tenant.get('/erasures')).erasures[0]).toMatchObject({
    reason: 'customers/redact',
    status: 'succeeded',
  });
  // Shopify's request for a customer who was never here is no cause for alarm.
  expect(await alerts(tenant, 'erasure_warning')).toHaveLength(2);

  await tenant.load(order(6, till, '6.00', { customer: { id: 1 } }));
  await advance(tenant);
  expect(await deepScan(tenant, [till, guestPhone, 'own@', 'ref@', 'letter@', 'guest@'])).toEqual([]);
  expect([await tenant.people(), (await records(tenant)).quarantined]).toEqual([['1', '2', '3', 'friend'], 1]);
  expect(await tenant.profile({ shopify_customer_id: '1' })).toMatchObject({ total_spent: '7.00' });
  await expectSameAfterRebuild(tenant);
});
