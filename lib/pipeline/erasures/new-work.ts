import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** The query for the sources' privacy requests that have no erasure yet. `$1` is the tenant. */
export const newRequestsSql = (tenant: string): string => `
  select * from (select *, left(md5(subject), 16) as id from ${viewsOf(tenant)}.privacy_requests) as asked
  where request <> 'export' and not exists (select from tributary.erasures where (tenant, id) = ($1, asked.id))`;

/** Whether records have brought work for `erase`: a request, or something of a person who is erased. */
export async function hasNewWork(db: Queryable, tenant: string): Promise<boolean> {
  const found = await db.query(
    `select where exists (${newRequestsSql(tenant)})
       or exists (select from tributary.erasure_files where tenant = $1 and erasure is null)`,
    [tenant],
  );
  return found.length > 0;
}
