import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { runningRebuild } from '../../pipeline/generations/requests.ts';
import { isRestoring } from '../../pipeline/ledger/restoring.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { LAKE_TABLES, type LakeTable } from './tables.ts';

export const publishedTableSchema = z.object({
  name: z.string(),
  snapshot: z.string(),
  rows: z.int(),
  files: z.int(),
  as_of: instant,
});
export type PublishedTable = z.output<typeof publishedTableSchema>;

export function publishedTables(db: Queryable, tenant: string): Promise<PublishedTable[]> {
  return db.query(
    'select name, snapshot, rows, files, as_of from tributary.lake_tables where tenant = $1 order by name',
    [tenant],
  );
}

export async function markPublished(db: Queryable, tenant: string, table: PublishedTable): Promise<void> {
  await db.query(
    `insert into tributary.lake_tables values ($1, $2, $3, $4, $5, $6) on conflict (tenant, name)
     do update set (snapshot, rows, files, as_of) = ($3, $4, $5, $6)`,
    [tenant, table.name, table.snapshot, table.rows, table.files, table.as_of],
  );
}

/** The tables that have not been published since the given instant. */
export function tablesBehind(published: PublishedTable[], since: Instant): LakeTable[] {
  return LAKE_TABLES.filter((table) => !published.some(({ name, as_of }) => name === table.name && as_of >= since));
}

/** The reason why the lake may not be published at present, if there is one. */
export async function obstacle(db: Queryable, tenant: string): Promise<string | undefined> {
  if (await isRestoring(db, tenant))
    return 'The database is being restored, so its tables are incomplete. Publish the lake when that has ended.';
  // A long read would hold up the rebuild's swap.
  if (await runningRebuild(db, tenant)) return 'A rebuild is running. Publish the lake when it has ended.';
}
