import type { Queryable } from '../../platform/db/database.ts';
import { type TenantLane, viewsOf } from '../../platform/db/tenants.ts';

// A raw file may be damaged or past the bucket's lifetime, or be of a source whose settings nobody knows any more. The
// clean file that the tables in use were made from still has its records, so a rebuild can go on with that.

/** Gives the lane the tenant's own clean file for each of its files that meets the condition. Says whether there was any. */
async function takeAsCleaned(
  db: Queryable,
  { tenant, lane }: TenantLane,
  condition: string,
  values?: unknown[],
): Promise<boolean> {
  const taken = await db.query(
    `update ${viewsOf(lane)}.files as rebuilt set state = 'cleaned', rebuild = live.rebuild, attempts = 0, is_kept = true
     from ${viewsOf(tenant)}.files as live
     where live.id = rebuilt.id and live.loaded_at is not null and not rebuilt.is_kept
       and ${condition} returning rebuilt.id`,
    values,
  );
  return taken.length > 0;
}

export function keepFilesOfUnknownSources(db: Queryable, tables: TenantLane, known: string[]): Promise<boolean> {
  return takeAsCleaned(db, tables, "rebuilt.state = 'received' and rebuilt.source <> all($1)", [known]);
}

export function keepParkedFiles(db: Queryable, tables: TenantLane): Promise<boolean> {
  return takeAsCleaned(db, tables, "rebuilt.state = 'parked'");
}

/** How many files of each source the lane took as they were last cleaned. */
export async function countKeptFiles(db: Queryable, lane: string): Promise<Record<string, number>> {
  const sources = await db.query<{ source: string; files: number }>(
    `select source, count(*) as files from ${viewsOf(lane)}.files where is_kept group by source order by source`,
  );
  return Object.fromEntries(sources.map(({ source, files }) => [source, files]));
}
