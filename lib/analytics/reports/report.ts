import pg from 'pg';
import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { suggest } from '../../core/config/suggest.ts';
import { ConflictError, NotFoundError } from '../../core/errors.ts';
import { minorPlaces } from '../../core/values/currency.ts';
import { queryText } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** An API request is one. */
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
  /** Takes text, as a URL or a command line gives it. */
  query: Query;
  returns: Returns;
  run(context: ReportContext, query: z.output<Query>): Promise<z.output<NoInfer<Returns>>>;
}

export function report<Query extends z.ZodObject, Returns extends z.ZodType<object>>(
  definition: Report<Query, Returns>,
): Report<Query, Returns> {
  return definition;
}

/** Whose figures. Their SQL is also that of views, which take no parameters, so its values are literals. */
export interface Scope {
  tenant: string;
  settings: Tenant;
  segment?: string;
  /** A second segment that they must be in too. */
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

/** For a segment that has no members stored: one that was saved a moment ago is not unknown. */
export async function refusePending(db: Queryable, tenant: string, segment: string): Promise<void> {
  const saved = await db.query<{ name: string }>('select name from tributary.saved_segments where tenant = $1', [
    tenant,
  ]);
  if (saved.some(({ name }) => name === segment))
    throw new ConflictError('segment_pending', 'This segment is still being worked out. Try again shortly.');
}

/** The rows of a table with a `profile_id` that are in scope. */
export function rowsOf({ tenant, segment, alsoIn }: Scope, table: string): string {
  const views = viewsOf(tenant);
  const tests = [segment, alsoIn]
    .filter((name) => name !== undefined)
    .map((name) => `profile_id in (select profile_id from ${views}.segment_members where segment = ${literal(name)})`);
  return tests.length === 0 ? `${views}.${table}` : `(select * from ${views}.${table} where ${tests.join(' and ')})`;
}

/** Rounded to the tenant's currency, and written with its places. */
export function money({ settings }: Scope, amount: string): string {
  return `round(${amount}, ${minorPlaces(settings.currency)})`;
}

export function moneySum(scope: Scope, amount: string, where = 'true'): string {
  return money(scope, `coalesce(sum(${amount}) filter (where ${where}), 0)`);
}

/** A fraction to four places, or null if it is of nothing. */
export function share(part: string, whole: string): string {
  return `round((${part})::numeric / nullif(${whole}, 0), 4)::float8`;
}
