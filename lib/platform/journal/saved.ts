import { z } from 'zod';
import { ConflictError } from '../../core/errors.ts';
import type { Bucket } from '../aws/bucket.ts';
import type { Database, Queryable, Session } from '../db/database.ts';
import { locks } from '../db/locks.ts';
import { openJournal } from './journal.ts';

/** Settings that are saved by API: a journal, and the tables that reflect it. */
export interface Saved<Entry> {
  journal: string;
  /** The table that has the last entry reflected for each tenant. */
  positions: string;
  /** `version` is the entry's number. So it is never used twice, and is the same after a restore. */
  apply(transaction: Queryable, tenant: string, entry: Entry, version: number): Promise<void>;
}

const NOT_A_VERSION = 'must be the version that was read, which is a whole number';
const ABOUT_VERSION = 'The version that was read. If it has changed since, the answer is 409 and nothing is done';

/** A part of the body of a request that changes something saved. */
export const versionInBody = z.int(NOT_A_VERSION).min(0, NOT_A_VERSION).optional().describe(ABOUT_VERSION);

/** The query of such a request that has no body. */
export const versionQuery = z.object({
  version: z
    .string()
    .regex(/^\d{1,15}$/, NOT_A_VERSION)
    .transform(Number)
    .optional()
    .describe(ABOUT_VERSION),
});

/** Answers 409 if the caller read another version. Inside `whenCaughtUp`, nothing can come between this and the save. */
export function checkVersion(noun: string, current: number | null, read: number | undefined): void {
  if (read === undefined || read === current) return;
  const fix = 'Look at it as it is now, and try again';
  throw new ConflictError('version_conflict', `This ${noun} has been changed since you read it. ${fix}.`);
}

/** `alongside` runs in the transaction that applies the entry. */
type Save<Entry> = (entry: Entry, alongside?: () => Promise<void>) => Promise<void>;

/**
 * Replays what the tables lack, and then runs `work`. Segments and destinations share the lock, since each checks the
 * other. It is not the writer's, so that they can be saved during a long merge.
 */
export function whenCaughtUp<Entry>(
  { db, journal: bucket, tenant }: { db: Database; journal: Bucket; tenant: string },
  saved: Saved<Entry>,
  work: (session: Session, save: Save<Entry>) => Promise<void>,
): Promise<void> {
  const journal = openJournal<Entry>(bucket, tenant, saved.journal);
  return db.locked(
    locks.saved(tenant),
    async (session) => {
      let [{ position = 0 } = {}] = await session.query<{ position: number }>(
        `select entry as position from tributary.${saved.positions} where tenant = $1`,
        [tenant],
      );
      async function apply(number: number, entry: Entry): Promise<void> {
        await saved.apply(session, tenant, entry, number);
        await session.query(
          `insert into tributary.${saved.positions} values ($1, $2) on conflict (tenant) do update set entry = $2`,
          [tenant, number],
        );
        position = number;
      }

      await session.transaction(async () => {
        for await (const [number, entry] of journal.after(position)) await apply(number, entry);
      });
      await work(session, async (entry, alongside) => {
        await journal.append(position + 1, entry);
        await session.transaction(async () => {
          await apply(position + 1, entry);
          await alongside?.();
        });
      });
    },
    { isBrief: true },
  );
}
