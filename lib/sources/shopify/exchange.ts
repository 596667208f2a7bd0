import { minorPlaces } from '../../core/values/currency.ts';
import { atRate, compare, type Decimal, subtract, sum } from '../../core/values/decimal.ts';
import { DAY_MS } from '../../core/values/time.ts';
import type { About, Fact } from '../../records/facts/kinds.ts';
import { chargeFor, type OrderLineFact } from './order-line.ts';
import { lineIdOf, type Refund, refundFact } from './refund.ts';

// A REST order does not say when a line was added. But new lines are listed last, and goods that came back for less
// money than they were worth, on an order that owes the buyer nothing, were exchanged for them.

/** What one version of an order tells. */
export interface OrderVersion {
  fact: Fact<'orders'>;
  lines: OrderLineFact[];
  refunds: Refund[];
  /** How far the total has risen since the order was placed, if the order says. */
  rise: Decimal | undefined;
}

/** The lines that seem to have come in an exchange. The models use this only where no other record dates them. */
export function inferredExchange({ fact, lines, refunds, rise }: OrderVersion, about: About): Fact<'order_edits'>[] {
  const unpaid = refunds.map((refund) => ({ refund, credit: creditOf(refund, fact, about) }));
  const { refund } = unpaid.findLast(({ credit }) => compare(credit, '0') > 0) ?? {};
  const edited_at = refund?.processed_at ?? refund?.created_at;
  if (!refund || !edited_at) return [];
  if (!rise && !mayBeExchange(refund, fact, edited_at)) return [];

  const wanted = rise ?? sum(unpaid.map(({ credit }) => credit));
  if (compare(wanted, '0') <= 0) return [];
  // Where some money was paid back, the new goods are worth exactly the rest. Otherwise the buyer may have paid more.
  const mustMatch = Boolean(rise) || compare(refundFact(refund, about).amount ?? '0', '0') > 0;
  const returned = new Set(refund.refund_line_items?.map(lineIdOf));
  const added: OrderLineFact[] = [];
  let worth = '0';
  for (const line of lines.slice(1).reverse()) {
    if (returned.has(line.id)) break;
    added.push(line);
    worth = sum([worth, chargeFor(line, Boolean(fact.taxes_included))]);
    const surplus = compare(worth, wanted);
    if (surplus < 0) continue;
    if (surplus > 0 && mustMatch) break;
    return added.map(({ id, quantity }) => ({
      ...about,
      id: `inference ${id}`,
      basis: 'inference',
      line_id: id,
      quantity_change: quantity ?? undefined,
      edited_at,
    }));
  }
  return [];
}

/**
 * Rules out refunds that are no exchange, such as an item that an edit removed: that is restocked as cancelled and has
 * no return, or came off within a day of the order.
 */
function mayBeExchange(refund: Refund, order: Fact<'orders'>, refundedAt: string): boolean {
  if (compare(order.outstanding ?? '0', '0') < 0 || order.cancelled_at) return false;
  if (refund.return !== undefined) return refund.return !== null;
  if (refund.refund_line_items?.some(({ restock_type }) => restock_type === 'cancel')) return false;
  if (order.financial_status === 'pending' || order.financial_status === 'authorized') return false;
  return Date.parse(refundedAt) - Date.parse(order.placed_at ?? '') >= DAY_MS;
}

/**
 * What a refund's goods are worth less the money paid back, in the shop's currency. Negative for a refund that pays
 * what an earlier refund left owing.
 */
function creditOf(refund: Refund, order: Fact<'orders'>, about: About): Decimal {
  const fact = refundFact(refund, about);
  const money = sum([fact.amount, fact.unsettled]);
  const rate = order.presentment_rate;
  const paid = rate ? atRate(money, rate, minorPlaces(order.currency ?? '')) : money;
  const tax = order.taxes_included ? undefined : fact.returned_tax;
  const worth = sum([fact.returned, tax, fact.returned_gift_cards, fact.returned_shipping, fact.returned_shipping_tax]);
  return subtract(worth, paid);
}
