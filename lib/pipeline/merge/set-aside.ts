import { describeError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { storableText } from '../../core/values/text.ts';
import type { Session } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { type Engines, toDuck } from '../../platform/duckdb/transfer.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';
import { factKinds } from '../../records/facts/kinds.ts';
import { LETTER_ID } from '../dead-letters/letters.ts';
import { addOptOuts, IS_OF_LETTER } from '../dead-letters/opt-outs.ts';
import { addStoredFacts, STORED_FACT_COLUMNS } from '../ledger/fact-tables.ts';
import { type Culprit, findCulprits, isDataFault } from './find-culprits.ts';
import { retractFacts } from './retract.ts';

// A record can pass `clean` and still fail a merge, as when a sum overflows. It would then fail every later merge that
// reaches its person. So trial merges search for the record, which becomes a dead letter while the rest are loaded.

/** A record that a merge reads, and so may have failed it. `subjects` is set only if the record is already stored. */
export interface Suspect {
  record_id: string;
  subjects?: string[];
}

/** How to run one try at a merge: which records to take out, and whether the result is only a trial. */
export interface Attempt {
  /** A trial must write nothing outside the database. */
  isTrial: boolean;
  /**
   * Removes the records to leave out, and returns the subjects to compute again. Call it once the new records are
   * loaded and the accounts are open.
   */
  takeOut(engines: Engines): Promise<string[]>;
}

const WHOLE: Attempt = { isTrial: false, takeOut: async () => [] };

const ERROR_TYPE = 'merge_failed';

/** Runs `merge`, and if a record's content fails it, again without that record. Call it in a transaction. */
export async function mergeDespiteCulprits(
  postgres: Session,
  { tenant, now }: { tenant: string; now: Date },
  merge: (attempt: Attempt) => Promise<void>,
  listSuspects: () => Promise<Suspect[]>,
): Promise<void> {
  const failure = await dataFaultOf(postgres, () => merge(WHOLE));
  if (!failure) return;
  const suspects = await listSuspects();
  // Every trial recomputes the same subjects. Otherwise leaving out a new record could shrink the slice and hide a
  // stored culprit, and the new record would be blamed.
  const reached = [...new Set(suspects.flatMap(({ subjects = [] }) => subjects))];
  function failureWithout(leftOut: Suspect[]): Promise<unknown> {
    const takeOut = (engines: Engines): Promise<string[]> => leaveOut(engines, leftOut).then(() => reached);
    return dataFaultOf(postgres, () => merge({ isTrial: true, takeOut }), { isUndone: true });
  }
  // A rebuild meets the same culprits as the tables in use did, among far more suspects, so it tries those first.
  const known = await knownCulprits(postgres, tenant, suspects);
  const culprits =
    (known.length > 0 && (await findCulprits(known, failureWithout))) || (await findCulprits(suspects, failureWithout));
  if (!culprits) throw failure;
  await merge({ isTrial: false, takeOut: async (engines) => reached.concat(await quarantine(engines, culprits, now)) });
  for (const { suspect, error } of culprits)
    log.error('A record could not be merged, and is quarantined', error, { record_id: suspect.record_id });
}

/**
 * Runs `work` in a savepoint and returns its data fault, if any. Any other error is thrown. The savepoint is rolled
 * back after a fault, and always if `isUndone`.
 */
export async function dataFaultOf(
  transaction: Session,
  work: () => Promise<unknown>,
  { isUndone = false } = {},
): Promise<unknown> {
  await transaction.query('savepoint attempt');
  const failure = await work().then(
    () => undefined,
    (error) => (isDataFault(error) ? error : Promise.reject(error)),
  );
  await transaction.query(failure || isUndone ? 'rollback to attempt; release attempt' : 'release attempt');
  return failure;
}

/** The records that have just been loaded into DuckDB, in the order of their arrival. */
export function newSuspects(duck: Workspace): Promise<Suspect[]> {
  return duck.rows(
    "select record_id from clean_records where outcome = 'loaded' group by all order by min(received_at), record_id",
  );
}

/** The stored records of the slice, in the order of their arrival. */
export function storedSuspects(generation: Session): Promise<Suspect[]> {
  return generation.query(
    `select record_id, array_agg(distinct subject) as subjects
     from slice join facts using (subject) join records using (record_id)
     group by record_id order by min(received_at), record_id`,
  );
}

async function knownCulprits(db: Session, tenant: string, suspects: Suspect[]): Promise<Suspect[]> {
  const letters = await db.query<Suspect>(
    `select record_id from ${viewsOf(tenant)}.dead_letters where error_type = $1`,
    [ERROR_TYPE],
  );
  const ids = new Set(letters.map(({ record_id }) => record_id));
  return suspects.filter(({ record_id }) => ids.has(record_id));
}

async function leaveOut({ postgres, duck }: Engines, suspects: Suspect[]): Promise<void> {
  await dropNewFacts(duck, suspects);
  await duck.run('delete from clean_records where record_id in (from left_out)');
  const stored = suspects.filter(({ subjects }) => subjects);
  const ids = stored.map(({ record_id }) => record_id);
  await postgres.query('delete from records where record_id = any($1)', [ids]);
  await postgres.query('delete from facts where subject = any($1) and record_id = any($2)', [
    stored.flatMap(({ subjects }) => subjects),
    ids,
  ]);
}

/** Drops the suspects' facts from DuckDB, and leaves their ids in its table `left_out`. */
async function dropNewFacts(duck: Workspace, suspects: Suspect[]): Promise<void> {
  const ids = JSON.stringify(suspects.map(({ record_id }) => record_id));
  await duck.run('create or replace table left_out as select unnest($1::json::text[]) as record_id', [ids]);
  const isDropped = `record_id in (from left_out) and not ${IS_OF_LETTER}`;
  await duck.run(factKinds.map((kind) => `delete from ${kind}_facts where ${isDropped}`).join(';'));
}

/**
 * Gives DuckDB the stored suspects' consents and identifiers. Their other facts may be unreadable, and are left alone.
 */
async function loadStoredChoices(engines: Engines, suspects: Suspect[]): Promise<void> {
  await engines.postgres.query(
    `create temporary table culprit_facts on commit drop as select ${Object.keys(STORED_FACT_COLUMNS)} from facts
     where subject = any($1) and record_id = any($2) and kind in ('consents', 'identifiers')
       and exists (select from facts as stated where (stated.subject, stated.record_id, stated.kind) = (facts.subject, facts.record_id, 'consents'))`,
    [suspects.flatMap(({ subjects = [] }) => subjects), suspects.map(({ record_id }) => record_id)],
  );
  await toDuck(engines, 'culprit_facts', STORED_FACT_COLUMNS, 'table culprit_facts');
  await addStoredFacts(engines.duck, 'culprit_facts');
}

/** Makes dead letters of the culprits, whether new or stored. Returns the subjects that lose stored facts by it. */
async function quarantine(engines: Engines, culprits: Culprit<Suspect>[], now: Date): Promise<string[]> {
  const { postgres, duck } = engines;
  const suspects = culprits.map(({ suspect }) => suspect);
  await loadStoredChoices(engines, suspects);
  for (const { record_id } of suspects) await addOptOuts(duck, record_id);
  await dropNewFacts(duck, suspects);
  for (const { suspect, error } of culprits) {
    const reason = storableText(`The tables cannot take it. Correct it and replay it. ${describeError(error)}`);
    const fault = { error_type: ERROR_TYPE, rule: 'merge', reason, failed_at: now.toISOString(), attempts: 1 };
    await duck.run(
      `update clean_records set outcome = 'quarantined', reason = '${ERROR_TYPE}', record_key = null, fault = $1::json
       where outcome = 'loaded' and record_id = $2`,
      [JSON.stringify(fault), suspect.record_id],
    );
    if (!suspect.subjects) continue;
    await postgres.query(
      `with gone as (delete from records where record_id = $1 returning *),
       recounted as (
         insert into outcome_changes select file_id, outcome, reason, change
         from gone, (values ('loaded', 'new_event', -1), ('quarantined', $2, 1)) as moved (outcome, reason, change))
       insert into dead_letters
       select file_id, line, ${LETTER_ID}, record_id, $2, $3, $4, $2, $5, 1 from gone join files on files.id = file_id`,
      [suspect.record_id, ERROR_TYPE, fault.rule, reason, now],
    );
  }
  const stored = suspects.flatMap(({ subjects, record_id }) => (subjects ? record_id : []));
  return retractFacts(postgres, stored);
}
