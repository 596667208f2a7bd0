import { RequestError } from '../../../core/errors.ts';
import type { Instant } from '../../../core/values/time.ts';
import type { Database, Session } from '../../../platform/db/database.ts';
import type { Lock } from '../../../platform/db/locks.ts';
import type { Platform } from '../../../platform/platform.ts';

export type CopiesPlatform = Pick<
  Platform,
  'project' | 'db' | 'bus' | 'now' | 'spool' | 'processed' | 'deadLetterQueue'
>;

/** The people to remove from the copies: one person, several, or everyone in a source. */
export interface ErasedPeople {
  profile_ids: string[];
  identifiers: { type: string; value: string }[];
  /**
   * When PostgreSQL and the clean files were rid of these people. Older copies are removed, so every call must give the
   * same time.
   */
  cleaned_at: Instant;
  /**
   * Takes an envelope's line. Returns a redacted stub if the record is an erased person's, and otherwise the same line.
   */
  redact(line: string): string | Promise<string>;
  /** The erasure's id, for the logs of the functions that are asked to help. */
  correlation_id: string;
}

export type CopyStore = 'lake' | 'spark_tables' | 'spark_jobs' | 'exports' | 'uploads' | 'queues';

/** How many things one call removed or rewrote in one store, and whether it must be called again. */
export interface ScrubProgress {
  count: number;
  isWaiting: boolean;
}

/** Does the work under the lock, or leaves it for a later call if another function holds the lock. */
export function unlessBusy<T extends ScrubProgress>(
  db: Database,
  lock: Lock,
  work: (session: Session) => Promise<T>,
): Promise<T | ScrubProgress> {
  return db.locked(lock, work, { waitSeconds: 1 }).catch((error) => {
    if (!(error instanceof RequestError && error.code === 'busy')) throw error;
    return { count: 0, isWaiting: true };
  });
}

export function sumProgress(parts: ScrubProgress[]): ScrubProgress {
  return {
    count: parts.reduce((sum, { count }) => sum + count, 0),
    isWaiting: parts.some(({ isWaiting }) => isWaiting),
  };
}
