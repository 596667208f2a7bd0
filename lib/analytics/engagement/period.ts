import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { suggest } from '../../core/config/suggest.ts';
import { ConflictError, InvalidError, NotFoundError } from '../../core/errors.ts';
import { day } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { refusePending } from '../reports/report.ts';

export const periodSchema = z.object({ first_day: day, last_day: day }).describe('The days that the scores cover');
export type Period = z.output<typeof periodSchema>;

const TABLES = { engagement: 'engagement_period', searches: 'search_period' };

/**
 * The days that a family's scores cover. Throws if the family is not configured or not yet worked out, or if the
 * segment is unknown, since the answer would then be a misleading "nobody".
 */
export async function coveredPeriod(
  { db, tenant, settings, query }: { db: Queryable; tenant: string; settings: Tenant; query: { segment?: string } },
  family: keyof typeof TABLES,
): Promise<Period> {
  if (!settings[family]) {
    throw new ConflictError(
      'not_configured',
      `Add "${family}" to the tenant in tributary.yml: see docs/analytics/engagement.md.`,
    );
  }
  const views = viewsOf(tenant);
  const [found] = await db.query<Period & { segments: string[] }>(
    `select first_day::text, last_day::text, array(select name from ${views}.segments) as segments
     from ${views}.${TABLES[family]}`,
  );
  if (!found)
    throw new ConflictError('not_ready', 'Nothing is worked out yet. Wait an hour, or run: tributary predict');
  const { segments, ...period } = found;
  if (query.segment && !segments.includes(query.segment)) {
    await refusePending(db, tenant, query.segment);
    throw new NotFoundError('unknown_segment', `There is no such segment. ${suggest(query.segment, segments)}`);
  }
  return period;
}

/**
 * The month asked for, or else the last. A month outside the period is refused, or it would seem to have no searches.
 */
export function chooseMonth(period: Period, asked: string | undefined): string {
  const [first, last] = [period.first_day.slice(0, 7), period.last_day.slice(0, 7)];
  const month = asked ?? last;
  if (month >= first && month <= last) return month;
  const fix = month < first ? ' To reach further back, raise searches.months in tributary.yml.' : '';
  throw new InvalidError('month_out_of_range', `Search trends cover ${first} to ${last}, and not ${month}.${fix}`);
}

/** The two months to compare. By default `to` is the period's last month, and `from` is the month before `to`. */
export function chooseMonths(period: Period, asked: { from?: string; to?: string }): { from: string; to: string } {
  const to = chooseMonth(period, asked.to);
  const from = chooseMonth(period, asked.from ?? monthBefore(to));
  if (from >= to) throw new InvalidError('invalid_request', `from must be a month before to, which is ${to}.`);
  return { from, to };
}

function monthBefore(month: string): string {
  return new Date(Date.parse(month) - 1).toISOString().slice(0, 7);
}
