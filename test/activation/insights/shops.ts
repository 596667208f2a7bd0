/** Seeded daily orders and sales: a weekly pattern, growth, good and bad days, chance, and orders of uneven size. */
export function simulateShop(seed, { daily, noise = 0.1, growth = 0, week = WEEK, days = 64, effect = () => 1 }) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (((again ^ (again >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  const wait = () => -Math.log(uniform());
  const logNormal = (sigma) =>
    Math.exp(sigma * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) - sigma ** 2 / 2);

  const shop = { orders: [], sales: [] };
  for (let day = 0; day < days; day++) {
    const rate = daily * week[(day + seed) % 7] * (1 + growth) ** (day / 7) * logNormal(noise) * effect(day);
    let [orders, sales] = [0, 0];
    for (let time = wait(); time < rate; time += wait()) {
      orders++;
      sales += 60 * logNormal(0.7);
    }
    shop.orders.push(orders);
    shop.sales.push(sales);
  }
  return shop;
}

const WEEK = [1.2, 1.1, 1.1, 1.1, 1.2, 0.7, 0.6];
