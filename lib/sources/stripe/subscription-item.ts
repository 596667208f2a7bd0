import { isObject } from '../../core/values/json.ts';
import { type About, combine, type Fact, type Facts } from '../../records/facts/kinds.ts';
import { flag, id, integer } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import { toAmount } from './amount.ts';
import { discountFields, heldDiscounts } from './discount.ts';
import { costOf, planAsPrice, priceShape, priceSubject, tierFacts } from './price.ts';
import { about, type Mapper, percent, reference, type StripeEvent, time } from './shapes.ts';

export const taxRates = list((input) => taxRateShape(isObject(input) ? input : {}));
const taxRateShape = object({ inclusive: flag, percentage: percent });
type TaxRates = ReturnType<typeof taxRates>;

const pricedItemShape = object({
  id: reference,
  quantity: integer,
  // The period moved here from the subscription in API version 2025-03-31.
  current_period_end: time,
  price: maybe(priceShape),
  discounts: discountFields.discounts,
  tax_rates: taxRates,
});
export type SubscriptionItem = ReturnType<typeof pricedItemShape>;

/** An old API version gives only a `plan`, and the usual tap has the tiers only there. */
export function itemShape(input: unknown): SubscriptionItem {
  if (!isObject(input)) return pricedItemShape(input);
  const plan = planAsPrice(input.plan);
  const price = isObject(input.price) ? { ...input.price, tiers: input.price.tiers ?? plan?.tiers } : plan;
  return pricedItemShape({ ...input, price });
}

export function isMetered({ price }: SubscriptionItem): boolean {
  return price?.recurring?.usage_type === 'metered';
}

/** An item's cost for one interval, in the smallest unit of its default currency. Undefined if tiered or metered. */
export function listPriceOf(item: SubscriptionItem): bigint | undefined {
  const quantity = billedQuantity(item);
  return item.price && quantity !== undefined && !isMetered(item) ? costOf(item.price, quantity) : undefined;
}

function billedQuantity({ price, quantity }: SubscriptionItem): number | undefined {
  if (quantity == null) return undefined;
  const packs = quantity / (price?.transform_quantity?.divide_by || 1);
  return price?.transform_quantity?.round === 'up' ? Math.ceil(packs) : Math.floor(packs);
}

interface Parent extends About {
  currency?: string | null;
  default_tax_rates?: TaxRates;
}

export function itemFacts(
  item: SubscriptionItem,
  marks: Pick<Fact<'subscription_items'>, 'id' | 'is_former' | 'is_separate'>,
  { currency: billedIn, default_tax_rates, ...subscription }: Parent,
  event: StripeEvent,
): Facts {
  const { price } = item;
  const currency = price?.currency ?? billedIn;
  const included = (item.tax_rates?.length ? item.tax_rates : default_tax_rates)?.filter(({ inclusive }) => inclusive);
  const fact: Fact<'subscription_items'> = {
    ...subscription,
    ...marks,
    price: price ? priceSubject(price, event) : undefined,
    product_id: price?.product,
    quantity: billedQuantity(item),
    currency,
    amount: toAmount(listPriceOf(item), currency),
    included_tax_percent: included?.reduce((total, { percentage }) => total + Number(percentage ?? 0), 0).toFixed(4),
    is_metered: isMetered(item),
    billing_interval: price?.recurring?.interval,
    billing_interval_count: price?.recurring?.interval_count,
  };
  return combine(
    { subscription_items: [fact], price_tiers: price ? tierFacts(price, subscription, event) : [] },
    marks.is_former ? {} : heldDiscounts({ discounts: item.discounts }, marks.id, subscription, event),
  );
}

const ownerShape = object({ id, subscription: id });

/** Maps an item that comes as a record of its own, as the usual tap writes it. */
export const mapSubscriptionItem: Mapper = (payload, event) => {
  const { id, subscription } = read(ownerShape, payload);
  const parent = about('subscription', subscription, event);
  return { facts: itemFacts(read(itemShape, payload), { id, is_separate: true }, parent, event) };
};
