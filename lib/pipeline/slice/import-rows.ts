import { type Engines, toDuck, toPostgres } from '../../platform/duckdb/transfer.ts';
import type { FileLine } from '../ledger/files.ts';
import { runModels } from '../models/run-models.ts';
import { IMPORT_STEPS } from '../models/steps.ts';

// Whether an imported row is a duplicate depends on the last import of its subject, and on no other. So a row that
// comes late, or is undone, bears only on its own import and the next.

const OWN_ROWS = IMPORT_STEPS.slice(0, 1);
const OF_SUBJECT = 'from import_rows as other where other.subject = touched.subject';

/**
 * The stored rows of each subject in `touched_imports`, from the import before the touched ones to the import after.
 */
export const STORED_IMPORT_ROWS = {
  columns: {
    file_id: 'bigint',
    line: 'int',
    subject: 'text',
    started: 'text',
    place: 'text',
    content: 'text',
    is_repeat: 'boolean',
  },
  query: `
    select found.* from (select subject, min(started) as first, max(started) as last from touched_imports group by 1) as touched,
    lateral (
      select file_id, line, subject, started, place, content, is_repeat ${OF_SUBJECT}
        and started >= coalesce((select max(started) ${OF_SUBJECT} and started < first), first)
        and started <= coalesce((select min(started) ${OF_SUBJECT} and started > last), last)
      offset 0) as found`,
};

/** Makes the model `import_rows` of the new records, and the temporary table `touched_imports`. */
export async function noteImportRows(engines: Engines): Promise<void> {
  await runModels(engines.duck, {}, OWN_ROWS);
  await engines.postgres.query(`
    drop table if exists pg_temp.touched_imports;
    create temporary table touched_imports (subject text collate "C", started text collate "C") on commit drop`);
  await toPostgres(engines, 'touched_imports', 'select distinct subject, started from import_rows');
}

/**
 * The stored rows that have become duplicates, or stopped being so, because of the new records and the retracted ones.
 */
export async function rejudgeImportRows(engines: Engines, hasRetracted: boolean): Promise<FileLine[]> {
  const { postgres, duck } = engines;
  await noteImportRows(engines);
  if (hasRetracted) await postgres.query('insert into touched_imports select distinct * from retracted_imports');
  const followed = await postgres.query(
    `select from touched_imports as touched, lateral (select ${OF_SUBJECT} and other.started >= touched.started limit 1) as later limit 1`,
  );
  if (followed.length === 0) return [];

  await toDuck(engines, 'stored_import_rows', STORED_IMPORT_ROWS.columns, STORED_IMPORT_ROWS.query);
  const firsts = 'select subject, min(started) from touched_imports group by subject';
  await toDuck(engines, 'first_touched', { subject: 'text', first: 'text' }, firsts);
  await runModels(duck, {}, IMPORT_STEPS);
  const lines = await duck.rows<FileLine>(`
    select file_id::double as file_id, line from import_repeats join first_touched using (subject)
    where started >= first and is_repeat <> was_repeat`);
  await duck.run('drop table stored_import_rows');
  return lines;
}

export function storeImportRows(engines: Engines): Promise<void> {
  const columns = Object.keys(STORED_IMPORT_ROWS.columns);
  return toPostgres(engines, 'import_rows', `select ${columns} from import_repeats where was_repeat is null`);
}
