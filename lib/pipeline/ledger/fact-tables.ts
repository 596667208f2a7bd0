import type { TakenBack } from '../../intake/undo/files.ts';
import { columnList, literal } from '../../platform/duckdb/duck-sql.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import { CLEAN_COLUMNS, factColumns, isAmong } from '../../records/clean-format.ts';
import { FACT_KINDS, type FactKind, factKinds } from '../../records/facts/kinds.ts';
import { isUndone, remainsOf } from './remains.ts';

// A fact has three forms: an item in a clean record's list, a row of the models' table `<kind>_facts`, and an item of
// JSON in PostgreSQL's `facts`. These functions turn one into the next.

export const STORED_FACT_COLUMNS = {
  subject: 'text',
  kind: 'text',
  record_id: 'text',
  source: 'text',
  tiebreak: 'text',
  items: 'text',
};

/** A downloaded clean file. A replay takes only some `lines`. */
export interface CleanCopy {
  id: number;
  path: string;
  lines?: number[];
  taken_back?: TakenBack | null;
}

const OWN_COLUMNS = Object.entries(CLEAN_COLUMNS).filter(([name]) => !Object.hasOwn(FACT_KINDS, name));

/** Makes the DuckDB table `clean_records` from the files, and a table `<kind>_facts` for each kind of fact. */
export async function loadCleanFiles(duck: Workspace, files: CleanCopy[]): Promise<void> {
  const origin = 'file_id bigint, line int, record_id text, source text, tiebreak text, position int';
  await duck.run(
    [
      `create table clean_records (file_id bigint, ${columnList(Object.fromEntries(OWN_COLUMNS))})`,
      ...factKinds.map((kind) => `create table ${kind}_facts (${origin}, ${columnList(factColumns(kind))})`),
    ].join(';'),
  );
  await addCleanFiles(duck, files);
}

export async function addCleanFiles(duck: Workspace, files: CleanCopy[]): Promise<void> {
  for (const { id, path, lines, taken_back } of files) {
    const rows = `from ${remainsOf(path, taken_back)} where ${lines ? isAmong(lines) : true}`;
    // Columns are matched by name, so that a file written before a field was added still loads.
    await duck.run(`
      insert into clean_records by name
      select ${id} as file_id, columns(name -> name in (${OWN_COLUMNS.map(([name]) => literal(name))})) ${rows}`);
    for (const kind of isUndone(taken_back) ? ['consents'] : await kindsIn(duck, path)) {
      await duck.run(`
        insert into ${kind}_facts by name
        select ${id} as file_id, line, record_id, source, tiebreak,
          generate_subscripts(${kind}, 1)::int as position, unnest(${kind}, recursive := true)
        ${rows}`);
    }
  }
}

/**
 * The kinds of fact in a clean file, read from its footer. Scanning the other kinds' empty lists would cost more than
 * reading the facts does.
 */
async function kindsIn(duck: Workspace, path: string): Promise<FactKind[]> {
  const filled = await duck.rows<{ name: string }>(`
    select distinct split_part(path_in_schema, ',', 1) as name from parquet_metadata(${literal(path)})
    where stats_null_count is distinct from num_values`);
  return factKinds.filter((kind) => filled.some(({ name }) => name === kind));
}

/** Adds the rows of a copy of PostgreSQL's `facts` to the tables of their kinds. Stored facts have no `file_id`. */
export async function addStoredFacts(duck: Workspace, table = 'stored_facts'): Promise<void> {
  for (const { kind } of await duck.rows<{ kind: FactKind }>(`select distinct kind from ${table}`)) {
    await duck.run(`
      insert into ${kind}_facts by name
      select subject, record_id, source, tiebreak,
        unnest(from_json(items, ${literal(JSON.stringify([itemColumns(kind)]))}), recursive := true)
      from ${table} where kind = '${kind}'`);
  }
}

/**
 * Drops the facts of a record that the queue has delivered before. Both copies have the same id, so the models could
 * not tell their facts apart, and would add them up. Identifiers stay, since they also index the file. DuckDB must have
 * `stored_records`.
 */
export async function dropRedeliveredFacts(duck: Workspace): Promise<void> {
  await duck.run(`
    create table redelivered as
    select file_id, line from clean_records where outcome = 'loaded'
    qualify row_number() over (partition by record_key, record_id order by received_at, file_id, line) > 1
      or (record_key, record_id) in (select (split_part(record_key, ' ', 1), record_id) from stored_records)`);
  if ((await duck.rows('from redelivered limit 1')).length === 0) return;
  const deletes = factKinds
    .filter((kind) => kind !== 'identifiers')
    .map((kind) => `delete from ${kind}_facts where (file_id, line) in (select (file_id, line) from redelivered)`);
  await duck.run(deletes.join(';'));
}

/** The query for the rows to add to `facts`: those of each event's earliest delivery, where that is new. */
export function factsToStore(kinds: FactKind[]): string {
  return kinds
    .map(
      (kind) => `
        select subject, '${kind}' as kind, record_id, source, tiebreak, to_json(list(${storedItemSql(kind)})) as items
        from ${kind}_facts semi join (from arrivals where is_earliest) using (file_id, line)
        group by all`,
    )
    .join(' union all ');
}

/** DuckDB's SQL for a row of `<kind>_facts` as an item of a stored list. */
export function storedItemSql(kind: FactKind): string {
  // Decimals are written as text, because as JSON numbers they would pass through a double.
  const fields = Object.entries(itemColumns(kind)).map(
    ([name, type]) => `${literal(name)}: "${name}"${type.startsWith('decimal') ? '::text' : ''}`,
  );
  return `{${fields.join(', ')}}`;
}

/** The kinds that the clean records hold. */
export async function arrivedKinds(duck: Workspace): Promise<FactKind[]> {
  const found = factKinds.map(
    (kind) => `(select '${kind}' as kind from ${kind}_facts where file_id is not null limit 1)`,
  );
  return (await duck.rows<{ kind: FactKind }>(found.join(' union all '))).map(({ kind }) => kind);
}

function itemColumns(kind: FactKind): Record<string, string> {
  const { subject: _, ...columns } = factColumns(kind);
  return { position: 'int', ...columns };
}
