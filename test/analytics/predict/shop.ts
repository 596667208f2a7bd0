import { DAY_MS } from '../../../lib/core/values/time.ts';

/** Draws from the distributions that the models assume, the same each time. */
export function chance(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x6d2b79f5) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return ((Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) + 0.5) / 2 ** 32;
  };
  const exponential = (rate) => -Math.log(uniform()) / rate;
  /** For a whole shape. */
  const gamma = (shape, rate) =>
    Array.from({ length: shape }, () => exponential(rate)).reduce((sum, part) => sum + part);
  return { uniform, exponential, gamma };
}

export const TRUE_TIMING = { r: 1, alpha: 10, a: 1, b: 5 };
export const TRUE_SPENDING = { p: 6, q: 4, gamma: 15 };

/** One buyer's purchases in the days from their first. */
export function inventPurchases({ uniform, exponential, gamma }, days) {
  const { r, alpha, a, b } = TRUE_TIMING;
  const [rate, leaves, stays] = [gamma(r, alpha * 7), gamma(a, 1), gamma(b, 1)];
  const thrift = gamma(TRUE_SPENDING.q, TRUE_SPENDING.gamma);
  const purchases = [];
  for (let day = 0; day <= days; day += exponential(rate)) {
    purchases.push({ day, total: gamma(TRUE_SPENDING.p, thrift) });
    if (day > 0 && uniform() < leaves / (leaves + stays)) break;
  }
  return purchases;
}

export const LAST_DAY = '2026-06-30';
export const daysBefore = (days) => new Date(Date.parse(LAST_DAY) - days * DAY_MS).toISOString().slice(0, 10);

/**
 * Rows of orders and events. Half of those who see the pricing page in one month upgrade in the next, and nobody else
 * does. Winning the draw is down to luck.
 */
export function inventShop(buyers) {
  const random = chance(7);
  const [orders, events] = [[], []];
  for (let buyer = 0; buyer < buyers; buyer++) {
    const email = `buyer${buyer}@example.com`;
    const age = 120 + Math.floor(random.uniform() * 420);
    for (const { day, total } of inventPurchases(random, age))
      orders.push([email, daysBefore(age - Math.floor(day)), total.toFixed(2)]);
    for (const ago of [70, 40, 10]) {
      if (ago < 70 && random.uniform() < 0.15) events.push([email, 'Won Draw', daysBefore(ago)]);
      if (random.uniform() > 0.25) continue;
      events.push([email, "Saw 'Pricing'", daysBefore(ago)]);
      if (ago > 30 && random.uniform() < 0.5) events.push([email, 'Upgraded', daysBefore(ago - 30)]);
    }
  }
  return { orders, events };
}

export const csv = (header, rows) => [header, ...rows.map((row, id) => [id + 1, ...row].join())].join('\n');
