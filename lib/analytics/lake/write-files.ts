import { type Bucket, upload } from '../../platform/aws/bucket.ts';
import type { Session } from '../../platform/db/database.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { toDuck } from '../../platform/duckdb/transfer.ts';
import { withWorkspace } from '../../platform/duckdb/workspace.ts';
import { type LakeFile, placedRows } from './survey.ts';
import type { LakeTable } from './tables.ts';

/** Removes and returns as many of the first `files` as fit in `maxBytes`, and at least one. */
export function takeBatch(files: LakeFile[], maxBytes: number): LakeFile[] {
  let bytes = 0;
  const end = files.findIndex((file) => {
    bytes += file.bytes;
    return bytes > maxBytes;
  });
  return files.splice(0, end === -1 ? files.length : Math.max(end, 1));
}

/**
 * Writes the files from one scan. Call this in the transaction that surveyed them, since their keys hash those rows.
 */
export function writeFiles(
  { postgres, processed }: { postgres: Session; processed: Bucket },
  tenant: string,
  table: LakeTable,
  files: LakeFile[],
): Promise<void> {
  const columns = Object.keys(table.columns).map((name) => `"${name}"`);
  const wanted = files.map(
    ({ partition, divisor, remainder }, number) => `(${number}, ${literal(partition)}, ${divisor}, ${remainder})`,
  );
  const query = `
    select file_number, ${columns} from (${placedRows(tenant, table)}) as placed
    join (values ${wanted}) as wanted (file_number, partition, divisor, remainder)
      on wanted.partition = placed.partition and shard % divisor = remainder`;

  return withWorkspace(async (duck) => {
    await toDuck({ postgres, duck }, 'batch', { file_number: 'int', ...table.columns }, query);
    const path = duck.file('part.parquet');
    for (const [number, { key }] of files.entries()) {
      await duck.run(`
        copy (select ${columns} from batch where file_number = ${number})
        to ${literal(path)} (format parquet, compression snappy)`);
      await upload(processed, key, path);
    }
  });
}
