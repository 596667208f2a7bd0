import { type Decimal, shareOf, subtract, sum, times } from '../../core/values/decimal.ts';
import type { About, Fact } from '../../records/facts/kinds.ts';
import { flag, id, integer, money, text } from '../../records/fields.ts';
import { list, maybe, object } from '../../records/reader.ts';
import { identified, idOf } from './shapes.ts';

export type OrderLineFact = Fact<'order_lines'>;

export const lineShape = object({
  ...identified,
  product_id: maybe(id),
  variant_id: maybe(id),
  sku: text,
  title: text,
  quantity: integer,
  current_quantity: integer,
  price: money,
  gift_card: flag,
  total_discount: money,
  discount_allocations: list(object({ amount: money })),
  tax_lines: list(object({ price: money })),
});

export function lineFact(
  line: ReturnType<typeof lineShape>,
  { subject, as_of }: About,
  isTaxIncluded: boolean,
): OrderLineFact {
  const { discount_allocations: allocations, tax_lines: taxes } = line;
  const fact: OrderLineFact = {
    subject,
    as_of,
    id: idOf(line),
    // These ids turn null when the product is deleted, though it is still what was bought.
    product_id: line.product_id ?? undefined,
    variant_id: line.variant_id ?? undefined,
    sku: line.sku,
    title: line.title,
    quantity: line.quantity,
    current_quantity: line.current_quantity,
    price: line.price,
    // Only the allocations include the line's share of a discount on the whole order.
    discount: allocations?.length ? sum(allocations.map(({ amount }) => amount)) : line.total_discount,
    tax: taxes ? sum(taxes.map(({ price }) => price)) : undefined,
    is_gift_card: line.gift_card,
  };
  if (isTaxIncluded && fact.discount && fact.tax) fact.discount_tax = shareOf(fact.discount, fact.tax, worthOf(fact));
  return fact;
}

/** A line's worth after discounts, with any tax that the price includes. */
export function worthOf({ price, quantity, discount }: OrderLineFact): Decimal {
  return subtract(times(price ?? '0', quantity ?? 0), discount);
}

/** What the line adds to its order's total. */
export function chargeFor(line: OrderLineFact, isTaxIncluded: boolean): Decimal {
  return isTaxIncluded ? worthOf(line) : sum([worthOf(line), line.tax]);
}

/** What the line adds to sales before discounts. A gift card is no sale until it is spent. */
export function grossOf(line: OrderLineFact, isTaxIncluded: boolean): Decimal {
  if (line.is_gift_card) return '0';
  const listed = times(line.price ?? '0', line.quantity ?? 0);
  return isTaxIncluded ? subtract(listed, line.tax, line.discount_tax) : listed;
}
