import { compare, type Decimal, ratio, shareOf, subtract, sum } from '../../core/values/decimal.ts';
import { type About, combine, type Fact } from '../../records/facts/kinds.ts';
import { currency, flag, id, instant, integer, money, text } from '../../records/fields.ts';
import { list, maybe, object, read } from '../../records/reader.ts';
import { agreedChanges, agreedRemovals, agreementShape } from './agreements.ts';
import { buyerFacts, buyerFields } from './buyer.ts';
import { inferredExchange } from './exchange.ts';
import { chargeFor, grossOf, lineFact, lineShape, type OrderLineFact, worthOf } from './order-line.ts';
import { refundFacts, refundShape } from './refund.ts';
import { aboutOrder, identified, idOf, inShopMoney, type Mapper, moneySet } from './shapes.ts';

// Amounts outside a `_set` are in the shop's currency.
const orderShape = object({
  ...buyerFields,
  ...identified,
  name: text,
  created_at: instant,
  processed_at: instant,
  updated_at: instant,
  cancelled_at: instant,
  financial_status: text,
  fulfillment_status: text,
  test: flag,
  currency: maybe(currency),
  presentment_currency: maybe(currency),
  total_price: money,
  total_price_set: moneySet,
  current_total_price: money,
  subtotal_price: money,
  total_discounts: money,
  total_tax: money,
  taxes_included: flag,
  total_shipping_price_set: moneySet,
  total_tip_received: money,
  total_outstanding: money,
  shipping_lines: list(
    object({ price: money, discounted_price: money, is_removed: flag, tax_lines: list(object({ price: money })) }),
  ),
  line_items: list(lineShape),
  refunds: list(refundShape),
  // The next two fields come only from the GraphQL API.
  original_total_price: money,
  agreements: list(agreementShape),
});

type Order = ReturnType<typeof orderShape>;

export const mapOrder: Mapper = (payload, delivery) => {
  const order = read(orderShape, payload);
  const about = aboutOrder(delivery.source, idOf(order), order.updated_at ?? order.created_at ?? delivery.sentAt);
  const lines = (order.line_items ?? []).map((line) => lineFact(line, about, Boolean(order.taxes_included)));
  const fact = orderFact(order, lines, about);
  const { agreements, original_total_price: original } = order;
  const refunds = order.refunds ?? [];
  const rise = fact.total && original ? subtract(fact.total, original) : undefined;
  const order_edits = agreements
    ? agreedChanges(agreements, about)
    : inferredExchange({ fact, lines, refunds, rise }, about);
  return combine(
    buyerFacts(order, about, delivery),
    { orders: [fact], order_lines: lines, order_edits },
    ...refunds.map((refund) => refundFacts(refund, about)),
  );
};

function orderFact(order: Order, lines: OrderLineFact[], { subject, as_of }: About): Fact<'orders'> {
  const total = order.total_price ?? inShopMoney(order.total_price_set) ?? undefined;
  const presented = order.total_price_set?.presentment_money?.amount;
  return {
    subject,
    as_of,
    id: idOf(order),
    name: order.name,
    placed_at: order.processed_at ?? order.created_at ?? undefined,
    // A cancellation cannot be undone, so a null here never clears it.
    cancelled_at: order.cancelled_at ?? undefined,
    financial_status: order.financial_status,
    fulfillment_status: order.fulfillment_status,
    currency: order.currency ?? undefined,
    total,
    current_total: order.current_total_price,
    discounts: order.total_discounts,
    tax: order.total_tax,
    shipping:
      inShopMoney(order.total_shipping_price_set) ??
      (order.shipping_lines ? sum(order.shipping_lines.map(({ price }) => price)) : undefined),
    sales: salesOf(order, lines),
    taxes_included: order.taxes_included,
    presentment_currency: order.presentment_currency,
    presentment_rate:
      total && presented && order.presentment_currency !== order.currency ? ratio(total, presented) : undefined,
    is_test: order.test,
    is_versioned: true,
    lists_additions: order.agreements ? true : undefined,
    gross_sales: order.line_items ? sum(lines.map((line) => grossOf(line, Boolean(order.taxes_included)))) : undefined,
    tips: order.total_tip_received ?? undefined,
    outstanding: order.total_outstanding ?? undefined,
    ...removedFrom(order, lines, total),
  };
}

