import { describe, expect, test } from 'vitest';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { mapCall } from '../../../lib/sources/tracking/facts.ts';
import { useSharedTenant } from '../../support/shared-tenant.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event, exactJson } from '../../support/webhooks.ts';
import { SITE, sendBatch } from './sender.ts';

const services = useServices();
const testShared = useSharedTenant(services, { sources: { ...SOURCES, site: SITE } });
const newSite = () => newTenant(services, { sources: { site: SITE } });
const iso = (time) => new Date(time).toISOString();
const ANN = 'ann@example.com';

/** What one call states, received on day 10. */
function stated(call, headers) {
  const record = { id: 'r1', source: 'site', topic: 'batch', received_at: iso(day(10)) };
  const body = exactJson({ userId: 'u1', ...call });
  const { facts } = mapCall({ ...record, headers: { key: 'server', ...headers }, body }, { country: 'US' });
  return {
    facts,
    event: facts.events[0],
    identifiers: facts.identifiers.map(({ id }) => id),
    traits: Object.fromEntries(facts.traits.map(({ id, value }) => [id, JSON.parse(value)])),
    consents: facts.consents.map(({ id, state }) => `${id} ${state}`),
  };
}

const identify = (traits, headers) => stated({ type: 'identify', traits }, headers);

test.each([
  ['a stated time is exact', { timestamp: day(1), sentAt: day(10, -60) }, day(1)],
  ['a slow clock is corrected', { timestamp: day(8, -5), sentAt: day(8) }, day(10, -5)],
  ['a fast clock is corrected', { originalTimestamp: day(10, 56), sentAt: day(10, 61) }, day(10, -5)],
  ['timestamp beats originalTimestamp', { timestamp: day(1), originalTimestamp: day(2) }, day(1)],
  [
    'an exported call keeps the time that its tracker gave it',
    { originalTimestamp: day(1), sentAt: day(1, 1), receivedAt: day(1, 3), timestamp: day(1, 2) },
    day(1, 2),
  ],
  ['so does one without receivedAt', { originalTimestamp: day(1), sentAt: day(1, 1), timestamp: day(1, 2) }, day(1, 2)],
  ['or without originalTimestamp', { sentAt: day(1, 1), receivedAt: day(1, 3), timestamp: day(1, 2) }, day(1, 2)],
  [
    'an exported call with no timestamp is corrected by when it was first received',
    { originalTimestamp: day(1, -5), sentAt: day(1), receivedAt: day(2) },
    day(2, -5),
    { sent_at: day(10) },
  ],
  ['an exported call with no time is dated by when it was first received', { receivedAt: day(2) }, day(2)],
  ['an exported call cannot be dated in the future', { timestamp: day(12), receivedAt: day(12) }, day(10)],
  ['the future is clamped', { timestamp: day(11) }, day(10)],
  ['no time is the time received', { sentAt: day(1) }, day(10)],
  ['an unreadable sentAt corrects nothing', { timestamp: day(1), sentAt: 'today' }, day(1)],
  ["the batch's sentAt beats the item's", { timestamp: day(1), sentAt: day(1) }, day(1), { sent_at: day(10) }],
])('%s', (_rule, times, expected, headers) => {
  expect(stated({ type: 'page', ...times }, headers).event.as_of).toBe(iso(expected));
});

