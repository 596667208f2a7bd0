import { DAY_MS } from '../../lib/core/values/time.ts';
import { event, order, refund } from '../support/webhooks.ts';
import { chance, inventPurchases } from './predict/shop.ts';

export const TODAY = '2026-07-20';

const PRODUCTS = [
  { product_id: 1, title: 'Mug' },
  { sku: 'TEA-1', title: 'Tea' },
  { title: "O'Hara's blend, 50%" },
  {},
];
const KEYWORDS = ['Oolong, milk', ' earl  GREY ', '30 days ago', '42', 'mugs', 'buyer7@example.com'];

/**
 * Webhooks of a shop in New York. Many orders are in the last second of a day there, or the first. Some are cancelled,
 * refunded, edited, in a currency with no rate, a guest's or a credit note. Mugs sell unusually well on 17 July.
 */
export function untidyShop(buyers) {
  const random = chance(3);
  const pick = (choices) => choices[Math.floor(random.uniform() * choices.length)];
  const daysAgo = (days, time) => `${new Date(Date.parse(TODAY) - days * DAY_MS).toISOString().slice(0, 10)}T${time}Z`;
  const webhooks = [];

  function place(email, at, total, product = pick(PRODUCTS), fate = pick([...Array(14).keys()])) {
    const id = webhooks.length + 1;
    const isCredit = fate === 4;
    const line = { id, ...product, quantity: isCredit ? -1 : 1, price: total };
    const fields = [{ cancelled_at: at }, { currency: 'JPY' }][fate];
    const dates = { created_at: at, updated_at: at };
    webhooks.push(order(id, email, isCredit ? `-${total}` : total, { ...dates, line_items: [line], ...fields }));
    const back = { created_at: at, refund_line_items: [{ line_item_id: id, quantity: 1, subtotal: total }] };
    if (fate === 2) webhooks.push(refund(id, id, total, back));
    if (fate === 3) webhooks.push(refund(id, id, '0.00', { ...back, transactions: [] }));
  }

  for (let buyer = 0; buyer < buyers; buyer++) {
    const email = `buyer${buyer}@example.com`;
    const age = 60 + Math.floor(random.uniform() * 480);
    for (const { day, total } of inventPurchases(random, age)) {
      const time = pick(['03:59:59', '04:00:00', '04:59:59', '05:00:00']);
      place(email, daysAgo(age - Math.floor(day), time), `${Math.ceil(total / 5) * 5}.00`);
    }
    if (buyer % 6 === 0) place(email, daysAgo(3, '15:00:00'), '90.00', PRODUCTS[0], buyer % 24 ? 9 : 2);
    if (buyer % 2 === 0) place(null, daysAgo((buyer / 2) % 55, '15:00:00'), '20.00');
    if (buyer % 3 > 0) continue;
    for (const ago of [1, 19, 45]) {
      const timestamp = daysAgo(ago, pick(['03:59:59', '04:00:00']));
      webhooks.push(event({ email, timestamp, type: 'searched', query: pick(KEYWORDS) }));
      webhooks.push(
        event({ email, timestamp, type: 'watched', 'video.seconds': pick([5, 5, 60]), app: pick([...'abcde']) }),
      );
    }
  }
  return webhooks;
}
