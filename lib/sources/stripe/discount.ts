import { hash } from 'node:crypto';
import { isObject } from '../../core/values/json.ts';
import { type About, combine, type Fact, type Facts, subjectOf } from '../../records/facts/kinds.ts';
import { lastingIdentifiers } from '../../records/facts/person.ts';
import { currency, id, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import { minorUnits, toAmount } from './amount.ts';
import { about, byCurrency, CUSTOMER_ID, type Mapper, percent, reference, type StripeEvent, time } from './shapes.ts';

/** `applies_to` and `currency_options` come only when a request asks for them. */
const couponShape = object({
  id: reference,
  created: time,
  duration: text,
  percent_off: percent,
  percent_off_precise: percent,
  amount_off: maybe(minorUnits),
  currency: maybe(currency),
  currency_options: byCurrency(object({ amount_off: maybe(minorUnits) })),
  applies_to: maybe(object({ products: list(id) })),
});
type Coupon = ReturnType<typeof couponShape>;

const couponOrId = maybe((input) => couponShape(isObject(input) ? input : { id: id(input) }));

const discountShape = object({
  id: reference,
  // The coupon moved under `source` in API version 2025-09-30, where it is usually only an id.
  coupon: couponOrId,
  source: maybe(object({ coupon: couponOrId })),
  start: time,
  end: time,
  customer: reference,
  subscription: reference,
  subscription_item: reference,
  invoice: reference,
  invoice_item: reference,
  checkout_session: reference,
});
type Discount = ReturnType<typeof discountShape>;

const discountOrId = (input: unknown): Discount => discountShape(isObject(input) ? input : { id: id(input) });

/** The discounts of a customer, a subscription or an item. A subscription lost `discount` in API version 2025-03-31. */
export const discountFields = { discount: maybe(discountOrId), discounts: list(discountOrId) };

/** Facts about money outlive an erasure, so they hold no customer's id, and no coupon's code, which may be a name. */
function hashedSubject(thing: string, id: string, { source }: StripeEvent): string {
  return subjectOf(thing, source, hash('sha256', `${thing} ${id}`).slice(0, 32));
}

export function payerOf(customer: string, event: StripeEvent): string {
  return hashedSubject('payer', customer, event);
}

/** What an object says of the discounts that it has. An object with neither field says nothing. */
export function heldDiscounts(
  { discount, discounts }: { discount?: Discount | null; discounts?: Discount[] | null },
  holder: string,
  owner: About,
  event: StripeEvent,
): Facts {
  if (discount === undefined && discounts === undefined) return {};
  const held = discount ? [...(discounts ?? []), discount] : (discounts ?? []);
  return combine(
    { discount_lists: [{ ...owner, id: holder, discount_ids: [...new Set(held.map(idOf))].join(' ') }] },
    ...held.map((one) => discountFacts(one, holder, owner, event)),
  );
}

export const mapDiscount: Mapper = (payload, event) => {
  const discount = read(discountShape, payload);
  const { customer, subscription, subscription_item } = discount;
  const isForOneSale = discount.invoice ?? discount.invoice_item ?? discount.checkout_session;
  const holder = subscription_item ?? (subscription ? 'subscription' : isForOneSale ? undefined : 'customer');
  const subject = subscription
    ? subjectOf('subscription', event.source, subscription)
    : customer && payerOf(customer, event);
  if (!holder || !subject) return { facts: {} };

  const owner = { subject, as_of: event.created };
  const isRemoved = event.type.endsWith('.deleted');
  // A customer has at most one discount, so a new discount ends the last.
  const facts =
    holder === 'customer' && !isRemoved
      ? heldDiscounts({ discount }, holder, owner, event)
      : discountFacts(discount, holder, owner, event, isRemoved);
  const identifiers = customer ? lastingIdentifiers(about('customer', customer, event), [[CUSTOMER_ID, customer]]) : [];
  return { facts: combine(facts, { identifiers }) };
};

export const mapCoupon: Mapper = (payload, event) => {
  const coupon = read(couponShape, payload);
  const subject = hashedSubject('coupon', coupon.id ?? '', event);
  return { facts: { coupons: couponFacts(coupon, subject, { subject, as_of: event.created }) } };
};

/** A discount had no id before 2020. */
function idOf({ id, start }: Discount): string {
  return id ?? `from-${start}`;
}

function discountFacts(discount: Discount, holder: string, owner: About, event: StripeEvent, isRemoved = false): Facts {
  const coupon = discount.source?.coupon ?? discount.coupon;
  if (!coupon && !isRemoved) return {};
  const subject = coupon ? hashedSubject('coupon', coupon.id ?? idOf(discount), event) : undefined;
  const fact: Fact<'discounts'> = {
    ...owner,
    // A discount that is given another coupon may keep its id, but starts anew.
    id: `${idOf(discount)} ${discount.start ?? ''}`,
    discount_id: idOf(discount),
    holder,
    coupon: subject,
    starts_at: discount.start ?? undefined,
    ends_at: discount.end ?? undefined,
    removed_at: isRemoved ? event.created : undefined,
  };
  return { discounts: [fact], coupons: coupon && subject ? couponFacts(coupon, subject, owner) : [] };
}

/** A bare id gives no facts. A coupon's terms never change, so what a record leaves out is only unknown. */
function couponFacts(terms: Coupon, coupon: string, about: About): Fact<'coupons'>[] {
  if (!terms.duration) return [];
  const others = Object.entries(terms.currency_options ?? {}).map(([code, { amount_off }]) => [
    code,
    toAmount(amount_off, code),
  ]);
  return [
    {
      ...about,
      id: `${coupon} ${terms.created ?? ''}`,
      coupon,
      made_at: terms.created ?? undefined,
      is_recurring: terms.duration !== 'once',
      // singer-io's tap once cut `percent_off` to a whole number.
      percent_off: terms.percent_off_precise ?? terms.percent_off ?? undefined,
      currency: terms.currency ?? undefined,
      amount_off: toAmount(terms.amount_off, terms.currency),
      other_amounts_off: others.length > 0 ? JSON.stringify(Object.fromEntries(others)) : undefined,
      product_ids: terms.applies_to?.products?.join(' ') || undefined,
    },
  ];
}
