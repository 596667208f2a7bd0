import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance, type DuckDBValue } from '@duckdb/node-api';
import { literal } from './duck-sql.ts';

/** An in-memory DuckDB and a temporary folder, which last for one piece of work. */
export interface Workspace {
  file(name: string): string;
  run(sql: string, values?: DuckDBValue[]): Promise<void>;
  rows<Row>(sql: string): Promise<Row[]>;
}

export async function withWorkspace<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'tributary-'));
  const lambdaMegabytes = Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE);
  const instance = await DuckDBInstance.create(':memory:', {
    temp_directory: join(folder, 'spill'),
    autoinstall_known_extensions: 'false',
    // The rest of the memory is left for Node. Past the limit, DuckDB spills to disk.
    ...(lambdaMegabytes ? { memory_limit: `${Math.floor(lambdaMegabytes * 0.7)}MB` } : {}),
  });
  const connection = await instance.connect();
  try {
    return await work({
      file: (name) => join(folder, name),
      run: async (sql, values) => void (await connection.run(sql, values)),
      rows: async <Row>(sql: string) => (await connection.runAndReadAll(sql)).getRowObjectsJS() as Row[],
    });
  } finally {
    connection.interrupt();
    connection.closeSync();
    instance.closeSync();
    await rm(folder, { recursive: true, force: true });
  }
}

const ROWS_FOR_THREADS = 2000;

/** Limits DuckDB to one thread when there are few rows, where handing statements to others costs a quarter more. */
export function fitThreads(duck: Workspace, rows: number): Promise<void> {
  return duck.run(rows < ROWS_FOR_THREADS ? 'set threads = 1' : 'reset threads');
}

/** The names in `tables` of the tables that have rows. */
export async function filledTables(duck: Workspace, tables: string[]): Promise<string[]> {
  const found = tables.map((table) => `(select ${literal(table)} as name from ${table} limit 1)`);
  const filled = new Set((await duck.rows<{ name: string }>(found.join(' union all '))).map(({ name }) => name));
  return tables.filter((table) => filled.has(table));
}
