import type { Queryable } from './database.ts';

/**
 * Raise the revision in a release whose mappers or models give other results for records that are already stored, or
 * that writes what the release before cannot read. Each tenant with history is then rebuilt once, automatically.
 */
export const REVISION = 2;

/**
 * Whether the deploy that brought this revision may still roll back. Until it has finished, this code only takes records
 * in and answers questions, so that it stores nothing which the earlier release could not read.
 */
export async function isUpgradeUnfinished(db: Queryable): Promise<boolean> {
  const behind = await db.query(
    "select from tributary.tenants where greatest(revision, deployed_revision) < $1 and name not like '%~%' limit 1",
    [REVISION],
  );
  return behind.length > 0;
}
