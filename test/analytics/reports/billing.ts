import { stripe } from '../../support/webhooks.ts';

// Stripe's billing objects, as of API version 2025-09-30. Dates are days of 2026, at noon.

export const noon = (date) => `2026-${date}T12:00:00Z`;
export const seconds = (date) => Date.parse(noon(date)) / 1000;

export function price(unit_amount, { interval = 'month', usage_type = 'licensed', ...fields } = {}) {
  const recurring = { interval, interval_count: 1, usage_type };
  const common = { object: 'price', livemode: true, active: true, created: seconds('01-01'), product: 'prod_tea' };
  return { ...common, id: `price_${unit_amount}`, currency: 'usd', unit_amount, recurring, ...fields };
}

export function item(id, itsPrice, fields = {}) {
  return { object: 'subscription_item', id: `si_${id}`, quantity: 1, price: itsPrice, discounts: [], ...fields };
}

/** Active since 5 January, at 100 a month unless `items` is given. */
export function subscription(id, { items = [item(id, price(10_000))], ...fields } = {}) {
  const dates = { created: seconds('01-05'), start_date: seconds('01-05') };
  const common = { object: 'subscription', livemode: true, status: 'active', currency: 'usd', discounts: [], ...dates };
  return { ...common, id: `sub_${id}`, customer: `cus_${id}`, items: { object: 'list', data: items }, ...fields };
}

export function coupon(id, terms) {
  const off = { percent_off: null, amount_off: null, currency: terms.amount_off ? 'usd' : null };
  return { object: 'coupon', livemode: true, id, created: seconds('01-01'), duration: 'forever', ...off, ...terms };
}

/** On the subscription `of`. `itsCoupon` is an id or a whole coupon. */
export function discount(id, of, itsCoupon, fields = {}) {
  const holder = { customer: `cus_${of}`, subscription: `sub_${of}`, subscription_item: null };
  const source = { type: 'coupon', coupon: itsCoupon };
  return { object: 'discount', id: `di_${id}`, ...holder, source, start: seconds('01-05'), end: null, ...fields };
}

export function sent(change, object, date = '01-05', previous_attributes = undefined) {
  const prefix = ['subscription', 'discount'].includes(object.object) ? 'customer.' : '';
  return stripe(`${prefix}${object.object}.${change}`, object, noon(date), { data: { object, previous_attributes } });
}

/** Each subscription's changes, as "01-05 50, 04-05 100". One that stops paying has "ends", and an unknown worth is "?". */
export async function mrrHistories(tenant) {
  const changes = (await tenant.rows('subscription_changes')).sort((a, b) => a.step - b.step);
  const histories = Map.groupBy(changes, ({ subscription_id }) => subscription_id.replace('sub_', ''));
  const line = ({ changed_at, is_paying, mrr, lacks_discount }) =>
    `${changed_at.slice(5, 10)} ${is_paying ? Number(mrr) || '?' : 'ends'}${lacks_discount ? ' lacking' : ''}`;
  return Object.fromEntries([...histories].map(([id, rows]) => [id, rows.map(line).join(', ')]));
}
