import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { ACTIVITIES } from '../../records/segments/activities.ts';
import { rangeCalendar } from './calendar.ts';
import type { Range } from './periods.ts';
import { rowsOf, type Scope } from './report.ts';

const TABLES = ['order_lines', 'order_edits', 'line_changes', 'refunds', 'products'];

/**
 * Counts the people who bought each product in the range. The query reads the same rows as a segment's rule and
 * compares them in the same way, so that the two agree.
 */
export async function countBuyers(
  db: Queryable,
  scope: Scope,
  products: { source: string; product: string | null }[],
  range: Range,
): Promise<number[]> {
  if (products.length === 0) return [];
  const views = viewsOf(scope.tenant);
  const { covers } = rangeCalendar(scope.settings, range);
  const key = (row: string): string => `lower(${row}.source) || coalesce('/' || btrim(lower(${row}.product)), '')`;
  // Dating a line takes a look-up. So only orders that were placed or added to in the range are read, and `offset 0`
  // puts off the dating until the products have been picked out.
  const rows = await db.query<{ customers: number }>(
    `with ${TABLES.map((table) => `${table} as not materialized (table ${views}.${table})`).join(', ')},
     orders as not materialized (
       select * from ${rowsOf(scope, 'orders')} as orders where subject in (
         select subject from ${views}.sales_lines where step = 1 and ${covers('occurred_at')}
         union select subject from line_changes where units > 0 and ${covers('occurred_at')})),
     wanted as (select nth, ${key('asked')} as key from unnest($1::text[], $2::text[]) with ordinality as asked (source, product, nth)),
     counts as (
       select key, count(distinct profile_id) as customers
       from (
         select ${key('done')} as key, profile_id, added_at from (${ACTIVITIES.product.rows}) as done
         where ${key('done')} in (select key from wanted) offset 0) as bought
       where ${covers('added_at')} group by 1)
     select coalesce(customers, 0) as customers from wanted left join counts using (key) order by nth`,
    [products.map(({ source }) => source), products.map(({ product }) => product)],
  );
  return rows.map(({ customers }) => customers);
}