describe('traits', () => {
  test("take our names for the spec's, and keep the others as written", () => {
    const { traits, identifiers } = stated({
      type: 'identify',
      context: { traits: { lastName: 'Lee', plan: 'free' } },
      traits: {
        ...{
          firstName: 'Ann',
          email: ' Ann@Example.com',
          phone: '020 7946 0958',
          birthday: '1990-05-17T00:00:00.000Z',
        },
        address: { street: '1 High St', city: 'Leeds', state: 'WYK', postalCode: 'LS1', country: 'United Kingdom' },
        company: { name: 'Acme', employee_count: 12 },
        ...{ plan: 'pro', favouriteTea: { kind: 'oolong' }, state: 'active' },
      },
    });
    expect(traits).toEqual({
      ...{ first_name: 'Ann', last_name: 'Lee', email: ANN, phone: '+442079460958', birth_date: '1990-05-17' },
      ...{ address: '1 High St', city: 'Leeds', region: 'WYK', postal_code: 'LS1', country: 'GB' },
      ...{ company: 'Acme', company_employee_count: 12 },
      ...{ plan: 'pro', favouriteTea: { kind: 'oolong' }, state: 'active' },
    });
    expect(identifiers).toEqual(['user_id:u1', `email:${ANN}`, 'phone:+442079460958']);
  });

  test('are cleared by null, and not by an address that cannot be used', () => {
    expect(identify({ firstName: null, email: 'not one', phone: null, address: null }).traits).toEqual({
      ...{ first_name: null, phone: null },
      ...{ address: null, city: null, region: null, postal_code: null, country: null },
    });
  });

  test("of a group are not its member's", () => {
    const traits = { name: 'Acme', email: 'billing@acme.example', plan: 'team' };
    const group = stated({ type: 'group', groupId: 42, traits });
    expect([group.traits, group.identifiers]).toEqual([{ group_id: '42', company: 'Acme' }, ['user_id:u1']]);
    expect(JSON.parse(group.event.properties)).toEqual({ groupId: '42', ...traits });
  });

  test('that an SDK repeats on a track call only say who is calling', () => {
    const context = { traits: { email: ANN, plan: 'stale', consent: { email: true } } };
    const { traits, identifiers, consents } = stated({ type: 'track', event: 'Searched', context });
    expect([traits, identifiers, consents]).toEqual([{}, ['user_id:u1', `email:${ANN}`], []]);
  });

  test('include external ids, in both dialects', () => {
    const context = {
      externalIds: [
        { type: 'loyalty_id', id: 9007199254740993n, collection: 'users', encoding: 'none' },
        { type: 'account_id', id: 'a1', collection: 'accounts', encoding: 'none' },
      ],
      externalId: [{ type: 'brazeExternalId', id: 'b1' }, { type: 'empty' }],
    };
    expect(stated({ type: 'page', context }).traits).toEqual({ loyalty_id: '9007199254740993', brazeExternalId: 'b1' });
  });
});

describe('consent', () => {
  const traits = { email: ANN, phone: '415 555 0132', consent: { email: true, sms: false } };

  test('is about the addresses in the same call, and is no trait', () => {
    expect(identify(traits).consents).toEqual([`email:${ANN} subscribed`, 'sms:+14155550132 unsubscribed']);
    expect(identify(traits).traits).not.toHaveProperty('consent');
    expect(identify({ email: ANN, consent: { email: 'maybe', sms: true } }).consents).toEqual([]);
  });

  test('under a public key can only be withdrawn, and all else is marked public', () => {
    const { consents, facts } = identify(traits, { key: 'public' });
    expect(consents).toEqual(['sms:+14155550132 unsubscribed']);
    expect([...facts.identifiers, ...facts.traits].map(({ is_public }) => is_public)).toEqual(Array(5).fill(true));
  });

  testShared('is stated the same way to a custom source', async (tenant) => {
    await tenant.load(event({ traits }));
    expect(await tenant.rows('consents')).toMatchObject([
      { channel: 'email', address: ANN, state: 'subscribed' },
      { channel: 'sms', address: '+14155550132', state: 'unsubscribed' },
    ]);
    expect((await tenant.profile(ANN)).traits).not.toHaveProperty('consent');
  });
});

test('ids past 2^53 stay exact, and alias names an anonymous id', () => {
  expect(stated({ type: 'alias', userId: 820982911946154500n, previousId: 'a1' }).identifiers).toEqual([
    'user_id:820982911946154500',
    'anonymous_id:a1',
  ]);
});

