import { expect, test } from 'vitest';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { cleanRecord } from '../../../lib/sources/clean-record.ts';
import { database, debezium, dms, rowsOf } from '../../support/changes.ts';
import { newTenant, projectWith, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, customer, day, event, order, stripe } from '../../support/webhooks.ts';

const services = useServices();
const ANN = 'ann@example.com';
const FAR = '2062-03-01T00:00:00.000Z';
const iso = (time) => new Date(time).toISOString();
const arriving = (time, webhook) => ({ ...webhook, received_at: iso(time) });
const consent = (state, consent_updated_at) => ({ email: ANN, email_marketing_consent: { state, consent_updated_at } });
const members = {
  primary_key: 'id',
  maps_to: { type: 'customers', identifiers: { email: 'email' }, consent: { email: 'agreed' } },
};

/** What a webhook that arrives on day 10 is cleaned to. */
function cleaned({ source, headers = {}, body }) {
  const settings = projectWith('acme', { sources: { ...SOURCES, db: database({ members }) } }).tenants.acme;
  const head = { v: 1, id: 'r', tenant: 'acme', stream: 's', topic: headers['x-shopify-topic'] ?? 'event' };
  return cleanRecord(formatEnvelope({ ...head, source, received_at: iso(day(10)), headers, body }), 1, settings);
}

const seconds = Date.parse(FAR) / 1000;
test.each([
  ['a custom event', event({ timestamp: FAR, email: ANN, traits: { plan: 'pro', consent: { email: true } } })],
  ['an order', order(1, ANN, '5.00', { created_at: FAR, updated_at: FAR, cancelled_at: FAR })],
  ['a customer', customer(1, { created_at: FAR, updated_at: FAR, ...consent('subscribed', FAR) })],
  ['a charge', stripe('charge.succeeded', charge('ch_1', ANN, 500, { created: seconds }), FAR)],
  ['a row', debezium('c', { id: 1, email: ANN, agreed: true }, 1, { ts_ms: Date.parse(FAR) })],
])('%s from the future is dated by its arrival', (_name, webhook) => {
  const { record } = cleaned(webhook);
  const facts = Object.values(record).filter(Array.isArray).flat();
  const times = facts.flatMap(Object.entries).filter(([field, time]) => time && /^as_of$|_at$/.test(field));
  expect(record.outcome).toBe('loaded');
  expect(new Set(times.map(([, time]) => time))).toEqual(new Set([iso(day(10))]));
});

test('an order from the future is still flagged', () => {
  const [{ broken }] = cleaned(order(1, ANN, '5.00', { created_at: FAR })).rows;
  expect(broken.map(({ id }) => id)).toEqual(['order_date_plausible']);
});

test('what has yet to happen keeps its date', () => {
  const ahead = { trial_end: seconds, cancel_at: seconds, current_period_end: seconds };
  const subscription = { object: 'subscription', id: 'sub_1', status: 'trialing', ...ahead };
  expect(cleaned(stripe('customer.subscription.updated', subscription)).record.subscriptions).toMatchObject([
    { trial_ends_at: FAR, cancels_at: FAR, period_ends_at: FAR },
  ]);
});

test('an event and a yes are allowed no skew at all', () => {
  const { record } = cleaned(event({ timestamp: day(10, 30), email: ANN, traits: { consent: { email: true } } }));
  expect([record.events[0].as_of, record.consents[0].as_of]).toEqual([iso(day(10)), iso(day(10))]);
});

test('a false date pins neither a trait, nor a row, nor a yes, however often it is repeated', async () => {
  const tenant = await newTenant(services, { sources: { ...SOURCES, db: database({ members }, 'dms') } });
  await tenant.load(
    arriving(day(1), event({ timestamp: FAR, email: ANN, traits: { plan: 'pro', consent: { email: true } } })),
    arriving(day(1), customer(1, consent('subscribed', FAR))),
    arriving(day(2), event({ timestamp: day(2), email: ANN, traits: { plan: 'free', consent: { email: false } } })),
    arriving(day(3), customer(1, { updated_at: day(3), ...consent('subscribed', FAR) })),
    arriving(day(1), dms('insert', { id: 1, plan: 'pro' }, { timestamp: FAR })),
    arriving(day(2), dms('update', { id: 1, plan: 'free' }, { timestamp: day(2) })),
  );
  expect(await tenant.profile(ANN)).toMatchObject({
    traits: { plan: 'free' },
    email_consent: 'unsubscribed',
    last_seen_at: iso(day(2)),
  });
  expect(await rowsOf(tenant)).toEqual([{ id: 1, plan: 'free' }]);
});

test('versions keep their order when the clock is a little ahead and they arrive the wrong way round', async () => {
  const tenant = await newTenant(services);
  const version = (at, first_name, state) => customer(1, { updated_at: at, first_name, ...consent(state, at) });
  await tenant.load(
    arriving(day(1, 2), version(day(1, 41), 'Anne', 'unsubscribed')),
    arriving(day(1, 3), version(day(1, 40), 'Ann', 'subscribed')),
  );
  expect(await tenant.profile(ANN)).toMatchObject({ traits: { first_name: 'Anne' }, email_consent: 'unsubscribed' });
});
