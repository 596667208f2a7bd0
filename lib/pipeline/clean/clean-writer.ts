import { appendFileSync, rmSync } from 'node:fs';
import { columnList, literal, structOf } from '../../platform/duckdb/duck-sql.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import {
  CLEAN_COLUMNS,
  CLEAN_VERSION,
  type CleanRecord,
  cleanRows,
  type Fault,
  isAmong,
} from '../../records/clean-format.ts';

export interface CleanWriter {
  add(records: CleanRecord[]): Promise<void>;
  /**
   * Copies an earlier clean file, leaving out the lines in `except`. Returns the faults of the copied lines, by line.
   */
  carryOver(path: string, except: number[]): Promise<Map<number, Fault>>;
  /** Returns the path of the Parquet file. */
  finish(): Promise<string>;
}

const CHUNK_CHARACTERS = 8 * 2 ** 20;

/**
 * Writes a clean file. Records go to DuckDB in chunks of JSON, so that DuckDB converts one chunk on its own thread
 * while the next is being mapped.
 */
export async function cleanWriter(duck: Workspace): Promise<CleanWriter> {
  await duck.run(`create table clean (${columnList(CLEAN_COLUMNS)})`);
  let chunk = { number: 0, size: 0, longestRow: 0 };
  let converting = Promise.resolve();
  let inOrder = 'clean';

  async function handOver(): Promise<void> {
    const { number, size, longestRow } = chunk;
    chunk = { number: number + 1, size: 0, longestRow: 0 };
    await converting;
    if (size === 0) return;
    const file = duck.file(`${number}.ndjson`);
    // A character takes up to three bytes.
    const options = `format = 'newline_delimited', maximum_object_size = ${3 * longestRow}, columns = ${structOf(CLEAN_COLUMNS)}`;
    converting = duck.run(`insert into clean from read_json(${literal(file)}, ${options})`).then(() => rmSync(file));
    // A failure is not lost: the next `await converting` throws it.
    converting.catch(() => {});
  }

  return {
    async add(records) {
      const rows = records.map((record) => `${JSON.stringify(record)}\n`);
      for (const { length } of rows) {
        chunk.size += length;
        chunk.longestRow = Math.max(chunk.longestRow, length);
      }
      appendFileSync(duck.file(`${chunk.number}.ndjson`), rows.join(''));
      if (chunk.size >= CHUNK_CHARACTERS) await handOver();
    },

    async carryOver(path, except) {
      inOrder = '(from clean order by line)';
      await duck.run(`insert into clean by name from ${cleanRows(path)} where not ${isAmong(except)}`);
      const faults = await duck.rows<{ line: number; fault: Fault }>(
        'select line, fault from clean where fault is not null',
      );
      return new Map(faults.map(({ line, fault }) => [line, fault]));
    },

    async finish() {
      await handOver();
      await converting;
      return writeClean(duck, inOrder);
    },
  };
}

/** Writes a table, or a query in brackets, as a clean file, and returns its path. */
export async function writeClean(duck: Workspace, rows: string): Promise<string> {
  const parquet = duck.file('clean.parquet');
  const options = `format parquet, compression snappy, row_group_size 4096, kv_metadata {tributary_format: '${CLEAN_VERSION}'}`;
  await duck.run(`copy ${rows} to ${literal(parquet)} (${options})`);
  return parquet;
}
