import { hash } from 'node:crypto';
import type { LakeTable } from './tables.ts';

// Files and snapshots are named for their content and never rewritten, so a name that is taken means work that is done.

export function tablePrefix(tenant: string, { name }: Pick<LakeTable, 'name'>): string {
  return `lake/${tenant}/${name}/`;
}

/** `partition` is a path such as `year=2026/month=03/`, or empty. */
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

/** Athena wants only lower-case letters, digits and "_". The hash tells `a-b` from `a_b`. */
export function databaseName(stage: string, tenant: string): string {
  const name = `tributary_${stage}_${tenant}`;
  const plain = name.toLowerCase().replaceAll('-', '_');
  return plain === name ? name : `${plain}_${digest(name).slice(0, 8)}`;
}

export function digest(value: unknown): string {
  return hash('sha256', JSON.stringify(value)).slice(0, 24);
}
