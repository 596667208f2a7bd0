import { compare, type Decimal, subtract, sum } from '../../core/values/decimal.ts';
import type { Instant } from '../../core/values/time.ts';
import type { About, Fact } from '../../records/facts/kinds.ts';
import { id, instant, integer, money, text } from '../../records/fields.ts';
import { list, maybe, object } from '../../records/reader.ts';

// Sales agreements are Shopify's own dated record of each change to an order. Only the GraphQL API has them.

const saleShape = object({
  action: text,
  type: text,
  line_id: maybe(id),
  quantity: integer,
  total: money,
  discount: money,
  tax: money,
});
type Sale = ReturnType<typeof saleShape>;

export const agreementShape = object({ id, reason: text, happened_at: instant, sales: list(saleShape) });
type Agreement = ReturnType<typeof agreementShape>;

/** The types of sale that belong to a refund, and are no part of the order's total. */
const OF_REFUNDS = ['adjustment', 'fee'];

/** What edits and exchanges changed in the order's total. What they took off is in the order's refunds. */
export function agreedChanges(agreements: Agreement[], about: About): Fact<'order_edits'>[] {
  return agreements.filter(isChange).flatMap(({ id, happened_at, sales }) =>
    (sales ?? [])
      .filter((sale) => !isReturn(sale) && !OF_REFUNDS.includes(sale.type ?? ''))
      .map((sale, nth) => ({
        ...about,
        id: `agreement ${id} ${nth}`,
        basis: 'agreement',
        edit_id: id,
        edited_at: happened_at ?? undefined,
        line_id: sale.line_id ?? undefined,
        // An update changes the price of units that were already sold.
        quantity_change: sale.action === 'update' ? 0 : (sale.quantity ?? 0),
        ...amountsOf(sale),
      })),
  );
}

/** The shipping that edits took off, with its tax, and when anything last came off. */
export function agreedRemovals(agreements: Agreement[]): { shipping: Decimal; tax: Decimal; at: Instant | undefined } {
  const removals = agreements.filter(isChange).filter(({ sales }) => sales?.some(isReturn));
  const shipping = removals
    .flatMap(({ sales }) => sales ?? [])
    .filter((one) => isReturn(one) && one.type === 'shipping');
  const times = removals.flatMap(({ happened_at }) => happened_at ?? []);
  return {
    shipping: subtract('0', ...shipping.map(({ total }) => total)),
    tax: subtract('0', ...shipping.map(({ tax }) => tax)),
    at: times.sort().at(-1),
  };
}

function isChange({ reason }: Agreement): boolean {
  return reason !== 'order' && reason !== 'refund';
}

function isReturn({ action, total }: Sale): boolean {
  return action === 'return' || (action !== 'update' && compare(total ?? '0', '0') < 0);
}

function amountsOf({ type, total, discount, tax }: Sale): Partial<Fact<'order_edits'>> {
  const net = subtract(sum([total]), tax);
  const isGoods = type === 'product';
  return {
    total: sum([total]),
    tax: sum([tax]),
    sales: isGoods ? net : '0',
    discounts: isGoods ? sum([discount]) : '0',
    shipping: isGoods || type === 'gift_card' || type === 'tip' ? '0' : net,
  };
}
