import { formatMoney } from '../../core/values/currency.ts';
import type { Decimal } from '../../core/values/decimal.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** Amounts are in the order's own currency. */
export interface Order {
  id: string;
  source: string;
  name: string | null;
  placed_at: Instant;
  cancelled_at: Instant | null;
  financial_status: string | null;
  currency: string | null;
  /** All that was ever put on the order, whatever has come off it since. */
  total: Decimal | null;
  refunded: Decimal;
  /** What lost disputes took back. */
  disputed: Decimal;
  /** Its part of the profile's `total_spent`. */
  spent: Decimal | null;
  net_sales: Decimal | null;
  is_test: boolean;
  is_missing_rate: boolean;
  is_misdated: boolean;
  lines: {
    id: string;
    product_id: string | null;
    sku: string | null;
    title: string | null;
    quantity: number | null;
    current_quantity: number | null;
    price: Decimal | null;
  }[];
}

export type OrderKey = [placed_at: Instant, source: string, id: string];

/** Oldest first. */
export async function findOrders(
  db: Queryable,
  tenant: string,
  profileId: string,
  limit: number,
  after?: OrderKey,
): Promise<Order[]> {
  const views = viewsOf(tenant);
  const orders = await db.query<Order>(
    `select id, source, name, placed_at, cancelled_at, financial_status, currency, total, refunded, disputed,
       -- A row that 0.1.0 wrote has no such figure until it is rebuilt.
       coalesce(spent, case when cancelled_at is null then total - refunded else 0 end) as spent,
       net_sales, is_test, is_missing_rate, is_misdated,
       (select coalesce(json_agg(line order by line.id), '[]') from (
          select id, product_id, sku, title, quantity, current_quantity, price::text
          from ${views}.order_lines where subject = orders.subject
        ) as line) as lines
     from ${views}.orders
     where profile_id = $1 and (placed_at, source, id) > ($3::timestamptz, $4, $5)
     order by placed_at, source, id limit $2`,
    [profileId, limit, ...(after ?? ['-infinity', '', ''])],
  );
  return orders.map((order) => {
    const format = (amount: Decimal): Decimal => formatMoney(amount, order.currency ?? '');
    return {
      ...order,
      total: order.total && format(order.total),
      refunded: format(order.refunded),
      disputed: format(order.disputed),
      spent: order.spent && format(order.spent),
      net_sales: order.net_sales && format(order.net_sales),
      lines: order.lines.map((line) => ({ ...line, price: line.price && format(line.price) })),
    };
  });
}
