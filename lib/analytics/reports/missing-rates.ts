import type { Queryable } from '../../platform/db/database.ts';
import { rangeCalendar } from './calendar.ts';
import type { Range } from './periods.ts';
import { rowsOf, type Scope } from './report.ts';

/** The orders of the range that add no money to a report, since their currency has no rate. */
export async function ordersMissingRate(
  db: Queryable,
  scope: Scope,
  range: Range,
  condition = 'true',
): Promise<number> {
  const [row] = await db.query<{ count: number }>(
    `select count(*) from ${rowsOf(scope, 'sales_lines')} as lines
     where step = 1 and rate is null and ${rangeCalendar(scope.settings, range).covers('occurred_at')} and ${condition}`,
  );
  return row?.count ?? 0;
}
