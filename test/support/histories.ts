import * as fc from 'fast-check';
import { PROFILE_TABLES, SUBJECT_TABLES } from '../../lib/records/stored-tables/registry.ts';
import { database, debezium } from './changes.ts';
import { SOURCES } from './tenant.ts';
import { anyFirstName, anyLastName, anySentText } from './text.ts';
import { charge, day, event, shopify, stripe } from './webhooks.ts';

// Few ids, people and instants, so that versions collide, tie, and join and part profiles.
const small = (max) => fc.integer({ min: 1, max });
const maybe = (value) => fc.oneof({ weight: 3, arbitrary: value }, fc.constantFrom(null, undefined));
const at = small(3).map((date) => day(date));
const email = maybe(small(6).map((person) => `p${person}@example.com`));
const phone = maybe(small(2).map((line) => `+1415555010${line}`));
const price = fc.integer({ min: 0, max: 60_000 }).map((cents) => (cents / 100).toFixed(2));
const fields = (shape) => fc.record(shape, { noNullPrototype: true });
const sent = (topics, shape) =>
  fc
    .tuple(fc.constantFrom(...topics), fields(shape), at)
    .map(([topic, payload, time]) => shopify(topic, payload, { 'x-shopify-triggered-at': time }));
const billed = (type, object) => fc.tuple(object, at).map(([object, time]) => stripe(type, object, time));
const one = (value) => fc.constant(value);

const person = {
  id: small(5),
  email,
  phone,
  first_name: maybe(fc.oneof(anyFirstName, one('a,"b"'))),
  last_name: maybe(anyLastName),
  updated_at: at,
};
const lines = fc.uniqueArray(
  fields({ id: small(3), title: anySentText, price, quantity: small(3), gift_card: fc.boolean() }),
  {
    selector: ({ id }) => id,
  },
);
const consent = fields({
  state: fc.constantFrom('subscribed', 'unsubscribed', 'pending'),
  consent_updated_at: maybe(at),
});
const transactions = fields({ kind: one('refund'), status: one('success'), amount: price }).map((one) => [one]);
const stripeCustomer = small(3).map((id) => `cus_${id}`);
const chargeId = small(3).map((id) => `ch_${id}`);
const intent = maybe(small(2).map((id) => `pi_${id}`));

const second = at.map((time) => Math.floor(Date.parse(time) / 1000));
const discountId = small(2).map((id) => `di_${id}`);
const anyCoupon = fc.constantFrom(
  { object: 'coupon', id: 'A', duration: 'forever', percent_off: 12.5 },
  { object: 'coupon', id: 'B', duration: 'repeating', amount_off: 333, currency: 'eur' },
);
const anyDiscount = fields({
  object: one('discount'),
  id: discountId,
  customer: stripeCustomer,
  subscription: maybe(small(2)),
  coupon: fc.oneof(anyCoupon, fc.constantFrom('A', 'B')),
  start: second,
  end: maybe(second),
});
const TIERED_PRICE = {
  ...{ object: 'price', id: 'price_1', currency: 'eur', tiers_mode: 'graduated', recurring: { interval: 'month' } },
  tiers: [
    { up_to: 2, unit_amount: 500, flat_amount: 100 },
    { up_to: null, unit_amount_decimal: '250.5' },
  ],
};
const SUBSCRIPTION_ITEMS = [
  { id: 'si_1', quantity: 1, price: { unit_amount: 1999, recurring: { interval: 'week', interval_count: 3 } } },
  { id: 'si_2', quantity: 3, price: { ...TIERED_PRICE, tiers: undefined } },
];

const anyChange = fc
  .tuple(
    fc.constantFrom('c', 'u', 'u', 'u', 'u', 'd', 'r', 't'),
    fc.constantFrom('members', 'members', 'teams', 'sales'),
    fields({
      id: small(3),
      email: fc.oneof(email, one('__debezium_unavailable_value')),
      team: maybe(small(4)),
      note: maybe(fc.oneof(anySentText, one('a\t"b"\n'))),
      total: price,
      wants_email: maybe(fc.boolean()),
      has_left: fc.constantFrom(false, false, false, true),
      seats: small(4),
    }),
    fields({ lsn: small(30), ts_ms: at.map(Date.parse) }),
  )
  .map(([op, table, row, source]) => debezium(op, row, source.lsn, { table, ...source }));