test("an item's context is laid over its batch's", () => {
  const { event } = stated({ type: 'page', context: { locale: 'fr' } }, { context: '{"locale": "en", "ip": "::1"}' });
  expect(JSON.parse(event.context)).toEqual({ locale: 'fr', ip: '::1' });
});

test('a retry is one event, for which the earliest delivery speaks, and a public sender cannot displace it', async () => {
  const tenant = await newSite();
  const call = { type: 'track', messageId: 'm1', userId: 'u1', event: 'Paid', timestamp: day(1) };
  const undated = { type: 'track', userId: 'u1', event: 'Tapped', messageId: 'undefined' };
  await sendBatch(tenant, [{ ...call, event: 'Forged' }], { key: 'browser-key', at: day(2) });
  await sendBatch(tenant, [call], { sentAt: day(3), at: day(4) });
  await tenant.load();
  await sendBatch(tenant, [call, undated, undated], { sentAt: day(3), at: day(3) });
  await tenant.load();

  expect((await tenant.get('/status')).records).toMatchObject({ received: 5, loaded: 4, duplicate: 1 });
  expect((await tenant.rows('events')).map(({ name, occurred_at }) => `${name} ${occurred_at}`).sort()).toEqual([
    `Forged ${iso(day(1))}`,
    `Paid ${iso(day(1))}`,
    `Tapped ${iso(day(3))}`,
    `Tapped ${iso(day(3))}`,
  ]);
});

testShared('calls made in one millisecond apply in the order of their batch', async (tenant) => {
  const step = (_, step) => ({ type: 'identify', userId: 'u1', traits: { step }, timestamp: day(1) });
  await sendBatch(tenant, Array.from({ length: 12 }, step));
  await tenant.load();
  expect((await tenant.profile({ user_id: 'u1' })).traits).toEqual({ step: 11 });
});

test('a public key cannot join two known customers', async () => {
  const tenant = await newSite();
  await sendBatch(tenant, [
    { type: 'identify', userId: 'ann' },
    { type: 'identify', traits: { email: 'bob@example.com' } },
  ]);
  await sendBatch(tenant, [{ type: 'identify', userId: 'ann', traits: { email: 'bob@example.com' } }], {
    key: 'browser-key',
  });
  await tenant.load();
  expect(await tenant.get('/status')).toMatchObject({ profiles: 2, records: { loaded: 3 } });
});

test('bad items are quarantined with their reasons, and placeholder ids make events with no profile', async () => {
  const tenant = await newSite();
  const bad = [
    ['a string', 'The body must be one JSON object.'],
    [{ userId: 'u1' }, 'type is missing.'],
    [{ type: 'delete', userId: 'u1' }, 'type must be one of identify, track, page, screen, group, alias.'],
    [{ type: 'page' }, 'userId or anonymousId is missing.'],
    [{ type: 'track', userId: 'u1' }, 'event is missing.'],
    [{ type: 'group', userId: 'u1' }, 'groupId is missing.'],
    [{ type: 'alias', userId: 'u1' }, 'previousId is missing.'],
    [{ type: 'page', userId: 'u1', properties: 'none' }, 'properties must be an object.'],
  ];
  const nobodies = [null, 'undefined', 0, ''].map((userId) => ({ type: 'page', userId, properties: [] }));
  await sendBatch(tenant, [...bad.map(([item]) => item), ...nobodies]);
  await tenant.load();

  expect(await tenant.get('/status')).toMatchObject({ profiles: 0, records: { loaded: 4, quarantined: bad.length } });
  expect(await tenant.rows('events')).toMatchObject(Array(4).fill({ type: 'page', profile_id: null }));
  const { deadLetters } = tenant.platform;
  const files = await Array.fromAsync(deadLetters.list(`${tenant.name}/`), (key) => readObject(deadLetters, key));
  const letters = files.flatMap((file) => String(file).trim().split('\n')).map((line) => JSON.parse(line));
  expect(letters.sort((a, b) => a.line - b.line).map(({ reason }) => reason)).toEqual(bad.map(([, reason]) => reason));
});
