import { z } from 'zod';
import { ConflictError } from '../../core/errors.ts';
import type { Bucket } from '../aws/bucket.ts';
import type { Database, Queryable, Session } from '../db/database.ts';
import { locks } from '../db/locks.ts';
import { catchUp } from './catch-up.ts';
import { openJournal } from './journal.ts';
import type { ReplayedName } from './journals.ts';

/** Settings that are saved by API: a journal, and the tables that reflect it. */
export interface SavedJournal<Entry> {
  journal: ReplayedName;
  /** `version` is the entry's number, so a version is never used twice and is the same after a restore. */
  apply(transaction: Queryable, tenant: string, entry: Entry, version: number): Promise<void>;
}

const NOT_A_VERSION = 'must be the version that was read, which is a whole number';
const ABOUT_VERSION = 'The version that was read. If it has changed since, the answer is 409 and nothing is done';

/** The `version` field in the body of a request that changes something saved. */
export const versionInBody = z.int(NOT_A_VERSION).min(0, NOT_A_VERSION).optional().describe(ABOUT_VERSION);

/** The `version` parameter, for a request that changes something saved and has no body. */
export const versionQuery = z.object({
  version: z
    .string()
    .regex(/^\d{1,15}$/, NOT_A_VERSION)
    .transform(Number)
    .optional()
    .describe(ABOUT_VERSION),
});

/** Throws a conflict if the caller read another version. Call inside `whenCaughtUp`, so that no save can intervene. */
export function checkVersion(noun: string, current: number | null, read: number | undefined): void {
  if (read === undefined || read === current) return;
  const fix = 'Look at it as it is now, and try again';
  throw new ConflictError('version_conflict', `This ${noun} has been changed since you read it. ${fix}.`);
}

/**
 * Replays the entries that the tables lack, and then runs `work`. Segments and destinations share one lock, since each
 * checks the other. That lock is not the writer's, so both can be saved during a long merge.
 */
export function whenCaughtUp<Entry>(
  { db, journal: bucket, tenant }: { db: Database; journal: Bucket; tenant: string },
  saved: SavedJournal<Entry>,
  work: (session: Session, save: (entry: Entry) => Promise<unknown>) => Promise<unknown>,
): Promise<void> {
  const journal = openJournal<Entry>(bucket, tenant, saved.journal);
  return db.locked(
    locks.saved(tenant),
    async (session) => {
      // The replay is one transaction, so that no reader sees the settings as they were midway through the journal.
      const { append } = await session.transaction(() =>
        catchUp(session, journal, (transaction, entry, number) => saved.apply(transaction, tenant, entry, number)),
      );
      await work(session, append);
    },
    { isBrief: true },
  );
}
