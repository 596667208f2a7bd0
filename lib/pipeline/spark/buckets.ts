import { basename } from 'node:path';
import { download } from '../../platform/aws/bucket.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import type { Platform } from '../../platform/platform.ts';
import { PROFILE_TABLES, SUBJECT_TABLES } from '../../records/stored-tables/registry.ts';

// Spark cuts its results into buckets of whole profiles, each small enough for one Lambda to load.

/** The tables about profiles, and the column that says whose a row is. */
export const PROFILE_COLUMNS: Record<string, string> = {
  ...Object.fromEntries([...PROFILE_TABLES, 'profile_traits', 'profile_ids'].map((table) => [table, 'profile_id'])),
  profiles: 'id',
};

/** For each result, a Spark query that adds a bucket to each row. A subject goes in the same bucket as its owner. */
export function bucketedResults(buckets: number): Record<string, string> {
  const select = (key: string): string => `select result.*, pmod(xxhash64(${key}), ${buckets}) as bucket`;
  return Object.fromEntries([
    ...SUBJECT_TABLES.map((table) => [
      table,
      `${select('coalesce(owner.profile_id, result.subject)')} from ${table} as result
       left join owners as owner on owner.subject = result.subject`,
    ]),
    // Rows with no profile are skipped. An id that leads to nobody is already in the lane, and needs no change.
    ...Object.entries({ ...PROFILE_COLUMNS, common_identifiers: 'identifier' }).map(([table, column]) => [
      table,
      `${select(column)} from ${table} as result where ${column} is not null`,
    ]),
  ]);
}

/** Adds one bucket's rows to the models' tables. */
export async function readBucket(
  { processed }: Pick<Platform, 'processed'>,
  duck: Workspace,
  output: string,
  bucket: number,
): Promise<void> {
  for (const table of Object.keys(bucketedResults(1))) {
    for await (const key of processed.list(`${output}/results/${table}/bucket=${bucket}/`)) {
      if (!key.endsWith('.parquet')) continue;
      const path = duck.file(`${table}-${basename(key)}`);
      await download(processed, key, path);
      await duck.run(`insert into ${table} by name from read_parquet(${literal(path)})`);
    }
  }
}
