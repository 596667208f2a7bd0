import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatEnvelope } from '../../lib/records/raw/envelope.ts';
import { cleanRecord } from '../../lib/sources/clean-record.ts';
import { loadWebhook } from '../../lib/sources/load-webhook.ts';
import { SOURCES as REGISTERED, sourceSettings } from '../../lib/sources/registry.ts';
import { database, debezium, dms } from '../support/changes.ts';
import { fullOrder } from '../support/full-order.ts';
import { testProperty } from '../support/properties.ts';
import { newTenant, projectWith, SECRETS, SOURCES } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { charge, day, event, shopify, stripe } from '../support/webhooks.ts';
import { CRM, changeEvent, sfId } from './salesforce/events.ts';
import { SITE, sendBatch } from './tracking/sender.ts';

const services = useServices();

const MEMBERS = {
  primary_key: 'id',
  columns: { id: 'integer', email: 'string', fee: 'decimal(10, 2)', born: 'date', seen: 'timestamp', tags: 'json' },
  maps_to: { type: 'customers', identifiers: { user_id: 'id', email: 'email' }, traits: { fee: 'fee', tags: 'tags' } },
};
const MEMBER = { id: 7, email: 'ann@example.com', fee: '12.50', born: '1990-05-17', seen: day(1), tags: ['a'] };
const CONTACT = {
  ...{ Name: { FirstName: 'Ann', LastName: 'Lee' }, Email: 'ann@example.com', MobilePhone: '415 555 0132' },
  ...{ AccountId: sfId('001', 1), MailingAddress: { City: 'Reno' }, Birthdate: 642902400000, HasOptedOutOfEmail: true },
};
const sources = {
  ...SOURCES,
  db: database({ members: MEMBERS }),
  replica: database({ members: MEMBERS }, 'dms'),
  crm: CRM,
};

// One good webhook for each type of source.
const SAMPLES = {
  shopify: shopify('orders/create', fullOrder(1)),
  stripe: stripe('charge.succeeded', charge('ch_1', 'ann@example.com', 100, { customer: 'cus_1' })),
  custom: event({ user_id: 7, email: 'ann@example.com', traits: { plan: 'pro' } }),
  debezium: debezium('u', MEMBER, 1, { sequence: '["1","1"]', snapshot: 'false' }, { before: { id: 7 } }),
  dms: {
    ...dms('update', MEMBER, { 'stream-position': 'log.1:4', 'transaction-id': 1 }, { 'before-image': { id: 7 } }),
    source: 'replica',
  },
  salesforce: changeEvent('UPDATE', 'Contact', sfId('003', 1), CONTACT, 1, {
    nulledFields: ['Title'],
    diffFields: ['Description'],
  }),
};

// Between them, every field that tracking reads.
const CALLS = [
  {
    ...{ type: 'identify', messageId: 'm', userId: 7, anonymousId: 'a1', timestamp: day(1), sentAt: day(2) },
    traits: {
      ...{ email: 'ann@example.com', phone: '415 555 0132', firstName: 'Ann', birthday: '1990-05-17' },
      ...{ address: { city: 'Reno', country: 'US' }, company: { name: 'Acme' }, consent: { email: true } },
    },
    context: { traits: { plan: 'pro' }, externalIds: [{ type: 'loyalty_id', id: 'L1', collection: 'users' }] },
  },
  { type: 'track', userId: 7, event: 'Paid', originalTimestamp: day(1), properties: { total: 1 } },
  { type: 'page', userId: 7, name: 'Home', category: 'Shop', context: { traits: { email: 'ann@example.com' } } },
  { type: 'group', userId: 7, groupId: 'g1', traits: { name: 'Acme' } },
  { type: 'alias', userId: 7, previousId: 'a1' },
];

const AWKWARD = [
  null,
  '',
  ' ',
  0,
  -1,
  1e21,
  0.1,
  true,
  [],
  [null],
  {},
  { id: {} },
  '\0',
  '\ud800',
  'x'.repeat(5000),
  '9'.repeat(14),
  '0001-01-01T00:00:00Z',
];

function pathsIn(value, path = []) {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [[...path, key], ...pathsIn(value[key], [...path, key])]);
}

/** A copy for each field and each awkward value. */
function awkwardVersions(payload) {
  const paths = pathsIn(payload).filter((path) => !path.some((key) => Number(key) > 0) && path.length < 5);
  return paths.flatMap((path) =>
    AWKWARD.map((value) => {
      const changed = structuredClone(payload);
      path.slice(0, -1).reduce((parent, key) => parent[key], changed)[path.at(-1)] = value;
      return changed;
    }),
  );
}

async function expectAccountedFor(tenant, source, received) {
  const { records, sources } = await tenant.get('/status');
  expect(records).toMatchObject({ received, pending: 0 });
  expect(records.loaded + records.duplicate + records.ignored + records.quarantined).toBe(received);
  expect(sources[source].reasons.quarantined).not.toHaveProperty('mapping_failed');
}

// These have tests of their own. A file source's awkward input is whole files, which the tests of imports hold.
const UNPOSTED = ['tracking', 'singer', 'file'];
const POSTED = Object.keys(REGISTERED).filter((type) => !UNPOSTED.includes(type));

/** For a type that has none in SAMPLES, the one that its source declares. */
function declaredSample(type) {
  const { body, topic } = REGISTERED[type].sample?.() ?? expect.unreachable(`Give the ${type} source a sample.`);
  sources[type] = { type, secrets: ['env:APP'] };
  return { source: type, body, ...(topic && { topic }) };
}

