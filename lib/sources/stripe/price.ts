import { type Decimal, plainDecimal, roundDecimal } from '../../core/values/decimal.ts';
import { isObject } from '../../core/values/json.ts';
import { type About, type Fact, subjectOf } from '../../records/facts/kinds.ts';
import { currency, integer, readId, text } from '../../records/fields.ts';
import { field, list, maybe, object, read } from '../../records/reader.ts';
import { minorUnits, placesOf, toAmount } from './amount.ts';
import { byCurrency, type Mapper, reference, type StripeEvent } from './shapes.ts';

const MAX_QUANTITY = 2 ** 31 - 1;

const fractionalUnits = maybe(
  field("a number of the currency's smallest unit", (input) => {
    const units = plainDecimal(text(input) ?? '');
    return units && /^\d{1,14}(?:\.|$)/.test(units) ? units : undefined;
  }),
);

const unitFields = { unit_amount: maybe(minorUnits), unit_amount_decimal: fractionalUnits };
const tierShape = object({
  ...unitFields,
  flat_amount: maybe(minorUnits),
  flat_amount_decimal: fractionalUnits,
  up_to: (input: unknown) => (typeof input === 'number' ? Math.min(Math.floor(input), MAX_QUANTITY) : MAX_QUANTITY),
});
const costFields = { ...unitFields, tiers: list(tierShape) };
const costShape = object(costFields);

/** `tiers` and `currency_options` come only when a request asks for them, and so never in an event. */
export const priceShape = object({
  ...costFields,
  id: reference,
  product: reference,
  currency: maybe(currency),
  currency_options: byCurrency(costShape),
  tiers_mode: text,
  recurring: maybe(object({ interval: text, interval_count: integer, usage_type: text })),
  transform_quantity: maybe(object({ divide_by: integer, round: text })),
});
export type Price = ReturnType<typeof priceShape>;

/** A plan is the older form of a price, under the same id. */
export function planAsPrice(plan: unknown): Record<string, unknown> | undefined {
  if (!isObject(plan)) return undefined;
  const { id, product, currency, tiers, tiers_mode, interval, interval_count, usage_type } = plan;
  return {
    ...{ id, product, currency, tiers, tiers_mode, recurring: { interval, interval_count, usage_type } },
    ...{ unit_amount: plan.amount, unit_amount_decimal: plan.amount_decimal, transform_quantity: plan.transform_usage },
  };
}

export function priceSubject({ id }: Price, { source }: StripeEvent): string | undefined {
  return id ? subjectOf('price', source, id) : undefined;
}

/** What a quantity costs in the price's default currency, rounded as on an invoice. Undefined if the price is tiered. */
export function costOf(price: Price, quantity: number): bigint | undefined {
  const [whole, fraction = ''] = unitsOf(price)?.split('.') ?? [];
  if (whole === undefined) return undefined;
  return BigInt(roundDecimal(`${BigInt(whole + fraction) * BigInt(quantity)}e-${fraction.length}`, 0) as Decimal);
}

/**
 * The facts that a subscription's event leaves out: a price's tiers, and its cost in each other currency as a single
 * endless tier.
 */
export function tierFacts(price: Price, about: About, event: StripeEvent): Fact<'price_tiers'>[] {
  const subject = priceSubject(price, event);
  if (!subject || !price.currency) return [];
  const costs = { ...price.currency_options, [price.currency]: price };
  return Object.entries(costs).flatMap(([currency, cost]) => {
    const isFlatElsewhere = currency !== price.currency && unitsOf(cost) !== undefined;
    const flat = { ...cost, up_to: MAX_QUANTITY, flat_amount: null, flat_amount_decimal: null };
    const tiers = cost.tiers?.length ? cost.tiers : isFlatElsewhere ? [flat] : [];
    return tiers.map((tier, at) => ({
      ...about,
      id: `${price.id} ${currency} ${at}`,
      price: subject,
      currency,
      is_graduated: price.tiers_mode === 'graduated',
      above: tiers[at - 1]?.up_to ?? 0,
      up_to: tier.up_to,
      unit_amount: plainDecimal(`${unitsOf(tier) ?? 0}e-${placesOf(currency)}`),
      flat_amount: toAmount(tier.flat_amount ?? Math.round(Number(tier.flat_amount_decimal ?? 0)), currency),
    }));
  });
}

export const mapPrice: Mapper = (payload, event) => {
  const price = read(priceShape, payload);
  const subject = subjectOf('price', event.source, readId(price.id) ?? '');
  return { facts: { price_tiers: tierFacts(price, { subject, as_of: event.created }, event) } };
};

export const mapPlan: Mapper = (payload, event) => mapPrice(planAsPrice(payload), event);

function unitsOf({
  unit_amount,
  unit_amount_decimal,
}: Omit<ReturnType<typeof costShape>, 'tiers'>): Decimal | undefined {
  return unit_amount?.toString() ?? unit_amount_decimal ?? undefined;
}
