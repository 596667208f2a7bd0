import type { Queryable } from '../../platform/db/database.ts';
import { dataKey } from './layout.ts';
import { type LakeTable, partitionsOf } from './tables.ts';

/**
 * A Parquet file of the lake. It holds the rows of a partition whose shard leaves `remainder` when divided by
 * `divisor`.
 */
export interface LakeFile {
  key: string;
  partition: string;
  divisor: number;
  remainder: number;
  rows: number;
  /** The size of the rows as text. */
  bytes: number;
}

interface Shard {
  partition: string;
  shard: number;
  rows: number;
  bytes: number;
  checksum: string;
}

/**
 * The most that one file may hold, measured as text. A larger partition is split into files of between half of this
 * size and all of it. That is 128 to 512 MB of Snappy Parquet, at a third to a sixth of the text.
 */
export const MAX_TEXT_BYTES = 1.5 * 2 ** 30;

const SHARDS = 256;

/** A query of the table's columns as they are published, with the `partition` and `shard` of each row. */
export function placedRows(tenant: string, table: LakeTable): string {
  const path = Object.entries(partitionsOf(table)).map(([name, value]) => `'${name}=', ${value}, '/'`);
  const columns = Object.entries(table.columns).map(([name, type]) =>
    type === 'timestamp' ? `"${name}" at time zone 'UTC' as "${name}"` : `"${name}"`,
  );
  return `
    select concat(${path.join(', ') || "''"}) collate "C" as partition, hashtext(${table.key}) & ${SHARDS - 1} as shard,
      ${columns.join(', ')}
    from (${table.query(tenant)}) as source_rows`;
}

/** Lists the files that would hold the table as it is now, in one scan from which no row leaves the database. */
export async function survey(db: Queryable, tenant: string, table: LakeTable, maxBytes: number): Promise<LakeFile[]> {
  // `offset 0` keeps each row's text from being worked out twice.
  const shards = await db.query<Shard>(`
    select partition, shard, count(*) as rows, sum(octet_length(line)) as bytes, sum(hashtextextended(line, 0)) as checksum
    from (select partition, shard, placed::text as line from (${placedRows(tenant, table)}) as placed offset 0) as lines
    group by 1, 2 order by 1, 2`);

  return [...Map.groupBy(shards, ({ partition }) => partition)].flatMap(([partition, all]) => {
    // Doubling keeps a growing partition's rows in the same files for as long as it can.
    let divisor = 1;
    while (divisor < SHARDS && total(all, 'bytes') / divisor > maxBytes) divisor *= 2;
    return [...Map.groupBy(all, ({ shard }) => shard % divisor)].map(([remainder, held]) => ({
      key: dataKey(tenant, table, partition, held),
      partition,
      divisor,
      remainder,
      rows: total(held, 'rows'),
      bytes: total(held, 'bytes'),
    }));
  });
}

export function total<Field extends string>(items: Record<Field, number>[], field: Field): number {
  return items.reduce((sum, item) => sum + item[field], 0);
}
