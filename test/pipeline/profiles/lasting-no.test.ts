// A no counts even if the record that brought it is refused, set aside or erased.
import { expect, onTestFinished, test } from 'vitest';
import { requestErasure } from '../../../lib/operations/privacy/erasure/request.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { generationOf } from '../../../lib/platform/db/tenants.ts';
import { importText } from '../../intake/imports/importing.ts';
import { advance, erase, latest, scan } from '../../operations/privacy/erasing.ts';
import { database, debezium } from '../../support/changes.ts';
import { tablesOf } from '../../support/histories.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, shopify } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB, CY, PHONE] = ['ann@bücher.example', 'bob@example.com', 'cy@example.com', '+12025550155'];
const says = (email, isYes, date, fields) =>
  event({ email, timestamp: day(date), traits: { consent: { email: isYes } }, ...fields });
const consents = (tenant, ...emails) =>
  Array.fromAsync(emails, async (email) => (await tenant.profile(email))?.email_consent);
const letters = async (tenant) => (await tenant.get('/dead-letters')).dead_letters;

const maps_to = {
  type: 'customers',
  identifiers: { user_id: 'id', email: 'email' },
  traits: { plan: 'plan' },
  consent: { email: 'wants_email' },
  opt_out: { email: 'has_left' },
};
const withRules = (...rules) => ({
  sources: { ...SOURCES, db: database({ members: { primary_key: 'id', maps_to, rules } }) },
});
const SEATS = { id: 'seats', type: 'range', column: 'seats', min: 0, max: 10 };
const member = (id, fields) => debezium('c', { id, plan: 'gold', ...fields }, id);

async function replayAll(tenant) {
  await tenant.call('POST', '/replays', { body: { all: true } });
  for (const { key } of (await tenant.get('/files?state=received')).files)
    await runCleanJob(tenant.platform, { tenant: tenant.name, key });
  await tenant.merge();
}

async function expectSameFromS3(tenant) {
  const tables = await tablesOf(tenant);
  expect((await tenant.rebuild()).status).toBe('succeeded');
  expect(await tablesOf(tenant)).toEqual(tables);
  expect(await tablesOf(await tenant.restored())).toEqual(tables);
}

test('a record that breaks a rule loads its no and nothing else, until a replay or a later yes', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, withRules(SEATS));
  await tenant.load(says(ANN, true, -900), says(BOB, true, -900, { user_id: '2' }), event({ email: CY }));
  const refused = [
    member(1, { email: 'ann@xn--bcher-kva.example', wants_email: false, seats: 50 }),
    member(2, { has_left: true, seats: 50 }),
    member(3, { email: CY, wants_email: true, seats: 50 }),
  ];
  await tenant.load(...refused);
  const expected = ['unsubscribed', 'unsubscribed', 'unknown'];
  expect([await consents(tenant, ANN, BOB, CY), (await letters(tenant)).length]).toEqual([expected, 3]);
  expect([(await tenant.profile(ANN)).traits.plan, await tenant.people()]).toEqual([undefined, [`2 ${BOB}`, ANN, CY]]);
  await expectSameFromS3(tenant);
  await replayAll(tenant);
  expect(await consents(tenant, ANN, BOB, CY)).toEqual(expected);

  await tenant.load(says(BOB, true, 300));
  expect(await consents(tenant, ANN, BOB)).toEqual(['unsubscribed', 'subscribed']);
  await tenant.configure(withRules());
  await replayAll(tenant);
  expect(await consents(tenant, ANN, BOB, CY)).toEqual(['unsubscribed', 'subscribed', 'subscribed']);
  expect((await tenant.rows('facts')).filter(({ subject }) => subject.startsWith('letter:'))).toEqual([]);
});

test('a row that a rule across records withholds still says its no, and not its yes', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, withRules({ id: 'one_badge', type: 'unique', column: 'badge' }));
  await tenant.load(says(ANN, true, -900), event({ email: BOB }), member(1, { email: CY, badge: 7 }));
  await tenant.load(
    member(2, { email: ANN, badge: 7, wants_email: false }),
    member(3, { email: BOB, badge: 7, wants_email: true }),
  );
  expect(await letters(tenant)).toMatchObject([{ is_withheld: true }, { is_withheld: true }]);
  expect(await consents(tenant, ANN, BOB)).toEqual(['unsubscribed', 'unknown']);
});

test('a record that fails a merge keeps its no, whether it is new or stored', { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  const { db } = tenant.platform;
  const tables = await generationOf(db, tenant.name);
  const leaves = (fields) => event({ type: 'left', timestamp: day(2), traits: { unsubscribed: true }, ...fields });
  await tenant.load(says(ANN, true, 1), says(BOB, true, 1, { user_id: 'bob' }), leaves({ user_id: 'bob' }));

  await db.query(`alter table ${tables}.events add constraint unlucky check (name <> 'left') not valid`);
  await tenant.load(leaves({ email: ANN }), order(1, BOB, '1.00'));
  expect(await letters(tenant)).toMatchObject([{ error_type: 'merge_failed' }, { error_type: 'merge_failed' }]);
  expect(await consents(tenant, ANN, BOB)).toEqual(['unsubscribed', 'unsubscribed']);

  await db.query(`alter table ${tables}.events drop constraint unlucky`);
  await replayAll(tenant);
  expect([await consents(tenant, ANN, BOB), await letters(tenant)]).toEqual([['unsubscribed', 'unsubscribed'], []]);
  await expectSameFromS3(tenant);
});

