import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import type { Decimal } from '../../core/values/decimal.ts';
import { decimal, instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

const lineSchema = z.object({
  id: z.string(),
  product_id: z.string().nullable(),
  sku: z.string().nullable(),
  title: z.string().nullable(),
  quantity: z.number().nullable(),
  current_quantity: z.number().nullable(),
  price: decimal.nullable(),
});

export const orderSchema = z.object({
  id: z.string(),
  source: z.string(),
  name: z.string().nullable(),
  placed_at: instant,
  cancelled_at: instant.nullable(),
  financial_status: z.string().nullable(),
  currency: z.string().nullable().describe("The order's own, which its amounts are in"),
  total: decimal.nullable().describe('All that was ever put on the order, whatever has come off it since'),
  refunded: decimal,
  disputed: decimal.describe('What lost disputes took back'),
  spent: decimal.nullable().describe("The order's part of the profile's total_spent"),
  net_sales: decimal.nullable(),
  is_test: z.boolean(),
  is_missing_rate: z.boolean(),
  is_misdated: z.boolean(),
  lines: z.array(lineSchema),
});
export type Order = z.output<typeof orderSchema>;

export type OrderKey = [placed_at: Instant, source: string, id: string];

/** A page of a profile's orders, oldest first. */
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
       -- A row that release 0.1.0 wrote has no value in spent until it is rebuilt.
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
