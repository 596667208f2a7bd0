import { join } from 'node:path';
import { quoteName } from '../../platform/db/database.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { withWorkspace } from '../../platform/duckdb/workspace.ts';
import { decimalTypes, type SnapshotFile } from './snapshot.ts';

/** The PostgreSQL types that DuckDB knows by the same names. Other types are written as text. */
const TYPES = ['integer', 'bigint', 'double precision', 'boolean', 'date', 'timestamp with time zone'];
const NAME = 'part-00001.parquet';

/** Writes a snapshot into the folder as Parquet, and returns the names of the files. */
export async function writeParquet(snapshot: SnapshotFile, folder: string): Promise<string[]> {
  const decimals = await decimalTypes(snapshot, { precision: 38, scale: 38 });
  const columns = snapshot.columns.map(
    ({ name, type }, index) =>
      `cells[${index + 1}]::${decimals[index] ?? (TYPES.includes(type) ? type : 'varchar')} as ${quoteName(name)}`,
  );
  await withWorkspace((duck) =>
    duck.run(`
      set threads = 1;
      copy (
        select ${columns.join(', ')} from (
          select from_json(json, '["varchar"]') as cells
          from read_ndjson_objects(${literal(snapshot.path)}, compression = 'gzip', maximum_object_size = ${64 * 2 ** 20})))
      to ${literal(join(folder, NAME))} (format parquet, compression snappy, row_group_size 50000)`),
  );
  return [NAME];
}
