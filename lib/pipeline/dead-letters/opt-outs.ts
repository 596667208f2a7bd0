import type { Queryable } from '../../platform/db/database.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { type Engines, toPostgres } from '../../platform/duckdb/transfer.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import { factColumns } from '../../records/clean-format.ts';
import type { Fact } from '../../records/facts/kinds.ts';
import { LETTER_PREFIX, optOutsIn } from '../../records/facts/opt-outs.ts';
import { storedItemSql } from '../ledger/fact-tables.ts';

// A dead letter loads nothing, but an unsubscribe must not wait for a replay. So each opt-out in a dead letter is
// stored as a fact under a subject of its own, which is in no profile and which all deliveries of the event share. The
// fact is deleted when the letter is replayed or erased.

/** SQL for whether a row of `facts` or `mentions` is a dead letter's. An index on `facts` has this same condition. */
export const IS_OF_LETTER = `subject like '${LETTER_PREFIX}%'`;

/**
 * SQL for whether a row of `facts` is a dead letter's opt-out from one of `records`, a query that gives `record_id`.
 */
export function isOptOutOfSql(records: string): string {
  return `${IS_OF_LETTER} and record_id = any(array(select record_id from (${records}) as letters))`;
}

/** Saves a record's opt-outs as a dead letter's, before the record's facts are dropped from DuckDB. */
export async function addOptOuts(duck: Workspace, record_id: string): Promise<void> {
  type SourcedFact<Kind extends 'consents' | 'identifiers'> = Fact<Kind> & { source: string };
  async function rowsOf<Kind extends 'consents' | 'identifiers'>(kind: Kind): Promise<SourcedFact<Kind>[]> {
    const query = `select to_json(stated)::text as json from ${kind}_facts as stated where record_id = ${literal(record_id)}`;
    return (await duck.rows<{ json: string }>(query)).map(({ json }) => JSON.parse(json));
  }
  const [consents, identifiers] = [await rowsOf('consents'), await rowsOf('identifiers')];
  // Having a `line` marks the opt-outs as new, so they are stored even if their record was stored earlier.
  const noes = optOutsIn(consents[0]?.source ?? '', { consents, identifiers }).map((no) => ({ ...no, line: 0 }));
  if (noes.length === 0) return;
  const columns = {
    line: 'int',
    record_id: 'text',
    source: 'text',
    tiebreak: 'text',
    position: 'int',
    ...factColumns('consents'),
  };
  await duck.run(
    `insert into consents_facts by name select unnest(from_json($1, ${literal(JSON.stringify([columns]))}), recursive := true)`,
    [JSON.stringify(noes)],
  );
}

/** Stores the opt-outs of the dead letters that have just arrived. */
export async function storeOptOuts(engines: Engines): Promise<void> {
  const { postgres, duck } = engines;
  const arrived = `from consents_facts where line is not null and ${IS_OF_LETTER}`;
  if ((await duck.rows(`select 1 ${arrived} limit 1`)).length === 0) return;
  await postgres.query('create temporary table letter_facts (like facts) on commit drop');
  await toPostgres(
    engines,
    'letter_facts',
    `select distinct subject, 'consents' as kind, record_id, source, tiebreak, to_json([${storedItemSql('consents')}]) as items
     ${arrived}`,
  );
  await postgres.query(
    `delete from facts where ${isOptOutOfSql('table letter_facts')}; insert into facts table letter_facts`,
  );
}

/** Deletes the opt-outs of the records in `retracted` that are no longer dead letters, and returns their subjects. */
export async function retractOptOuts(generation: Queryable): Promise<string[]> {
  const stated = isOptOutOfSql('table retracted');
  if ((await generation.query(`select from facts where ${stated} limit 1`)).length === 0) return [];
  // A record that the queue delivered twice is two dead letters, and keeps its opt-outs while either remains.
  const replayed = 'select record_id from retracted except select record_id collate "C" from dead_letters';
  const gone = await generation.query<{ subject: string }>(
    `delete from facts where ${isOptOutOfSql(replayed)} returning subject`,
  );
  return gone.map(({ subject }) => subject);
}
