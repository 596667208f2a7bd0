import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import { combine, type Fact, type Facts } from '../../records/facts/kinds.ts';
import { currentIdentifiers } from '../../records/facts/person.ts';
import { currency, flag, id, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import type { Values } from '../../records/rules/rules.ts';
import { toAmount } from './amount.ts';
import { discountFields, heldDiscounts, payerOf } from './discount.ts';
import { about, CUSTOMER_ID, type Mapper, reference, type StripeEvent, stage, time } from './shapes.ts';
import { isMetered, itemFacts, itemShape, listPriceOf, type SubscriptionItem, taxRates } from './subscription-item.ts';

const subscriptionShape = object({
  ...discountFields,
  id,
  customer: reference,
  status: text,
  currency: maybe(currency),
  start_date: time,
  trial_end: time,
  current_period_end: time,
  cancel_at: time,
  ended_at: time,
  default_tax_rates: taxRates,
  // `ids` is not Stripe's: see usual-tap.ts.
  items: maybe(object({ data: list(itemShape), has_more: flag, ids: list(id) })),
});
type Subscription = ReturnType<typeof subscriptionShape>;

const SUBSCRIPTION_LIFE = [
  'incomplete',
  'trialing',
  'active',
  'past_due',
  'unpaid',
  'paused',
  'incomplete_expired',
  'canceled',
];

export const mapSubscription: Mapper = (payload, event) => {
  const former = formerFacts(payload as Values, event);
  const subscription = read(subscriptionShape, payload);
  if (event.type === 'customer.subscription.deleted') subscription.status = 'canceled';
  const subject = about('subscription', subscription.id, event);
  return {
    progress: stage(subscription.status, SUBSCRIPTION_LIFE),
    facts: combine(
      former,
      versionFacts(subscription, event),
      heldDiscounts(subscription, 'subscription', subject, event),
      { identifiers: currentIdentifiers(subject, { customer: [CUSTOMER_ID, subscription.customer] }) },
    ),
  };
};

/** The subscription as it was before an update. This dates the change even if no earlier event was received. */
function formerFacts(now: Values, event: StripeEvent): Facts {
  const { status = now.status, items } = event.previous ?? {};
  if (status === now.status && !isObject(items)) return {};
  // An old API version gives only those fields of an item that changed.
  const changed = itemsIn(items).map((item, at) => (item.id ? item : { ...itemsIn(now.items)[at], ...item }));
  // Cloned, since reading converts values in place and the payload has yet to be read.
  const former = structuredClone({ ...now, status, items: changed.length > 0 ? { data: changed } : now.items });
  try {
    return versionFacts(read(subscriptionShape, former), event, true);
  } catch (error) {
    if (error instanceof RecordError) return {};
    throw error;
  }
}

function itemsIn(items: unknown): Values[] {
  return isObject(items) && Array.isArray(items.data) ? items.data.filter(isObject) : [];
}

function versionFacts(subscription: Subscription, event: StripeEvent, is_former?: true): Facts {
  const { customer, default_tax_rates } = subscription;
  const subject = about('subscription', subscription.id, event);
  const items = subscription.items?.data ?? undefined;
  const fixed = items?.filter((item) => !isMetered(item));
  const price = (fixed?.[0] ?? items?.[0])?.price;
  const currency = subscription.currency ?? price?.currency;
  const isCutShort = subscription.items?.has_more === true;
  const hasListPrice = !isCutShort && (fixed?.length || !items?.length);
  const version: Fact<'subscriptions'> = {
    ...subject,
    id: subscription.id,
    status: subscription.status,
    started_at: subscription.start_date,
    trial_ends_at: subscription.trial_end,
    period_ends_at: subscription.current_period_end ?? items?.[0]?.current_period_end,
    cancels_at: subscription.cancel_at,
    ended_at: subscription.ended_at,
    currency,
    amount: fixed && ((hasListPrice ? toAmount(listPrice(fixed, currency), currency) : null) ?? null),
    billing_interval: price?.recurring?.interval,
    billing_interval_count: price?.recurring?.interval_count,
    payer: customer ? payerOf(customer, event) : undefined,
    item_ids: subscription.items?.ids?.join(' '),
    is_former,
  };
  const parent = { ...subject, currency, default_tax_rates };
  const lines = (isCutShort ? [] : (items ?? [])).map((item, at) =>
    itemFacts(item, { id: item.id ?? `item-${at}`, is_former }, parent, event),
  );
  return combine({ subscriptions: [version] }, ...lines);
}

/**
 * The items' cost before discounts. There is no single amount if a price is tiered, if the items renew at different
 * intervals, or if a price is charged in other than its default currency. The models then value each item by itself.
 */
function listPrice(items: SubscriptionItem[], currency: string | null | undefined): bigint | undefined {
  const intervals = items.map(({ price }) => `${price?.recurring?.interval_count} ${price?.recurring?.interval}`);
  if (new Set(intervals).size > 1) return undefined;
  let total = 0n;
  for (const item of items) {
    const units = listPriceOf(item);
    if (units === undefined || (item.price?.currency ?? currency) !== currency) return undefined;
    total += units;
  }
  return total;
}
