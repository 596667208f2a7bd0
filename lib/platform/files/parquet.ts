import { literal } from '../duckdb/duck-sql.ts';
import { unusable } from './rows.ts';

/** Converts with DuckDB, which writes decimals and long integers digit for digit. Line n is then row n. */
export async function parquetToNdjson(path: string, output: string): Promise<void> {
  // DuckDB is loaded on use, since no other format needs it.
  const { withWorkspace } = await import('../duckdb/workspace.ts');
  const exactly = literal(path.replace(/[*?[]/g, '[$&]'));
  await withWorkspace((duck) =>
    duck.run(`copy (from read_parquet(${exactly})) to ${literal(output)} (format json)`).catch(() => {
      throw unusable('is not a Parquet file that can be read. Export it again');
    }),
  );
}
