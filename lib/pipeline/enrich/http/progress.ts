import { z } from 'zod';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import { type Enrichment, httpLookups } from '../settings.ts';

/** Counts of keys. `not_found` is part of `answered`, and `error` is the latest among the keys that still wait. */
export const lookupProgressSchema = z.object({
  answered: z.int(),
  not_found: z.int(),
  waiting: z.int(),
  error: z.string().nullable(),
});
export type LookupProgress = z.output<typeof lookupProgressSchema>;

export async function readLookupProgress(
  db: Queryable,
  tenant: string,
  enrichment: Enrichment,
): Promise<Record<string, LookupProgress>> {
  const views = viewsOf(tenant);
  const rows = await db.query<LookupProgress & { name: string }>(
    `select name, answers.*,
       (select count(*) from ${views}.lookup_queue where lookup = name) as waiting,
       (select last_error from ${views}.lookup_queue where lookup = name order by failed_at desc nulls last limit 1) as error
     from unnest($1::text[]) as name, lateral (
       select count(*) as answered, count(*) - count(found) as not_found
       from ${views}.lookup_answers where lookup = name) as answers`,
    [[...httpLookups(enrichment).keys()]],
  );
  return Object.fromEntries(rows.map(({ name, ...progress }) => [name, progress]));
}
