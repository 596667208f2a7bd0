import pg from 'pg';
import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { suggest } from '../../core/config/suggest.ts';
import { ConflictError, NotFoundError } from '../../core/errors.ts';
import { minorPlaces } from '../../core/values/currency.ts';
import { queryText } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** What a report needs in order to run. An API request has this shape. */
export interface ReportContext {
  db: Queryable;
  tenant: string;
  settings: Tenant;
  now(): Date;
}

export interface Report<
  Query extends z.ZodObject = z.ZodObject,
  Returns extends z.ZodType<object> = z.ZodType<object>,
> {
  summary: string;
  /** Parses the report's parameters from text, as a URL or a command line gives them. */
  query: Query;
  returns: Returns;
  run(context: ReportContext, query: z.output<Query>): Promise<z.output<NoInfer<Returns>>>;
}

export function report<Query extends z.ZodObject, Returns extends z.ZodType<object>>(
  definition: Report<Query, Returns>,
): Report<Query, Returns> {
  return definition;
}

/**
 * The people whose figures a report holds. Their values go into SQL as literals, since the same SQL also defines views,
 * which take no parameters.
 */
export interface Scope {
  tenant: string;
  settings: Tenant;
  segment?: string;
  /** A second segment that the people must also be in. */
  alsoIn?: string;
}

export const literal = pg.escapeLiteral;

export const segmentName = queryText.min(1).optional().describe('only the people who are in this segment now');

/** The fields with which an answer says whose figures it holds. */
export const scopeFields = { segment: z.string().nullable(), currency: z.string() };

export const missingRateCount = z.int().describe('Orders that add no money, since their currency has no rate');

export async function scopeOf({ db, tenant, settings }: ReportContext, segment?: string): Promise<Scope> {
  if (segment !== undefined) {
    const stored = await db.query<{ name: string }>(`select name from ${viewsOf(tenant)}.segments`);
    const known = new Set([...Object.keys(settings.segments), ...stored.map(({ name }) => name)]);
    if (!known.has(segment)) {
      await refusePending(db, tenant, segment);
      throw new NotFoundError('unknown_segment', `No such segment. ${suggest(segment, [...known])}`);
    }
  }
  return { tenant, settings, segment };
}

/** Throws if a segment with no stored members has been saved, so that it is reported as pending and not as unknown. */
export async function refusePending(db: Queryable, tenant: string, segment: string): Promise<void> {
  const saved = await db.query<{ name: string }>('select name from tributary.saved_segments where tenant = $1', [
    tenant,
  ]);
  if (saved.some(({ name }) => name === segment))
    throw new ConflictError('segment_pending', 'This segment is still being worked out. Try again shortly.');
}

/** SQL for the rows of a table that belong to the people in scope. The table must have a `profile_id`. */
export function rowsOf({ tenant, segment, alsoIn }: Scope, table: string): string {
  const views = viewsOf(tenant);
  const tests = [segment, alsoIn]
    .filter((name) => name !== undefined)
    .map((name) => `profile_id in (select profile_id from ${views}.segment_members where segment = ${literal(name)})`);
  return tests.length === 0 ? `${views}.${table}` : `(select * from ${views}.${table} where ${tests.join(' and ')})`;
}

/** SQL that rounds an amount to the places of the tenant's currency. */
export function money({ settings }: Scope, amount: string): string {
  return `round(${amount}, ${minorPlaces(settings.currency)})`;
}

export function moneySum(scope: Scope, amount: string, where = 'true'): string {
  return money(scope, `coalesce(sum(${amount}) filter (where ${where}), 0)`);
}

/** SQL for `part / whole` to four places, which is null if the whole is 0. */
export function share(part: string, whole: string): string {
  return `round((${part})::numeric / nullif(${whole}, 0), 4)::float8`;
}
