import type { Queryable } from '../../platform/db/database.ts';
import { type TenantLane, viewsOf } from '../../platform/db/tenants.ts';

// A rebuild cannot always clean a raw file again: the file may be damaged or expired, or its source's settings may be
// lost. The clean file behind the tables in use still has the records, so the rebuild can use that instead.

/** Gives the lane the tenant's clean file for each file that meets the condition. Returns whether any file did. */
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
