import type { Queryable } from '../../platform/db/database.ts';

/**
 * Whether a lost database is still being refilled from S3. Segments are incomplete meanwhile, and would seem to have
 * lost their members.
 */
export async function isRestoring(db: Queryable, tenant: string): Promise<boolean> {
  return (await db.query('select from tributary.tenants where name = $1 and is_restoring', [tenant])).length > 0;
}