/** The subtotal is already net of discounts. Shopify's sales also leave out gift cards, and tax included in prices. */
function salesOf(order: Order, lines: OrderLineFact[]): Decimal | undefined {
  if (!order.line_items) return undefined;
  return subtract(
    order.subtotal_price ?? sum(lines.map(worthOf)),
    ...lines.map((line) => (line.is_gift_card ? worthOf(line) : order.taxes_included ? line.tax : undefined)),
  );
}

/**
 * What the lines say was removed from the order, up to the fall in its total. Counts only where no refund accounts for
 * it.
 */
function removedFrom(order: Order, lines: OrderLineFact[], total: Decimal | undefined): Partial<Fact<'orders'>> {
  const { current_total_price: current, taxes_included } = order;
  if (!total || !current || compare(current, total) >= 0) return {};
  const gone = (amountOf: (line: OrderLineFact) => Decimal): Decimal =>
    sum(
      lines.map((line) => {
        const units = line.quantity ?? 0;
        return shareOf(amountOf(line), String(Math.max(units - (line.current_quantity ?? units), 0)), String(units));
      }),
    );
  const charged = (line: OrderLineFact): Decimal => chargeFor(line, Boolean(taxes_included));
  const { shipping, tax, at } = order.agreements ? agreedRemovals(order.agreements) : removedShipping(order);
  const [listed, fall] = [sum([gone(charged), shipping]), subtract(total, current)];
  return {
    removed: compare(listed, fall) < 0 ? listed : fall,
    removed_sales: gone((line) => (line.is_gift_card ? '0' : subtract(charged(line), line.tax))),
    removed_tax: sum([gone((line) => line.tax ?? '0'), tax]),
    removed_at: at,
  };
}

function removedShipping({ shipping_lines, taxes_included }: Order): ReturnType<typeof agreedRemovals> {
  const removed = shipping_lines?.filter(({ is_removed }) => is_removed) ?? [];
  const tax = sum(removed.flatMap(({ tax_lines }) => tax_lines ?? []).map(({ price }) => price));
  const prices = removed.map(({ price, discounted_price }) => discounted_price ?? price);
  return { shipping: sum([...prices, taxes_included ? undefined : tax]), tax, at: undefined };
}

const deletionShape = object(identified);

export const mapOrderDeletion: Mapper = (payload, { source, sentAt }) => {
  const id = idOf(read(deletionShape, payload));
  return { orders: [{ ...aboutOrder(source, id, sentAt), id, is_deleted: true }] };
};

const lineChanges = list(object({ id, delta: integer }));
const editShape = object({
  order_edit: object({
    id,
    order_id: id,
    created_at: instant,
    committed_at: instant,
    line_items: maybe(object({ additions: lineChanges, removals: lineChanges })),
  }),
});

/** An edit says which lines changed. The new totals come in the `orders/updated` that goes with it. */
export const mapOrderEdit: Mapper = (payload, { source, sentAt }) => {
  const edit = read(editShape, payload).order_edit;
  const about = aboutOrder(source, edit.order_id, edit.committed_at ?? edit.created_at ?? sentAt);
  const changes = (lines: ReturnType<typeof lineChanges>, sign: '+' | '-'): Fact<'order_edits'>[] =>
    (lines ?? []).map(({ id, delta }) => ({
      ...about,
      id: `${edit.id}${sign}${id}`,
      edit_id: edit.id,
      line_id: id,
      quantity_change: delta && (sign === '+' ? delta : -delta),
    }));
  return { order_edits: [...changes(edit.line_items?.additions, '+'), ...changes(edit.line_items?.removals, '-')] };
};
