import type { Queryable } from '../db/database.ts';
import { type Facts, factKinds } from '../facts/kinds.ts';
import { storedItemSql } from '../transform/fact-tables.ts';
import { type Engines, toPostgres } from '../transform/transfer.ts';
import type { Workspace } from '../transform/workspace.ts';

// A dead letter loads nothing, but an unsubscribe must not wait in one. So each no in it is stored as a fact of a subject
// that is in no profile, and that all deliveries of the event share. The fact goes when the letter is replayed or erased.

/** It starts the subject of such a fact, and its record's id too, since the same record may be loaded later. */
const LETTER = 'letter:';

/** PostgreSQL's condition for a row of `facts` or `mentions` that is a dead letter's. An index has the same. */
export const IS_OF_LETTER = `subject like '${LETTER}%'`;

/** The condition for the rows of `facts` that are the noes of the records whose `record_id` a query gives. */
export function isOptOutOfSql(records: string): string {
  return `${IS_OF_LETTER} and record_id = any(array(select '${LETTER}' || record_id from (${records}) as letters))`;
}

/** What a refused record keeps in its clean file: its noes, and whom those are about that name no address. */
export function optOutsIn({ consents = [], identifiers = [] }: Facts): Facts | undefined {
  const noes = consents.filter(({ state }) => state === 'unsubscribed' || state === 'redacted');
  if (noes.length === 0) return undefined;
  const unaddressed = new Set(noes.flatMap(({ address, subject }) => (address ? [] : subject)));
  return { consents: noes, identifiers: identifiers.filter(({ subject }) => unaddressed.has(subject)) };
}

/** Call it once clean files are loaded into DuckDB, before anything reads their facts. */
export async function loadOptOuts(duck: Workspace): Promise<void> {
  await duck.run('create table letter_facts as from consents_facts limit 0');
  const isRefused = "(file_id, line) in (select (file_id, line) from clean_records where outcome = 'quarantined')";
  if ((await duck.rows(`select 1 from consents_facts where ${isRefused} limit 1`)).length > 0)
    await keepOnlyOptOuts(duck, isRefused);
}

/** Of the facts in DuckDB that meet the condition, it leaves only the noes, each under a subject of its own. */
export async function keepOnlyOptOuts(duck: Workspace, isRefused: string): Promise<void> {
  await duck.run(`
    insert into letter_facts
    with noes as (
      select stated.* replace (coalesce(case channel when 'email' then 'email:' else 'phone:' end || address, named) as identifier)
      from (from consents_facts where state in ('unsubscribed', 'redacted') and ${isRefused}) as stated
      left join (select record_id, subject, type || ':' || value as named from identifiers_facts) using (record_id, subject))
    select * replace ('${LETTER}' || md5(concat_ws(' ', source, identifier, as_of)) as subject, '${LETTER}' || record_id as record_id)
    from noes where identifier is not null;
    ${factKinds.map((kind) => `delete from ${kind}_facts where ${isRefused}`).join(';')};
    insert into consents_facts from letter_facts except from consents_facts`);
}

export async function storeOptOuts(engines: Engines): Promise<void> {
  const { postgres, duck } = engines;
  if ((await duck.rows('select 1 from letter_facts limit 1')).length === 0) return;
  await postgres.query('create temporary table letter_facts (like facts) on commit drop');
  await toPostgres(
    engines,
    'letter_facts',
    `select distinct subject, 'consents' as kind, record_id, source, tiebreak, to_json([${storedItemSql('consents')}]) as items
     from letter_facts`,
  );
  await postgres.query(`
    delete from facts where ${IS_OF_LETTER} and record_id = any(array(select record_id from letter_facts));
    insert into facts table letter_facts`);
}

/** Deletes the noes of the records in `retracted` that are in no dead letter any more, and returns their subjects. */
export async function retractOptOuts(generation: Queryable): Promise<string[]> {
  const stated = isOptOutOfSql('table retracted');
  if ((await generation.query(`select from facts where ${stated} limit 1`)).length === 0) return [];
  // A record that the queue delivered twice is two letters.
  const replayed = 'select record_id from retracted except select record_id collate "C" from dead_letters';
  const gone = await generation.query<{ subject: string }>(
    `delete from facts where ${isOptOutOfSql(replayed)} returning subject`,
  );
  return gone.map(({ subject }) => subject);
}
