import { nameAt } from '../../support/text.ts';

// Random lives of a shop's order. Each step changes the order as Shopify would, and writes what it should count for in
// a plain ledger. Amounts are in cents, and tax is a quarter of the price.

const withTax = (cents) => cents * 1.25;
const sum = (items, amountOf) => items.reduce((total, item) => total + amountOf(item), 0);
export const worthOf = (line, units = line.quantity) => (line.price - line.discount) * units;
export const taxOn = (line, units = line.quantity) => (line.isGiftCard ? 0 : worthOf(line, units) / 4);
export const chargeFor = (line, units) => worthOf(line, units) + taxOn(line, units);
export const totalOf = ({ lines, shipping }) => sum(lines, chargeFor) + withTax(sum(shipping, ({ price }) => price));

/** `versions` has the order after each step, and `ledger` an entry for each change to its figures. */
export function randomLife(random, id) {
  const oneIn = (count) => random(count) === 0;
  const life = { id, email: `buyer${id}@example.com`, versions: [], ledger: [], spent: 0, dispute: undefined };
  const order = {
    ...{ id, email: life.email, name: nameAt(id), isTaxIncluded: oneIn(3), isInEuros: oneIn(4), isPaid: !oneIn(4) },
    ...{ lines: [], shipping: [], refunds: [], agreements: [], owed: 0, tip: oneIn(6) ? 300 : 0 },
  };
  let [time, serial] = [Date.UTC(2026, 0, 1 + random(60), 17), id * 1000];
  let agreement;

  const at = () => new Date(time).toISOString().replace('.000', '');
  const left = (figure) => sum(life.ledger, (entry) => entry[figure] ?? 0);
  const netLeft = () => left('gross') + left('discounts') + left('returns');
  const post = (spent, entry) => {
    life.spent += spent;
    life.ledger.push({ day: at().slice(0, 10), ...entry });
  };
  const agree = (reason) => {
    agreement = { id: ++serial, reason, at: at(), sales: [] };
    order.agreements.push(agreement);
  };
  const refund = (parts) => order.refunds.push({ id: ++serial, at: at(), lines: [], money: 0, ...parts });

  function sell(line, units) {
    line.quantity += units;
    line.current += units;
    agreement.sales.push({ line: line.id, units });
    const goods = { product: line.product, units, gross: line.price * units, discounts: -line.discount * units };
    post(chargeFor(line, units), line.isGiftCard ? {} : { ...goods, tax: taxOn(line, units) });
    return chargeFor(line, units);
  }
  function newLine() {
    const isGiftCard = oneIn(10);
    const line = { id: ++serial, product: 1 + random(6), price: (5 + random(200)) * 100, quantity: 0, current: 0 };
    order.lines.push(
      Object.assign(line, { isGiftCard, discount: !isGiftCard && oneIn(3) ? 100 + random(3) * 100 : 0 }),
    );
    return line;
  }
  function ship() {
    const price = (1 + random(15)) * 100;
    order.shipping.push({ price });
    agreement.sales.push({ shipping: price });
    post(withTax(price), { shipping: price, tax: price / 4 });
    return withTax(price);
  }
  /** Some units that the buyer still has and has not been paid back for, if there are any. */
  function someUnits() {
    const line = order.lines.filter(({ current }) => current > 0)[random(2)];
    const units = line && 1 + random(line.current);
    return line && chargeFor(line, units) <= life.spent ? { line, units } : undefined;
  }
  function takeOff({ line, units }) {
    line.current -= units;
    agreement.sales.push({ line: line.id, units: -units });
    const goods = { product: line.product, units_returned: units, returns: -worthOf(line, units) };
    post(-chargeFor(line, units), line.isGiftCard ? {} : { ...goods, tax: -taxOn(line, units) });
    return { value: chargeFor(line, units), lines: [{ line: line.id, units }] };
  }
  /** Above zero the shop owes it. What the buyer of a paid order owes, they pay at once. */
  const owe = (cents) => {
    if (order.isPaid) order.owed = Math.max(order.owed + cents, 0);
  };

  const steps = {
    add() {
      agree('ORDER_EDIT');
      owe(-sell(oneIn(3) ? order.lines[0] : newLine(), 1 + random(2)));
    },
    remove(some = someUnits()) {
      if (!some) return false;
      agree('ORDER_EDIT');
      const { value, lines } = takeOff(some);
      refund({ lines, restock: 'cancel' });
      owe(value);
    },
    changeShipping(old = order.shipping.find(({ isGone }) => !isGone)) {
      agree('ORDER_EDIT');
      let credit = 0;
      if (old && withTax(old.price) <= life.spent) {
        Object.assign(old, { isGone: true, isRemoved: true });
        credit = withTax(old.price);
        agreement.sales.push({ shipping: -old.price });
        post(-credit, { shipping: -old.price, tax: -old.price / 4 });
        refund({ shipping: old.price });
      }
      owe(credit - ship());
    },
    pay() {
      if (order.isPaid) return false;
      order.isPaid = true;
    },
    settle() {
      if (!order.owed) return false;
      refund({ money: order.owed });
      post(0, { refunded: order.owed });
      order.owed = 0;
    },
    exchange(some = someUnits()) {
      if (!some || !order.isPaid || order.owed) return false;
      agree('RETURN');
      const { value, lines } = takeOff(some);
      const money = Math.max(value - sell(newLine(), 1), 0);
      refund({ lines, money, restock: 'return', isReturn: true });
      post(0, { refunded: money });
    },
    giveBack(some = someUnits()) {
      if (!some || !order.isPaid) return false;
      agree('REFUND');
      const { value, lines } = takeOff(some);
      const fee = oneIn(4) && !some.line.isGiftCard ? 100 : 0;
      const gateway = oneIn(3) ? 'shopify_store_credit' : 'shopify_payments';
      refund({ lines, money: value - fee, discrepancy: fee, gateway, restock: 'return' });
      post(fee, { returns: fee, refunded: value - fee });
    },
    refundShipping(old = order.shipping.find(({ isGone }) => !isGone)) {
      if (!old || !order.isPaid || withTax(old.price) > life.spent) return false;
      old.isGone = true;
      refund({ shipping: old.price, money: withTax(old.price) });
      post(-withTax(old.price), { shipping: -old.price, tax: -old.price / 4, refunded: withTax(old.price) });
    },
    goodwill(money = 110 + random(9) * 100) {
      if (!order.isPaid || money > Math.min(netLeft(), life.spent)) return false;
      refund({ money, discrepancy: -money });
      post(-money, { returns: -money, refunded: money });
    },
  };

  const endings = {
    none: () => false,
    cancel() {
      order.cancelledAt = at();
      for (const line of order.lines.filter(({ current, isGiftCard }) => current > 0 && !isGiftCard)) {
        post(0, { product: line.product, units_returned: line.current, returns: -worthOf(line, line.current) });
      }
      post(-life.spent, { returns: -netLeft(), shipping: -left('shipping'), tax: -left('tax') });
    },
    dispute() {
      const amount = oneIn(2) ? totalOf(order) + order.tip : (1 + random(40)) * 100;
      life.dispute = { amount, openedAt: order.updatedAt, closedAt: at(), status: oneIn(3) ? 'won' : 'lost' };
      if (life.dispute.status === 'won') return false;
      const lost = Math.min(amount, life.spent);
      const goods = Math.min(lost, Math.max(netLeft(), 0));
      const shipping = Math.min(lost - goods, left('shipping'));
      post(-lost, { returns: -goods, shipping: -shipping, tax: -Math.min(lost - goods - shipping, left('tax')) });
      return false;
    },
  };

  function take(step) {
    if (step() !== false) life.versions.push(structuredClone(Object.assign(order, { updatedAt: at() })));
    time += (1 + random(20)) * 86_400_000;
  }
  take(() => {
    order.placedAt = at();
    agree('ORDER');
    for (let lines = 1 + random(3); lines > 0; lines--) sell(newLine(), 1 + random(3));
    if (oneIn(2)) ship();
    post(order.tip, { orders: 1 });
  });
  for (let count = random(7); count > 0; count--) take(Object.values(steps)[random(Object.keys(steps).length)]);
  take([endings.none, endings.none, endings.none, endings.cancel, endings.dispute, endings.dispute][random(6)]);
  return life;
}
