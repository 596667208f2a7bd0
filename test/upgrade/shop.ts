import { SOURCES } from '../support/tenant.ts';
import { charge, customer, day, event, order, shopify, stripe } from '../support/webhooks.ts';

// A small shop with one customer for each kind of result that release 0.1.0 got wrong.

export const settingsFor = (url) => ({
  country: 'US',
  sources: SOURCES,
  segments: { big: { where: { field: 'total_spent', gte: 100 } } },
  destinations: { hook: { type: 'webhook', url, secret: 'env:APP', segments: ['big'] } },
});

export const ERASED = 'forgotten@example.com';

const seconds = (date) => Date.parse(day(date)) / 1000;
const line = (id, price, current_quantity = 1) => ({ id, title: `Boots ${id}`, price, quantity: 1, current_quantity });
const takenBack = (id, order_id, line_item_id, subtotal, created_at) => ({
  id,
  order_id,
  created_at,
  transactions: [],
  refund_line_items: [{ id, line_item_id, quantity: 1, subtotal, total_tax: '0.00' }],
});
const paid = { financial_status: 'paid', total_tax: '0.00', total_discounts: '0.00' };
const tagged = (topic, tags, date) =>
  shopify(topic, { customerId: 'gid://shopify/Customer/5', tags, occurredAt: day(date) });
const consent = (email, timestamp, yes) => event({ email, timestamp, traits: { consent: { email: yes } } });

const price = {
  id: 'price_1',
  unit_amount: 4000,
  currency: 'usd',
  recurring: { interval: 'month', interval_count: 1 },
};
const coupon = { id: 'quarter', object: 'coupon', percent_off: 25, duration: 'forever' };

export const WEBHOOKS = [
  order(1, 'steady@example.com', '300.00'),

  order(2, 'exchange@example.com', '60.00', { ...paid, current_total_price: '60.00', line_items: [line(21, '60.00')] }),
  order(
    2,
    'exchange@example.com',
    '150.00',
    {
      ...paid,
      updated_at: day(40),
      current_total_price: '90.00',
      line_items: [line(21, '60.00', 0), line(22, '90.00')],
      refunds: [takenBack(23, 2, 21, '60.00', day(40))],
    },
    'orders/updated',
  ),

  order(3, 'deleted@example.com', '120.00'),
  order(3, 'deleted@example.com', '120.00', {}, 'orders/delete'),

  order(4, 'guest@example.com', '10.00', { buyer_accepts_marketing: true }),

  customer(5, { email: 'tagged@example.com' }, 'customers/create'),
  tagged('customer.tags_added', ['trade', 'early bird'], 2),
  tagged('customer.tags_removed', ['trade'], 3),

  order(6, 'jo@grüße.example', '110.00'),
  order(7, 'jo@xn--gre-6ka8l.example', '5.00'),

  stripe('charge.succeeded', charge('ch_disputed', 'disputed@example.com', 13_000)),
  stripe(
    'charge.dispute.closed',
    {
      object: 'dispute',
      id: 'dp_1',
      charge: 'ch_disputed',
      amount: 13_000,
      currency: 'usd',
      status: 'lost',
      created: seconds(5),
    },
    day(20),
  ),

  stripe('customer.created', { object: 'customer', id: 'cus_club', email: 'club@example.com', created: seconds(1) }),
  stripe('customer.subscription.created', {
    object: 'subscription',
    id: 'sub_1',
    customer: 'cus_club',
    status: 'active',
    currency: 'usd',
    created: seconds(1),
    start_date: seconds(1),
    items: { data: [{ id: 'si_1', quantity: 1, price }] },
    discount: { id: 'di_1', object: 'discount', start: seconds(1), coupon },
  }),

  ...Array.from({ length: 52 }, (_, n) =>
    stripe('customer.created', {
      object: 'customer',
      id: `cus_${n}`,
      email: 'loyal@example.com',
      name: 'Noor Haddad',
      created: seconds(1),
    }),
  ),

  consent('future@example.com', '2062-03-01T12:00:00Z', true),

  order(8, ERASED, '20.00'),
  event({ timestamp: 'never', url: `/in?next=${encodeURIComponent(`/me?email=${encodeURIComponent(ERASED)}`)}` }),
];

/** These come after the others have been loaded. */
export const laterWebhooks = () => [consent('future@example.com', new Date().toISOString(), false)];