test("an erasure takes a dead letter's no with the person, and leaves other people's", { tags: 'long' }, async () => {
  // A scan reads every tenant, so these people are in no other test.
  const [dee, eve] = ['dee@bücher.example', 'eve@example.com'];
  const tenant = await newTenant(services, withRules(SEATS));
  await tenant.load(says(eve, true, -900, { user_id: '52' }), says(CY, true, -900), says(dee, true, -900));
  await tenant.load(
    member(52, { has_left: true, seats: 50 }),
    member(3, { email: CY, wants_email: false, seats: 50, referred_by: eve }),
    member(4, { email: dee, wants_email: false, seats: 50 }),
  );
  expect(await consents(tenant, dee, eve)).toEqual(['unsubscribed', 'unsubscribed']);
  for (const email of [eve, dee]) expect((await erase(tenant, { email })).status).toBe('succeeded');
  // Nor does one that comes late bring their address back.
  await tenant.load(member(5, { email: eve, wants_email: false, seats: 50 }));
  await advance(tenant);
  expect(await scan(tenant, [eve, dee, 'user_id:52'])).toEqual([]);
  expect(await consents(tenant, dee, eve, CY)).toEqual([undefined, undefined, 'unsubscribed']);
  expect([(await tenant.get('/suppressions')).suppressions, (await letters(tenant)).length]).toEqual([[], 1]);
  await expectSameFromS3(tenant);
});

/** A tenant whose one feed takes everyone, and `sent`, which gives the emails of those whom it has been sent. */
async function withFeed(consent) {
  const { url, stop, accepted } = await startReceiver(SECRETS['env:APP']);
  onTestFinished(stop);
  const tenant = await newTenant(services, {
    sources: { ...SOURCES, files: { type: 'file' } },
    segments: { all: { where: { field: 'order_count', gte: 0 } } },
    destinations: { hook: { type: 'webhook', url, secret: 'env:APP', consent, segments: ['all'] } },
  });
  async function sent() {
    await tenant.activate();
    return accepted.flatMap(({ data }) => data.profiles.map(({ traits }) => traits.email)).sort();
  }
  return { tenant, sent };
}

test("erasing a shop's records brings no older yes from another source back", { tags: 'long' }, async () => {
  const fay = 'fay@example.com';
  const { tenant, sent } = await withFeed('email');
  const email_marketing_consent = { state: 'unsubscribed', consent_updated_at: day(2) };
  await tenant.load(
    ...[says(ANN, true, 1), says(BOB, true, 3)],
    ...[ANN, BOB, fay].map((email, id) => customer(id + 1, { email, email_marketing_consent, updated_at: day(2) })),
    shopify('shop/redact', { shop_id: 1, shop_domain: 'acme.myshopify.com' }),
  );
  await advance(tenant);
  await tenant.call('POST', `/erasures/${(await latest(tenant)).id}/approve`);
  await advance(tenant);
  expect((await tenant.get('/suppressions')).suppressions).toMatchObject([{ address: ANN, reason: 'unsubscribed' }]);
  expect([await sent(), await scan(tenant, [fay])]).toEqual([[BOB], []]);
});

test("a household's phone stays refused when the one who refused it is erased, until the other is erased too", {
  tags: 'long',
}, async () => {
  const { tenant, sent } = await withFeed('sms');
  const texts = (email, sms, date) =>
    event({ email, phone: PHONE, timestamp: day(date), traits: { consent: { sms } } });
  await tenant.load(texts(BOB, true, 1), texts(CY, false, 2));
  await erase(tenant, { email: CY });
  expect([await sent(), (await tenant.get('/suppressions?address=%2B12025550155')).suppressions.length]).toEqual([
    [],
    1,
  ]);
  const restored = await tenant.restored();
  const lifted = await restored.call('POST', '/suppressions/lift', { body: { addresses: [PHONE] } });
  expect(lifted.body.error.code).toBe('opted_out');

  await erase(tenant, { email: BOB });
  expect(await scan(tenant, [PHONE])).toEqual([]);
});

test('an old list does not subscribe someone who unsubscribed and was then erased as inactive', {
  tags: 'long',
}, async () => {
  const { tenant, sent } = await withFeed('email');
  await tenant.load(says(ANN, false, 1), says(BOB, true, 1));
  const profile_ids = (await tenant.rows('profiles')).map(({ id }) => id);
  const request = { tenant: tenant.name, reason: 'retention', profile_ids, inactive_since: day(9), suppress: false };
  await requestErasure(tenant.platform, request);
  await advance(tenant);
  expect(await tenant.people()).toEqual([]);

  tenant.platform.now = () => new Date(Date.now() + 60_000);
  await importText(tenant, `Email,Accepts Email Marketing\n${ANN},yes\n${BOB},yes`);
  await tenant.load();
  expect(await sent()).toEqual([BOB]);
});
