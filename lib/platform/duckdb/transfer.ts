import type { Session } from '../db/database.ts';
import { literal, structOf } from './duck-sql.ts';
import type { Workspace } from './workspace.ts';

// Rows travel between DuckDB and PostgreSQL as CSV files, which both stream and both write with exact decimals.

const MAX_LINE_BYTES = 64 * 2 ** 20;

/** The two databases of a merge. The PostgreSQL session is in a transaction, inside the tenant's generation. */
export interface Engines {
  postgres: Session;
  duck: Workspace;
}

/** Appends a DuckDB query's rows to a PostgreSQL table, by column name. */
export async function toPostgres({ postgres, duck }: Engines, table: string, query: string): Promise<void> {
  const file = duck.file(`to-${table}.csv`);
  const [written] = await duck.rows<{ Count: bigint }>(
    `copy (${query}) to ${literal(file)} (format csv, header false)`,
  );
  if (!written?.Count) return;
  const columns = await duck.rows<{ column_name: string }>(`describe ${query}`);
  await postgres.copyIn(
    table,
    columns.map(({ column_name }) => column_name),
    file,
  );
}

/** Makes a DuckDB table of a PostgreSQL query's rows, by column order. */
export async function toDuck(
  { postgres, duck }: Engines,
  table: string,
  columns: Record<string, string>,
  query: string,
): Promise<void> {
  const file = duck.file(`from-${table}.csv`);
  await postgres.copyOut(query, file);
  await duck.run(`
    create table ${table} as
    from read_csv(${literal(file)}, auto_detect = false, header = false, delim = ',', quote = '"', escape = '"',
      new_line = '\\n', allow_quoted_nulls = false, max_line_size = ${MAX_LINE_BYTES}, buffer_size = ${MAX_LINE_BYTES},
      columns = ${structOf(columns)})`);
}
