import { DAY_MS } from '../../../core/values/time.ts';
import { iso, type World } from './calendar.ts';
import { dollars } from './catalogue.ts';
import type { ShopRecord } from './records.ts';

// Changes that befall a few orders after they are placed. The orders are picked by position, so no random number is
// drawn.

interface OrderBody {
  id: number;
  total_price: string;
  subtotal_price: string;
  total_tax: string;
  total_discounts: string;
  line_items: { id: number; price: string; quantity: number }[];
}

const ONE_IN = 40;
const SETTLED_MS = 30 * DAY_MS;

const cents = (amount: string): number => Math.round(Number(amount) * 100);

/** The records of purchases, with an exchange, an edit or a lost dispute now and then. */
export function withChanges({ now }: World, records: ShopRecord[]): ShopRecord[] {
  let kept = 0;
  return records.flatMap((record) => {
    const order = record.body as OrderBody;
    const isPlain = record.topic === 'orders/fulfilled' && cents(order.total_discounts) === 0;
    if (!isPlain || record.at > now - SETTLED_MS || ++kept % ONE_IN !== 0) return record;
    const turn = (kept / ONE_IN) % 4;
    if (turn === 3) return [record, lostDispute(order, record.at)];
    return turn === 2 ? replaced(record, 20 * 60_000, 'cancel') : replaced(record, 9 * DAY_MS, 'return');
  });
}

/** The first line is swapped for its like: by an exchange if it is returned, and by an edit if it is cancelled. */
function replaced(record: ShopRecord, after: number, restock_type: 'return' | 'cancel'): ShopRecord {
  const order = record.body as OrderBody;
  const [first, ...rest] = order.line_items as [OrderBody['line_items'][number]];
  const at = record.at + after;
  const worth = cents(first.price) * first.quantity;
  const tax = Math.round((cents(order.total_tax) * worth) / cents(order.subtotal_price));
  const line = { line_item_id: first.id, quantity: first.quantity, subtotal: dollars(worth), total_tax: dollars(tax) };
  const body = {
    ...order,
    updated_at: iso(at),
    total_price: dollars(cents(order.total_price) + worth + tax),
    subtotal_price: dollars(cents(order.subtotal_price) + worth),
    total_tax: dollars(cents(order.total_tax) + tax),
    line_items: [
      { ...first, current_quantity: 0 },
      ...rest,
      { ...first, id: first.id + 9, tax_lines: [{ price: dollars(tax) }] },
    ],
    refunds: [{ id: order.id, created_at: iso(at), transactions: [], refund_line_items: [{ ...line, restock_type }] }],
  };
  return { ...record, at, topic: 'orders/updated', body };
}

function lostDispute({ id, total_price }: OrderBody, placedAt: number): ShopRecord {
  const at = placedAt + 25 * DAY_MS;
  const body = {
    ...{ id, admin_graphql_api_id: `gid://shopify/ShopifyPaymentsDispute/${id}`, order_id: id },
    ...{ status: 'lost', reason: 'fraudulent', amount: total_price, currency: 'USD' },
    ...{ initiated_at: iso(placedAt + 6 * DAY_MS), finalized_on: iso(at) },
  };
  return { at, source: 'shop', topic: 'disputes/update', stream: 'disputes', body };
}
