import { hash } from 'node:crypto';
import type { LakeTable } from './tables.ts';

// The lake's keys in S3. Files and snapshots are named for their content and never rewritten, so if a key exists, the
// work of writing it is done.

export function tablePrefix(tenant: string, { name }: Pick<LakeTable, 'name'>): string {
  return `lake/${tenant}/${name}/`;
}

/** The key of a Parquet file. `partition` is a path such as `year=2026/month=03/`, or empty. */
export function dataKey(tenant: string, table: LakeTable, partition: string, content: unknown): string {
  const name = digest([table.columns, content]);
  return `${tablePrefix(tenant, table)}v${table.version}/data/${partition}${name}.parquet`;
}

export function snapshotPrefix(tenant: string, table: LakeTable, snapshot: string): string {
  return `${tablePrefix(tenant, table)}v${table.version}/snapshots/${snapshot}/`;
}

export function pointerKey(tenant: string, table: LakeTable): string {
  return `${tablePrefix(tenant, table)}current.json`;
}

/**
 * The tenant's database in Athena, which allows only lower-case letters, digits and "_". A hash tells `a-b` from `a_b`.
 */
export function databaseName(stage: string, tenant: string): string {
  const name = `tributary_${stage}_${tenant}`;
  const plain = name.toLowerCase().replaceAll('-', '_');
  return plain === name ? name : `${plain}_${digest(name).slice(0, 8)}`;
}

export function digest(value: unknown): string {
  return hash('sha256', JSON.stringify(value)).slice(0, 24);
}
