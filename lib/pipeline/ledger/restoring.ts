import type { Queryable } from '../../platform/db/database.ts';

/** While a lost database is refilled from S3 its segments are incomplete, and would seem to have lost their members. */
export async function isRestoring(db: Queryable, tenant: string): Promise<boolean> {
  return (await db.query('select from tributary.tenants where name = $1 and is_restoring', [tenant])).length > 0;
}
