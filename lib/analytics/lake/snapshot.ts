import type { Catalog } from '../../platform/aws/catalog.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Platform } from '../../platform/platform.ts';
import { databaseName, digest, pointerKey, snapshotPrefix, tablePrefix } from './layout.ts';
import { forgetLeftovers, removeLeftovers } from './leftovers.ts';
import { type LakeFile, total } from './survey.ts';
import { type LakeTable, partitionsOf } from './tables.ts';

export interface LakePlatform extends Pick<Platform, 'project' | 'now' | 'db' | 'bus' | 'processed'> {
  stage: string;
  /** The name of the bucket `processed`. */
  bucketName: string;
  /** The Glue catalog, which the local stack lacks. */
  catalog?: Catalog;
}

/**
 * Makes these files the table's current snapshot, and returns the snapshot's id. `stored` holds the keys that already
 * exist under the table's prefix. Every step is safe to repeat.
 */
export async function switchTo(
  lake: LakePlatform,
  tenant: string,
  table: LakeTable,
  files: LakeFile[],
  stored: Set<string>,
): Promise<string> {
  const { db, processed, catalog } = lake;
  const { name, version, columns } = table;
  const url = (key: string): string => `s3://${lake.bucketName}/${key}`;
  const keys = files.map(({ key }) => key);
  const snapshot = digest([columns, keys]);
  const folder = snapshotPrefix(tenant, table, snapshot);

  const inUse = new Set([pointerKey(tenant, table), ...keys]);
  for (const [partition, held] of Map.groupBy(files, (file) => file.partition)) {
    const manifest = `${folder}${partition}manifest`;
    if (!stored.has(manifest)) await processed.put(manifest, held.map(({ key }) => `${url(key)}\n`).join(''));
    inUse.add(manifest);
  }
  await forgetLeftovers(db, tablePrefix(tenant, table), [...inUse]);

  const partitions = partitionValues(table, files);
  await catalog?.register(databaseName(lake.stage, tenant), { name, location: url(folder), columns, partitions });
  const pointer = { v: 1, table: name, version, snapshot, columns, rows: total(files, 'rows'), files: keys.map(url) };
  await processed.put(pointerKey(tenant, table), JSON.stringify(pointer));

  const unused = [...stored.difference(inUse)];
  await removeLeftovers(lake, tablePrefix(tenant, table), unused, tenantOf(lake.project, tenant).lake.grace_hours);
  return snapshot;
}

function partitionValues(table: LakeTable, files: LakeFile[]): Record<string, string[]> {
  return Object.fromEntries(
    Object.keys(partitionsOf(table)).map((column, depth) => {
      const values = new Set(files.map(({ partition }) => partition.split('/')[depth]?.split('=')[1] ?? ''));
      // Athena's partition projection needs a value, even for a table with no rows.
      return [column, values.size > 0 ? [...values].sort() : ['none']];
    }),
  );
}
