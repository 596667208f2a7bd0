import type { Instant } from '../../../core/values/time.ts';
import type { Bucket } from '../../../platform/aws/bucket.ts';
import type { Queryable, Session } from '../../../platform/db/database.ts';
import { catchUp } from '../../../platform/journal/catch-up.ts';
import { type Journal, openJournal } from '../../../platform/journal/journal.ts';
import type { FoundValues } from './ask.ts';

export interface LookupAnswer {
  lookup: string;
  key: string;
  question: string;
  found: FoundValues;
  answered_at: Instant;
}

export type AnswerJournal = Journal<{ answers: LookupAnswer[] }>;

export function answerJournal(bucket: Bucket, tenant: string): AnswerJournal {
  return openJournal(bucket, tenant, 'lookups');
}

/**
 * Applies the journal's answers that the generation lacks, and returns the next entry's number. Call it under the
 * writer lock: a merge in progress may have missed an answer for subjects that no other transaction can see yet.
 */
export async function replayAnswers(generation: Session, journal: AnswerJournal): Promise<number> {
  return (await catchUp(generation, journal, applyAnswers)).nextEntry;
}

async function applyAnswers(generation: Queryable, { answers }: { answers: LookupAnswer[] }): Promise<void> {
  await generation.query(
    `with arrived as (select * from jsonb_populate_recordset(null::lookup_answers, $1)),
     stale as (
       insert into stale_subjects
       select subject from arrived join lookup_uses using (lookup, key) left join lookup_answers as old using (lookup, key)
       where arrived.found is distinct from old.found
       on conflict do nothing),
     dequeued as (delete from lookup_queue where (lookup, key) in (select lookup, key from arrived))
     insert into lookup_answers select * from arrived
     on conflict (lookup, key) do update
     set question = excluded.question, found = excluded.found, answered_at = excluded.answered_at`,
    [JSON.stringify(answers)],
  );
}

export async function storedAnswers(
  generation: Queryable,
  lookup: string,
  keys: string[],
): Promise<Map<string, Pick<LookupAnswer, 'question' | 'found'>>> {
  const answers = await generation.query<LookupAnswer>(
    'select key, question, found from lookup_answers where lookup = $1 and key = any($2)',
    [lookup, keys],
  );
  return new Map(answers.map((answer) => [answer.key, answer]));
}
