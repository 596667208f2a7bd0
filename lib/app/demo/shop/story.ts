import type { PurchaseLine } from './buying.ts';
import { dayAgo, iso, type World } from './calendar.ts';
import { dollars, OOLONG, TEA_SET } from './catalogue.ts';
import { type ShopRecord, stripeEvent, trackingCall } from './records.ts';
import { lineItem, worth } from './shopify.ts';

// Three people whose webhooks hold the troubles that real ones do. They are the same in a shop of any size.

const MAYA = { id: 7001, first_name: 'Maya', last_name: 'Okafor', email: 'maya@example.com', phone: '(415) 555-0132' };
const JONAS = { id: 7002, first_name: 'Jonas', last_name: 'Lindqvist', email: 'jonas@example.org', phone: null };
const PRIYA = { id: 7003, first_name: 'Priya', last_name: 'Raman', email: 'priya@example.net', phone: null };

export const CAST = [MAYA, JONAS, PRIYA].map(({ email }) => email);

/** The id that the shop's site gave a browser. */
export const VISITOR = 'c0a8f1d2-7b35-4e69-9a04-5d1e8c3f6b27';

/** The three people's records, in the order in which they are sent, which is not the order in which they happened. */
export function storyRecords(world: World): ShopRecord[] {
  const ago = (days: number): number => dayAgo(world, days).start + 10 * 3_600_000;
  const sets = (quantity: number): PurchaseLine => ({ product: TEA_SET, quantity });
  const consent = { state: 'subscribed', opt_in_level: 'confirmed_opt_in', consent_updated_at: iso(ago(24)) };
  return [
    shopify('customers/create', ago(24), { ...MAYA, updated_at: iso(ago(24)), email_marketing_consent: consent }),
    { ...order(1001, ago(23), by(MAYA), sets(1)), isRepeated: true },
    // A guest checkout and a Stripe customer, with Maya's address spelt two more ways.
    order(
      1002,
      ago(20),
      { email: ' Maya@Example.com', note: 'For my sister. Thanks 🎁' },
      { product: OOLONG, quantity: 4 },
    ),
    stripeEvent('customer.created', ago(19), {
      object: 'customer',
      id: 'cus_maya',
      email: 'MAYA@example.com',
      name: 'Maya Okafor',
    }),
    charge('ch_club_maya', ago(19), 12_000, 'usd', { customer: 'cus_maya' }),
    // The refund overtakes its order, and takes Jonas back under 500.
    shopify('refunds/create', ago(12), {
      id: 9001,
      order_id: 1003,
      created_at: iso(ago(12)),
      transactions: [{ kind: 'refund', status: 'success', amount: '240.00', currency: 'USD' }],
      refund_line_items: [{ subtotal: '240.00' }],
    }),
    order(1003, ago(17), by(JONAS), sets(3)),
    order(1004, ago(14), by(PRIYA), sets(2)),
    charge('ch_club_priya', ago(11), 9000, 'eur', { billing_details: { email: PRIYA.email } }),
    order(1005, ago(10), { ...by(JONAS), test: true }, sets(9)),
    // Someone browses, and turns out to be Priya when she logs in the next day.
    trackingCall('page', ago(9), VISITOR, {
      name: 'Teaware',
      properties: { path: '/teaware', title: 'Teaware 🫖 茶器' },
    }),
    trackingCall('identify', ago(8), VISITOR, { userId: 'member-58', traits: { email: PRIYA.email } }),
  ];
}

/** Broken records, each of which becomes a dead letter. */
export function badRecords(world: World): ShopRecord[] {
  const at = dayAgo(world, 1).start + 15 * 3_600_000;
  return [
    { at, source: 'shop', topic: 'orders/create', body: '{"id": 1006, "total_pri' },
    // Once corrected to 38.50 and replayed, this order takes Jonas over 500 after all.
    order(1008, at, { ...by(JONAS), total_price: '38,50' }, { product: OOLONG, quantity: 1 }),
    {
      at,
      source: 'billing',
      body: { object: 'v2.core.event', id: 'evt_thin', type: 'v1.billing.meter.no_meter_found' },
    },
    trackingCall('track', at, VISITOR, { properties: { note: 'A call that names no event' } }),
  ];
}

function by(customer: { email: string }): object {
  return { customer, email: customer.email };
}

function order(id: number, at: number, more: object, line: PurchaseLine): ShopRecord {
  return shopify('orders/create', at, {
    id,
    name: `#${id}`,
    created_at: iso(at),
    updated_at: iso(at),
    financial_status: 'paid',
    currency: 'USD',
    subtotal_price: dollars(worth(line)),
    total_price: dollars(worth(line)),
    line_items: [lineItem(id * 10, line)],
    ...more,
  });
}

function charge(id: string, at: number, amount: number, currency: string, payer: object): ShopRecord {
  const paid = { status: 'succeeded', captured: true, amount, amount_captured: amount, currency };
  return stripeEvent('charge.succeeded', at, { object: 'charge', id, ...paid, ...payer });
}

function shopify(topic: string, at: number, body: object): ShopRecord {
  return { at, source: 'shop', topic, body };
}