/** Any webhook that a shop might send. */
export const anyWebhook = fc.oneof(
  {
    weight: 5,
    arbitrary: sent(['orders/create', 'orders/updated'], {
      ...{
        id: small(8),
        email,
        phone,
        customer: maybe(fields(person)),
        updated_at: at,
        created_at: at,
        total_price: price,
      },
      ...{ currency: fc.constantFrom('USD', 'EUR', 'GBP'), line_items: maybe(lines), taxes_included: fc.boolean() },
      presentment_currency: fc.constantFrom('USD', 'JPY'),
      total_price_set: fields({ presentment_money: fields({ amount: price }) }),
      cancelled_at: fc.constantFrom(null, null, null, day(3)),
    }),
  },
  {
    weight: 2,
    arbitrary: sent(['customers/create', 'customers/update'], { ...person, email_marketing_consent: maybe(consent) }),
  },
  {
    weight: 2,
    arbitrary: sent(['refunds/create'], { id: small(3), order_id: small(8), created_at: at, transactions }),
  },
  sent(['orders/delete', 'customers/delete', 'products/delete', 'themes/publish'], { id: small(8) }),
  sent(['orders/edited'], {
    order_edit: fields({ id: small(2), order_id: small(8), line_items: one({ removals: [{ id: 1, delta: 1 }] }) }),
  }),
  sent(['checkouts/update'], { token: small(2), email, updated_at: at, completed_at: maybe(at), total_price: price }),
  sent(['products/update'], { id: small(2), title: maybe(anySentText), updated_at: at, variants: lines }),
  sent(['inventory_levels/update'], {
    inventory_item_id: small(2),
    location_id: small(2),
    available: maybe(small(9)),
    updated_at: at,
  }),
  sent(['disputes/update'], {
    id: small(2),
    order_id: small(8),
    amount: price,
    status: fc.constantFrom('won', 'lost'),
  }),
  sent(['customers/redact'], { shop_domain: one('acme.myshopify.com'), customer: fields({ id: small(5) }) }),
  sent(['orders/create'], { total_price: one('no id') }),
  {
    weight: 3,
    arbitrary: billed(
      'charge.updated',
      fc
        .tuple(
          chargeId,
          email,
          fields({ customer: maybe(stripeCustomer), amount_refunded: small(900), payment_intent: intent }),
        )
        .map(([id, email, rest]) => charge(id, email, 20_000, rest)),
    ),
  },
  billed(
    'refund.updated',
    fields({
      object: one('refund'),
      id: small(2),
      charge: chargeId,
      amount: small(900),
      currency: one('usd'),
      status: fc.constantFrom('succeeded', 'failed'),
    }),
  ),
  billed('customer.updated', fields({ object: one('customer'), id: stripeCustomer, email })),
  billed(
    'customer.subscription.updated',
    fields({
      object: one('subscription'),
      id: small(2),
      customer: stripeCustomer,
      status: fc.constantFrom('active', 'canceled'),
      currency: one('eur'),
      start_date: one(Date.parse(day(2)) / 1000),
      discounts: fc.uniqueArray(discountId, { maxLength: 2 }),
      items: fields({ data: fc.subarray(SUBSCRIPTION_ITEMS, { minLength: 1 }) }),
    }),
  ),
  fc.oneof(
    ...['created', 'created', 'deleted'].map((change) => billed(`customer.discount.${change}`, anyDiscount)),
    { weight: 2, arbitrary: billed('coupon.created', anyCoupon) },
    billed('price.created', one(TIERED_PRICE)),
  ),
  billed(
    'invoice.paid',
    fields({ object: one('invoice'), id: small(2), customer: stripeCustomer, currency: one('usd'), total: small(900) }),
  ),
  billed(
    'payment_intent.succeeded',
    fields({
      object: one('payment_intent'),
      id: one('pi_1'),
      customer: maybe(stripeCustomer),
      currency: one('usd'),
      amount: small(900),
    }),
  ),
  { weight: 5, arbitrary: anyChange },
  {
    weight: 3,
    arbitrary: fields({
      type: anySentText,
      user_id: maybe(small(3)),
      email,
      phone,
      note: anySentText,
      timestamp: at,
    }).map(event),
  },
);

