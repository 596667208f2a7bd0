import { DAY_MS } from '../../../core/values/time.ts';
import type { World } from './calendar.ts';
import type { Shopper } from './people.ts';
import { epochSeconds, type ShopRecord, stripeEvent } from './records.ts';

/** The monthly plans, in cents. */
const [TASTER, CONNOISSEUR] = [2400, 4200];
/** One member in five has the first coupon, and another has the second. */
const COUPONS = [
  { object: 'coupon', id: 'FOUNDER', percent_off: 25, duration: 'forever', duration_in_months: null },
  { object: 'coupon', id: 'FIRSTFLUSH', percent_off: 50, duration: 'repeating', duration_in_months: 3 },
];
const RETRY_AFTER_MS = 6 * DAY_MS;

/** Stripe's events for one member of the tea club, who pays monthly until they cancel or their card fails twice. */
export function clubRecords(world: World, person: Shopper): ShopRecord[] {
  const { chance, now } = world;
  const { number, email, firstName, lastName } = person;
  const customer = `cus_Fw${number}`;
  const since = person.joinedAt + chance.between(0, 45) * DAY_MS + 600_000;
  const restlessness = 0.02 + 0.14 * chance.fraction();
  let price = chance.happens(0.7) ? TASTER : CONNOISSEUR;

  const coupon = COUPONS[number % 5];
  const discountEnd = coupon?.duration_in_months ? monthsAfter(since, coupon.duration_in_months) : undefined;
  const percentOff = (at: number): number => (coupon && !(discountEnd && at >= discountEnd) ? coupon.percent_off : 0);
  const discount = {
    ...{ object: 'discount', id: `di_Fw${number}`, customer, subscription: `sub_Fw${number}`, coupon },
    ...{ start: epochSeconds(since), end: discountEnd ? epochSeconds(discountEnd) : null },
  };

  const subscription = (change: string, at: number, status: string): ShopRecord =>
    stripeEvent(`customer.subscription.${change}`, at, {
      ...{ object: 'subscription', id: `sub_Fw${number}`, customer, status, currency: 'usd' },
      ...{ start_date: epochSeconds(since), ended_at: status === 'canceled' ? epochSeconds(at) : null },
      discounts: percentOff(at) ? [discount.id] : [],
      items: {
        data: [{ quantity: 1, price: { unit_amount: price, recurring: { interval: 'month', interval_count: 1 } } }],
      },
    });
  const charge = (at: number, status: 'succeeded' | 'failed'): ShopRecord =>
    stripeEvent(`charge.${status}`, at, {
      ...{
        object: 'charge',
        id: `ch_Fw${number}${epochSeconds(at).toString(36)}`,
        created: epochSeconds(at),
        customer,
      },
      ...{ status, captured: status === 'succeeded', amount: (price * (100 - percentOff(at))) / 100, currency: 'usd' },
    });

  const records = [
    stripeEvent('customer.created', since, {
      ...{ object: 'customer', id: customer, created: epochSeconds(since), email, name: `${firstName} ${lastName}` },
    }),
    subscription('created', since, 'active'),
    ...(coupon ? [stripeEvent('customer.discount.created', since, discount)] : []),
    charge(since, 'succeeded'),
  ];
  for (let month = 1, due = monthsAfter(since, 1); due <= now; due = monthsAfter(since, ++month)) {
    if (chance.happens(restlessness)) {
      records.push(subscription('deleted', due, 'canceled'));
      break;
    }
    if (chance.happens(0.03)) {
      price = price === TASTER ? CONNOISSEUR : TASTER;
      records.push(subscription('updated', due - DAY_MS, 'active'));
    }
    if (chance.happens(0.91)) {
      records.push(charge(due, 'succeeded'));
      continue;
    }
    const retry = due + RETRY_AFTER_MS;
    records.push(charge(due, 'failed'), subscription('updated', due, 'past_due'));
    if (chance.happens(0.25)) {
      records.push(charge(retry, 'failed'), subscription('deleted', retry, 'canceled'));
      break;
    }
    records.push(charge(retry, 'succeeded'), subscription('updated', retry, 'active'));
  }
  return records;
}

function monthsAfter(time: number, months: number): number {
  const date = new Date(time);
  return date.setUTCMonth(date.getUTCMonth() + months);
}