test('every source that takes webhooks is held to the contract', () => {
  expect(Object.keys(REGISTERED).filter((type) => REGISTERED[type].webhook)).toEqual(POSTED);
});

test.each(Object.keys(REGISTERED))('the webhook function finds the webhook that %s declares, if any', async (type) => {
  expect(await loadWebhook({ type })).toBe(REGISTERED[type].webhook);
});

describe.each(POSTED)('%s', (type) => {
  const sample = SAMPLES[type] ?? declaredSample(type);
  const settings = sourceSettings.parse(sources[sample.source]);
  const source = REGISTERED[type].webhook;

  test('accepts what it signs, under that secret alone', async () => {
    const [body, now, secret] = [Buffer.from(sample.body), new Date(), SECRETS[settings.secrets[0]]];
    const request = { body, headers: await source.sign(body, secret, settings, { topic: 'orders/create', now }) };
    expect(await source.verify(request, [secret], settings, now)).toBeUndefined();
    expect(await source.verify(request, ['whsec_YW5vdGhlcg=='], settings, now)).toEqual(expect.any(String));
  });

  testProperty(
    'files any bytes under a stream that is safe in a key',
    { quick: 100, long: 2000 },
    [fc.oneof(fc.uint8Array(), fc.json()), fc.string()],
    (body, topic) => {
      const { stream } = source.describe({ body: Buffer.from(body), headers: { 'x-shopify-topic': topic } }, settings);
      expect(stream).toMatch(/^[a-z_]+$/);
    },
  );

  test('loads a repeated delivery once', async () => {
    const tenant = await newTenant(services, { sources });
    await tenant.load(sample, sample);
    expect(await tenant.get('/status')).toMatchObject({
      profiles: 1,
      records: { received: 2, loaded: 1, duplicate: 1 },
    });
  });

  test('an awkward value in any field blocks no file, and meets no unplanned error', { tags: 'long' }, async () => {
    const tenant = await newTenant(services, { sources });
    const payload = JSON.parse(sample.body.replace(/\d{16,}(?=[,}])/g, '7'));
    const webhooks = awkwardVersions(payload).map((changed) => ({ ...sample, body: JSON.stringify(changed) }));
    await tenant.load(...webhooks);
    await expectAccountedFor(tenant, sample.source, webhooks.length);
  });
});

test('tracking: an awkward value in any field blocks no file, and meets no unplanned error', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { sources: { site: SITE } });
  const awkwardNames = AWKWARD.map((name) => ({ type: 'identify', userId: 7, traits: { [name]: 1 } }));
  // Each has an id of its own, unless that is the awkward field, so that none is set aside as a duplicate.
  const calls = CALLS.flatMap(awkwardVersions).map((call, index) =>
    call.messageId === 'm' ? { ...call, messageId: `m${index}` } : call,
  );
  const batch = [...AWKWARD, ...awkwardNames, ...calls];
  await sendBatch(tenant, batch);
  for (const value of AWKWARD) await sendBatch(tenant, [CALLS[1]], { sentAt: value, context: value });
  await tenant.load();
  await expectAccountedFor(tenant, 'site', batch.length + AWKWARD.length);
});

const TAPPED = {
  charges: charge('ch_1', 'ann@example.com', 100, {
    livemode: true,
    updated: day(2),
    refunds: [{ id: 're_1', amount: 1 }],
  }),
  subscriptions: {
    object: 'subscription',
    id: 'sub_1',
    livemode: true,
    items: ['si_1'],
    quantity: 1,
    plan: { amount: 1 },
  },
  Contact: {
    Id: sfId('003', 1),
    SystemModstamp: day(1),
    IsDeleted: false,
    Email: 'ann@example.com',
    Birthdate: day(1),
  },
};

test.each(['billing', 'crm', 'taps'])("%s: an awkward value in a tap's record meets no unplanned error", (source) => {
  const { acme } = projectWith('acme', { sources: { ...sources, taps: { type: 'singer' } } }).tenants;
  const head = { v: 1, id: 'r', tenant: 'acme', source, received_at: '2026-12-01T00:00:00.000Z', headers: {} };
  for (const [stream, record] of Object.entries(TAPPED)) {
    for (const message of awkwardVersions({ type: 'RECORD', stream, record, time_extracted: day(3) })) {
      const line = formatEnvelope({
        ...head,
        stream: 'tapped',
        topic: `singer/${stream}`,
        body: JSON.stringify(message),
      });
      expect(['mapping_failed', 'invalid_envelope'], line).not.toContain(cleanRecord(line, 0, acme).record.reason);
    }
  }
});

test('a custom source finds its fields where it is told to', async () => {
  const fields = { name: 'kind', email: 'contact.mail', user_id: 'contact.id' };
  const tenant = await newTenant(services, { sources: { app: { ...SOURCES.app, fields } } });
  await tenant.load(
    event({ kind: 'trial_started', contact: { id: 9007199254740993n, mail: 'Ann@example.com' }, traits: { seats: 3 } }),
  );
  expect(await tenant.profile({ user_id: '9007199254740993' })).toMatchObject({
    traits: { email: 'ann@example.com', seats: 3 },
  });
  expect(await tenant.rows('events')).toMatchObject([
    { name: 'trial_started', occurred_at: '2026-03-01T12:00:00.000Z' },
  ]);
});
