import type { Queryable } from '../db/database.ts';
import { type Facts, factKinds } from '../facts/kinds.ts';
import { storedItemSql } from '../transform/fact-tables.ts';
import { type Engines, toPostgres } from '../transform/transfer.ts';
import type { Workspace } from '../transform/workspace.ts';

// A dead letter loads nothing, but an unsubscribe must not wait in one. So each no in it is stored as a fact of the
// subject `letter:<record id>`, which is in no profile. The fact goes when the letter is replayed or erased.

export const LETTER = 'letter:';

/** SQL for the subject of the noes of the record with this id. */
export const letterSubjectSql = (recordId: string): string => `('${LETTER}' || ${recordId}) collate "C"`;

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

/** Of the facts in DuckDB that meet the condition, it leaves only the noes, under their letters' subjects. */
export async function keepOnlyOptOuts(duck: Workspace, isRefused: string): Promise<void> {
  await duck.run(`
    insert into letter_facts
    select noes.* replace ('${LETTER}' || record_id as subject, '${LETTER}' || record_id as record_id,
      case when address is null then type || ':' || value when channel = 'email' then 'email:' || address else 'phone:' || address end as identifier)
    from (from consents_facts where state in ('unsubscribed', 'redacted') and ${isRefused}) as noes
    left join (select record_id, subject, type, value from identifiers_facts where value is not null) as named using (record_id, subject)
    where address is not null or value is not null;
    ${factKinds.map((kind) => `delete from ${kind}_facts where ${isRefused}`).join(';')};
    insert into consents_facts from letter_facts except from consents_facts`);
}

/** Stores a row for each no, so that an erasure can take one from among several. */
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
    delete from facts where subject = any(array(select subject from letter_facts));
    insert into facts table letter_facts`);
}

/** Deletes the noes of the records in `retracted` that are in no dead letter any more, and returns their subjects. */
export async function retractOptOuts(generation: Queryable): Promise<string[]> {
  // A record that the queue delivered twice is two letters.
  const gone = await generation.query<{ subject: string }>(`
    with stated as (
      select record_id from retracted where exists (select from facts where subject = ${letterSubjectSql('retracted.record_id')}))
    delete from facts where subject = any(array(
      select ${letterSubjectSql('record_id')} from (
        table stated except select record_id collate "C" from dead_letters where exists (table stated)) as replayed))
    returning subject`);
  return gone.map(({ subject }) => subject);
}
