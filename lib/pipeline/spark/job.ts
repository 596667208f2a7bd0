import { type Bucket, download, upload } from '../../platform/aws/bucket.ts';
import type { Session } from '../../platform/db/database.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { toDuck } from '../../platform/duckdb/transfer.ts';
import { withWorkspace } from '../../platform/duckdb/workspace.ts';
import { cleanKey } from '../../records/clean-format.ts';
import { factKinds } from '../../records/facts/kinds.ts';
import { cleanWriter, writeClean } from '../clean/clean-writer.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { isUndone, remainsOf } from '../ledger/remains.ts';
import { compilePlan, type ModelPlan } from '../models/plan.ts';
import type { InputTable } from '../models/settings.ts';
import { STORED_INPUTS } from '../slice/slice.ts';
import type { TableFormat } from './formats.ts';

/** All that resources/spark/run_models.py is told. Files are keys in the processed bucket. */
export interface DriverJob {
  v: 1;
  clean_files: string[];
  fact_kinds: string[];
  inline_tables: Record<string, InputTable>;
  file_tables: Record<string, string>;
  plan: ModelPlan;
  /** Queries, each written to `results/<name>/bucket=<n>/` in the run's output. */
  results: Record<string, string>;
  /**
   * Models to merge into Iceberg or Delta tables, where the rows of one `key` are replaced together. `purge` also
   * removes a table's old data files.
   */
  tables: { table: string; key: string; format: TableFormat; target: string; namespace?: string; purge: boolean }[];
}

/** The inputs that no clean file holds. They may have millions of rows, so they are passed as files. */
const FROM_DATABASE = ['stored_profile_ids', 'decision_members'] as const;

/** The models' inputs when nothing is stored. */
export const NOTHING_STORED: Record<string, InputTable> = Object.fromEntries(
  Object.entries(STORED_INPUTS).map(([name, { columns }]) => [name, { columns, rows: [] }]),
);

/** Writes a job that runs the models over all the files that the generation has loaded. */
export async function writeJob(
  processed: Bucket,
  generation: Session,
  folder: string,
  settings: Record<string, InputTable>,
  outputs: Pick<DriverJob, 'results' | 'tables'>,
): Promise<void> {
  const file_tables: DriverJob['file_tables'] = {};
  // Files that an earlier release cleaned lack the newer fields. Spark learns those fields from this file, which has no
  // rows.
  const emptyClean = `${folder}/inputs/clean.parquet`;
  await withWorkspace(async (duck) => {
    await upload(processed, emptyClean, await (await cleanWriter(duck)).finish());
    for (const table of FROM_DATABASE) {
      const { columns, whole } = STORED_INPUTS[table];
      await toDuck({ postgres: generation, duck }, table, columns, whole);
      await duck.run(`copy ${table} to ${literal(duck.file(table))} (format parquet)`);
      file_tables[table] = `${folder}/inputs/${table}.parquet`;
      await upload(processed, file_tables[table], duck.file(table));
    }
  });
  const files = await generation.query<LedgerFile>('select * from files where loaded_at is not null order by id');
  const standing = files.flatMap(({ key, rebuild, taken_back }) =>
    isUndone(taken_back) ? [] : cleanKey(key, rebuild),
  );
  const kept = files.filter(({ taken_back }) => taken_back === 'all_but_opt_outs');
  const optOuts = await Array.fromAsync(kept, (file) => writeOptOuts(processed, folder, file));
  const empty = Object.entries(NOTHING_STORED).filter(([name]) => !Object.hasOwn(file_tables, name));
  const job: DriverJob = {
    v: 1,
    clean_files: [...standing, ...optOuts, emptyClean],
    fact_kinds: factKinds,
    inline_tables: { ...settings, ...Object.fromEntries(empty) },
    file_tables,
    plan: compilePlan(),
    ...outputs,
  };
  await processed.put(`${folder}/job.json`, JSON.stringify(job));
}

/** Writes an undone file's opt-outs, which are all that still counts of it, as a clean file. Returns the key. */
function writeOptOuts(processed: Bucket, folder: string, file: LedgerFile): Promise<string> {
  return withWorkspace(async (duck) => {
    const [key, path] = [`${folder}/inputs/opt-outs-${file.id}.parquet`, duck.file('whole.parquet')];
    await download(processed, cleanKey(file.key, file.rebuild), path);
    await upload(
      processed,
      key,
      await writeClean(duck, `(from ${remainsOf(path, file.taken_back)} where len(consents) > 0)`),
    );
    return key;
  });
}

export async function removeJob(processed: Bucket, folder: string): Promise<void> {
  await processed.remove(await Array.fromAsync(processed.list(`${folder}/`)));
}