const ID_FIELDS = ['id', 'order_id', 'token', 'inventory_item_id', 'user_id', 'team', 'subscription', 'lsn'];

/**
 * The history with ids, emails and phones that no other world has, so that one merge can try many. Only world 0 keeps its
 * truncations, which come before the other worlds' changes and so spare them.
 */
export function inWorld(history, world) {
  function moved(field, value) {
    if (typeof value === 'number') return ID_FIELDS.includes(field) ? value + 100 * world : value;
    if (typeof value !== 'string') return value;
    return value.replace(/^(p(?=\d@)|(cus|ch|pi|di|si)_)/, `$1${world}w`).replace(/^\+1415555/, `+1415${555 + world}`);
  }
  return history.flatMap((webhook) => {
    const body = JSON.parse(webhook.body, moved);
    return world > 0 && body.op === 't' ? [] : { ...webhook, body: JSON.stringify(body) };
  });
}

const identifiers = { email: 'email' };
const tables = {
  teams: { primary_key: 'id', maps_to: { type: 'events', identifiers } },
  sales: { primary_key: 'id', maps_to: { type: 'orders', identifiers, total: 'total' } },
  members: {
    primary_key: 'id',
    maps_to: {
      type: 'customers',
      identifiers,
      traits: { note: 'note' },
      consent: { email: 'wants_email' },
      opt_out: { sms: 'has_left' },
    },
    rules: [
      { id: 'few_seats', type: 'range', column: 'seats', max: 3 },
      { id: 'one_email', type: 'unique', column: 'email' },
      { id: 'has_team', type: 'references', column: 'team', table: 'teams' },
    ],
  },
};

export const HISTORY_SETTINGS = {
  sources: { ...SOURCES, db: database(tables) },
  rates: [{ currency: 'EUR', from: '2026-03-02', rate: '1.0825' }],
  identity: { types: { phone: { max_people: 4 } } },
  profiles: {
    source_priority: ['billing'],
    tiers: { mid_market: 300, enterprise: 900 },
    computed_traits: {
      visits: { aggregate: 'count', of: 'events', days: 3650 },
      first_visit: { aggregate: 'first', of: 'events', field: 'occurred_at' },
      last_email: { aggregate: 'last', of: 'events', field: 'properties.email' },
      spent: { aggregate: 'sum', of: 'orders', field: 'total_spent' },
      items: { aggregate: 'sum', of: 'order_lines', field: 'quantity' },
      usual_source: { aggregate: 'most_frequent', of: 'orders', field: 'source' },
    },
  },
  segments: { big: { where: { field: 'total_spent', gte: 300 } } },
};

/** Every derived table. Ids depend on the order of arrival, so each profile is named by its identifiers. */
export async function tablesOf(tenant) {
  const names = new Map();
  for (const { profile_id, type, value } of await tenant.rows('identifiers')) {
    names.set(profile_id, [...(names.get(profile_id) ?? []), `${type}:${value}`].sort());
  }
  const tables = {};
  for (const table of [...SUBJECT_TABLES, ...PROFILE_TABLES, 'profiles', 'segment_members', 'common_identifiers']) {
    const rows = await tenant.rows(table);
    tables[table] = rows
      .map(({ entered_at: _, ...row }) => JSON.stringify(row, (_key, value) => names.get(value) ?? value))
      .sort();
  }
  return tables;
}
