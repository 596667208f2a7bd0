import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

export const rowVersionSchema = z.object({
  version: z.int(),
  data: z.record(z.string(), z.unknown()),
  valid_from: instant,
  valid_to: instant.nullable(),
  is_current: z.boolean(),
  change_type: z.enum(['INSERT', 'UPDATE', 'DELETE']),
  changed_fields: z.array(z.string()),
  record_id: z.string(),
});
export type RowVersion = z.output<typeof rowVersionSchema>;

export const capturedRowSchema = rowVersionSchema.pick({ data: true, valid_from: true, record_id: true }).extend({
  key: z.string(),
  subject: z.string(),
  has_gap: z.boolean().describe('Whether the source has reported a change to the row without saying what changed'),
});
export type CapturedRow = z.output<typeof capturedRowSchema>;

export const tableCountsSchema = z.object({ name: z.string(), rows: z.int(), versions: z.int(), gaps: z.int() });
type TableCounts = z.output<typeof tableCountsSchema>;

export interface TableName {
  tenant: string;
  source: string;
  table: string;
}

/** The versions of one row, oldest first. */
export function readHistory(
  db: Queryable,
  { tenant, source, table }: TableName,
  key: string,
  after: number,
  limit: number,
): Promise<RowVersion[]> {
  return db.query<RowVersion>(
    `select version, data, valid_from, valid_to, is_current, change_type, changed_fields, record_id
     from ${viewsOf(tenant)}.row_versions
     where (source, table_name, row_key) = ($1, $2, $3) and version > $4 order by version limit $5`,
    [source, table, key, after, limit],
  );
}

/** The rows as they are now, or as they were at `as_of`, in the order of their keys as text. */
export function readRows(
  db: Queryable,
  { tenant, source, table }: TableName,
  { key, as_of, after, limit }: { key?: string; as_of?: Instant; after?: string; limit: number },
): Promise<CapturedRow[]> {
  const views = viewsOf(tenant);
  return db.query<CapturedRow>(
    `select row_key as key, subject, data, valid_from, record_id,
       exists (select from ${views}.row_gaps where subject = row_versions.subject) as has_gap
     from ${views}.row_versions
     where (source, table_name) = ($1, $2) and ($3::text is null or row_key = $3) and ($4::text is null or row_key > $4)
       and case
         when $5::timestamptz is null then is_current
         else change_type <> 'DELETE' and valid_from <= $5 and coalesce(valid_to > $5, true) end
     order by row_key limit $6`,
    [source, table, key, after, as_of, limit],
  );
}

export function listTables(db: Queryable, tenant: string, source: string): Promise<TableCounts[]> {
  const views = viewsOf(tenant);
  return db.query(
    `select table_name as name, sum(rows)::bigint as rows, sum(versions)::bigint as versions, sum(gaps)::bigint as gaps from (
       select table_name, count(*) filter (where is_current) as rows, count(*) as versions, 0 as gaps
       from ${views}.row_versions where source = $1 group by 1
       union all
       select table_name, 0, 0, count(*) from ${views}.row_gaps where source = $1 group by 1) as counts
     group by 1 order by 1`,
    [source],
  );
}

/** The stored spelling of a table's name, which may differ in case from the name that was asked for. */
export async function storedTableName(
  db: Queryable,
  { tenant, source, table }: TableName,
): Promise<string | undefined> {
  const versions = `${viewsOf(tenant)}.row_versions`;
  // The query hops from one table name to the next along the index, so it never scans a table's rows.
  const [found] = await db.query<{ name: string }>(
    `with recursive names (name) as (
       select min(table_name) from ${versions} where source = $1
       union all
       select (select min(table_name) from ${versions} where source = $1 and table_name > name) from names where name is not null)
     select name from names where lower(name) = lower($2) order by name <> $2 limit 1`,
    [source, table],
  );
  return found?.name;
}
