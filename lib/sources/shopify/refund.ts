import { type Decimal, subtract, sum } from '../../core/values/decimal.ts';
import { type About, combine, type Fact, type Facts } from '../../records/facts/kinds.ts';
import { currency, flag, id, instant, integer, money, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import { aboutOrder, gid, identified, idOf, inShopMoney, type Mapper, moneySet } from './shapes.ts';

// Shopify makes a refund of whatever comes off an order, whether or not money moves: an item that an edit removes, the
// returned half of an exchange, or goods that were settled for outside the order.

const refundLineShape = object({
  line_item_id: maybe(id),
  quantity: integer,
  restock_type: text,
  subtotal: money,
  subtotal_set: moneySet,
  total_tax: money,
  total_tax_set: moneySet,
  line_item: maybe(object({ admin_graphql_api_id: maybe(gid), gift_card: flag })),
});
type RefundLine = ReturnType<typeof refundLineShape>;

const dutyList = list(object({ amount_set: moneySet }));

const refundFields = {
  ...identified,
  created_at: instant,
  processed_at: instant,
  return: (input: unknown) => input,
  transactions: list(object({ kind: text, status: text, amount: money, currency: maybe(currency) })),
  refund_line_items: list(refundLineShape),
  refund_shipping_lines: list(object({ subtotal_amount_set: moneySet, tax_amount_set: moneySet })),
  duties: (input: unknown) => (Array.isArray(input) ? dutyList(input) : undefined),
  order_adjustments: list(object({ kind: text, amount: money, tax_amount: money })),
};
export const refundShape = object(refundFields);
export type Refund = ReturnType<typeof refundShape>;

/** The refund, and the units that it takes off each line. */
export function refundFacts(refund: Refund, about: About): Facts {
  const edit_id = idOf(refund);
  const lines = Map.groupBy(refund.refund_line_items ?? [], lineIdOf);
  const order_edits = [...lines].flatMap(([line_id, parts]): Fact<'order_edits'>[] => {
    const units = parts.reduce((total, { quantity }) => total + (quantity ?? 0), 0);
    if (!line_id || units <= 0 || units >= 2 ** 31) return [];
    return [
      { ...about, id: `refund ${edit_id} ${line_id}`, basis: 'refund', edit_id, line_id, quantity_change: -units },
    ];
  });
  return combine({ refunds: [refundFact(refund, about)], order_edits });
}

export function refundFact(refund: Refund, about: About): Fact<'refunds'> {
  // Money moves only in transactions, and in the buyer's currency. A refund to store credit or a gift card counts
  // alike.
  const attempts = refund.transactions?.filter(({ kind }) => kind === 'refund');
  const paid = attempts?.filter(({ status }) => status === 'success');
  // A failed attempt is no longer owed once another attempt has succeeded.
  const unpaid = attempts?.filter(({ status }) => (paid?.length ? status === 'pending' : true));
  const { refund_line_items: lines, order_adjustments: adjustments } = refund;
  const goods = lines?.filter(({ line_item }) => !line_item?.gift_card);
  const discrepancy = sum(
    adjustments?.map(({ kind, amount }) => (kind === 'refund_discrepancy' ? amount : null)) ?? [],
  );
  return {
    ...about,
    id: idOf(refund),
    refunded_at: refund.processed_at ?? refund.created_at,
    currency: attempts?.find((attempt) => attempt.currency)?.currency ?? undefined,
    amount: paid && sum(paid.map(({ amount }) => amount)),
    unsettled: unpaid && sum(unpaid.map(({ amount }) => amount)),
    returned: goods && subtract(sum(goods.map(subtotalOf)), discrepancy),
    returned_tax: goods && sum(goods.map((line) => inShopMoney(line.total_tax_set) ?? line.total_tax)),
    returned_gift_cards: lines && sum(lines.filter(({ line_item }) => line_item?.gift_card).map(subtotalOf)),
    discrepancy: goods && discrepancy,
    ...shippingOf(refund),
  };
}

/**
 * Older API versions list refunded shipping as a negative adjustment. Newer versions give it lines, and may do both.
 */
function shippingOf(refund: Refund): Partial<Fact<'refunds'>> {
  const duties = refund.duties?.length ? sum(refund.duties.map((duty) => inShopMoney(duty.amount_set))) : undefined;
  const adjustments = refund.order_adjustments?.filter(({ kind }) => kind === 'shipping_refund');
  if (adjustments?.length) {
    return {
      returned_shipping: subtract(duties ?? '0', ...adjustments.map(({ amount }) => amount)),
      returned_shipping_tax: subtract('0', ...adjustments.map(({ tax_amount }) => tax_amount)),
    };
  }
  const lines = refund.refund_shipping_lines;
  if (!lines) return { returned_shipping: duties };
  const taxes = lines.map(({ tax_amount_set }) => inShopMoney(tax_amount_set));
  return {
    returned_shipping: sum([duties, ...lines.map(({ subtotal_amount_set }) => inShopMoney(subtotal_amount_set))]),
    returned_shipping_tax: taxes.some(Boolean) ? sum(taxes) : undefined,
  };
}

export function lineIdOf({ line_item, line_item_id }: RefundLine): string | null | undefined {
  return line_item?.admin_graphql_api_id ?? line_item_id;
}

function subtotalOf(line: RefundLine): Decimal | null | undefined {
  return inShopMoney(line.subtotal_set) ?? line.subtotal;
}

const createdShape = object({ ...refundFields, order_id: id });

export const mapRefund: Mapper = (payload, { source, sentAt }) => {
  const refund = read(createdShape, payload);
  return refundFacts(refund, aboutOrder(source, refund.order_id, refund.created_at ?? sentAt));
};
