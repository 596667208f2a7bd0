import { tablePrefix } from '../../../analytics/lake/layout.ts';
import { forgetLeftovers, leftoversOf } from '../../../analytics/lake/leftovers.ts';
import { obstacle } from '../../../analytics/lake/status.ts';
import { LAKE_TABLES, type LakeTable } from '../../../analytics/lake/tables.ts';
import type { Instant } from '../../../core/values/time.ts';
import { locks } from '../../../platform/db/locks.ts';
import { type CopiesPlatform, type ErasedPeople, type ScrubProgress, sumProgress, unlessBusy } from './places.ts';
import { removeForGood } from './versions.ts';

/**
 * Asks `lake` to publish again, which rewrites only the files whose rows changed. A later call removes the replaced
 * files.
 */
export async function scrubLake(
  platform: CopiesPlatform,
  tenant: string,
  person: ErasedPeople,
): Promise<ScrubProgress> {
  const { db, bus } = platform;
  const { cleaned_at, correlation_id } = person;
  const tables: (ScrubProgress & { isBehind?: boolean })[] = [];
  for (const table of LAKE_TABLES)
    tables.push(
      await unlessBusy(db, locks.lake(tenant, table.name), () => scrubTable(platform, tenant, table, cleaned_at)),
    );

  // A table that is waiting but not behind is being published, and a second request would only queue behind that.
  const waiting = tables.filter(({ isWaiting }) => isWaiting);
  if (waiting.length > 0 && waiting.every(({ isBehind }) => isBehind) && !(await obstacle(db, tenant)))
    await bus.publish([{ type: 'lake.requested', detail: { tenant, correlation_id, since: cleaned_at } }]);
  return sumProgress(tables);
}

async function scrubTable(
  platform: CopiesPlatform,
  tenant: string,
  table: LakeTable,
  cleaned_at: Instant,
): Promise<ScrubProgress & { isBehind?: boolean }> {
  const { db, processed } = platform;
  const prefix = tablePrefix(tenant, table);
  const [published] = await db.query<{ is_fresh: boolean; is_purged: boolean | null }>(
    `select as_of >= $3 as is_fresh, purged_as_of >= $3 as is_purged
     from tributary.lake_tables where tenant = $1 and name = $2`,
    [tenant, table.name, cleaned_at],
  );
  if (published?.is_purged) return { count: 0, isWaiting: false };
  if (!published?.is_fresh) {
    // S3 is asked, since a publication that died, or a database that was lost, leaves files and no row.
    const isBehind = (await processed.folders(prefix)).length > 0;
    return { count: 0, isWaiting: isBehind, isBehind };
  }

  const keys = await leftoversOf(db, prefix);
  await removeForGood(platform, 'processed', keys);
  await forgetLeftovers(db, prefix, keys);
  await db.query('update tributary.lake_tables set purged_as_of = as_of where tenant = $1 and name = $2', [
    tenant,
    table.name,
  ]);
  return { count: keys.filter((key) => key.endsWith('.parquet')).length, isWaiting: false };
}
