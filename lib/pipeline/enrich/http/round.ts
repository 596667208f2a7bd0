import { describeError } from '../../../core/errors.ts';
import { log } from '../../../core/log.ts';
import { asWriter } from '../../../platform/db/as-writer.ts';
import type { Session } from '../../../platform/db/database.ts';
import { CallError, type HttpPlatform } from '../../../platform/http/api-call.ts';
import type { Platform } from '../../../platform/platform.ts';
import type { Run } from '../../../platform/runs/record.ts';
import { requestMerge } from '../../merge-request.ts';
import type { HttpLookup } from '../settings.ts';
import { answerJournal, type LookupAnswer, replayAnswers } from './answers.ts';
import { ask, questionOf } from './ask.ts';
import { backOff, dueKeys, type FailedKey, type QueuedKey } from './queue.ts';

export type LookupPlatform = HttpPlatform & Pick<Platform, 'db' | 'journal' | 'mergeQueue'>;

interface LookupResult {
  name: string;
  answers: LookupAnswer[];
  failed: FailedKey[];
}

/** How long a round goes on starting calls, and so the most that a crash makes it repeat. */
const ROUND_MS = 10_000;

/** Asks each API for some of its keys, and stores what they say. No call is made under the writer lock. */
export async function runRound(
  platform: LookupPlatform,
  session: Session,
  tenant: string,
  lookups: Map<string, HttpLookup>,
  run: Run,
): Promise<void> {
  const journal = answerJournal(platform.journal, tenant);
  const nextEntry = await asWriter(platform.db, tenant, (generation) => replayAnswers(generation, journal), {
    isStep: true,
  });

  const due: [string, HttpLookup, QueuedKey[]][] = [];
  for (const [name, lookup] of lookups) {
    const keys = await dueKeys(session, tenant, name, platform.now());
    if (keys.length > 0) due.push([name, lookup, keys]);
  }
  const outcomes = await Promise.all(due.map((work) => askEach(platform, ...work)));

  const answers = outcomes.flatMap((outcome) => outcome.answers);
  if (answers.length > 0) await journal.append(nextEntry, { answers });
  const stale = await asWriter(platform.db, tenant, async (generation) => {
    await replayAnswers(generation, journal);
    for (const { name, answers, failed } of outcomes) {
      await backOff(generation, name, { hasAnswered: answers.length > 0, failed }, platform.now());
    }
    return generation.query('select from stale_subjects limit 1');
  });
  run.outputs = ['lookup_answers'];
  run.counts.answered = (run.counts.answered ?? 0) + answers.length;
  run.error = outcomes.flatMap(({ failed }) => failed).find(({ error }) => !error.advice.isOfKey)?.error.message;
  if (stale.length > 0) await requestMerge(platform.mergeQueue, tenant);
}

/** Asks one API about each of the keys. No further call is started once the API itself has failed. */
async function askEach(
  platform: HttpPlatform,
  name: string,
  lookup: HttpLookup,
  keys: QueuedKey[],
): Promise<LookupResult> {
  const answers: LookupAnswer[] = [];
  const failed: FailedKey[] = [];
  const question = questionOf(lookup);
  const remaining = keys.values();
  let stopAt = Date.now() + ROUND_MS;

  async function work(): Promise<void> {
    for (const { key, failures } of remaining) {
      if (Date.now() >= stopAt) return;
      try {
        const found = await ask(platform, lookup, key);
        answers.push({ lookup: name, key, question, found, answered_at: platform.now().toISOString() });
      } catch (cause) {
        const error = cause instanceof CallError ? cause : new CallError(describeError(cause));
        failed.push({ key, failures, error });
        if (!error.advice.isOfKey) stopAt = 0;
      }
    }
  }
  await Promise.all(Array.from({ length: lookup.concurrency }, work));

  const fields = { lookup: name, answered: answers.length, failed: failed.length };
  if (failed.length > 0) log.warn('Lookup failed', { ...fields, detail: failed.at(-1)?.error.message });
  else log.info('Looked up', fields);
  return { name, answers, failed };
}
