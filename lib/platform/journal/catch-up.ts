import type { Queryable, Session } from '../db/database.ts';
import type { Journal } from './journal.ts';
import { JOURNALS, type ReplayedName } from './journals.ts';
import type { JournalRef } from './positions.ts';

/** Makes the tables reflect one entry. */
export type Apply<Entry> = (transaction: Queryable, entry: Entry, number: number) => Promise<void>;

/** The end of a journal that the tables have caught up with. A writer is good for as long as the journal's lock is held. */
export interface JournalWriter<Entry> {
  readonly nextEntry: number;
  /** Writes the entry to S3, applies it, and returns its number. `apply` takes the place of the replay's for this entry. */
  append(entry: Entry, apply?: Apply<Entry>): Promise<number>;
}

/**
 * Applies the entries that the database lacks. The caller holds the journal's lock. Each entry commits together with the
 * position: in the caller's transaction, or else in one of its own. Since an entry is in S3 before it commits, the database
 * is never ahead of the journal, and a crash between the two is repaired in the same way as a lost database.
 */
export async function catchUp<Entry>(
  session: Session,
  journal: Journal<Entry>,
  replay: Apply<Entry>,
): Promise<JournalWriter<Entry>> {
  let last = await positionOf(session, journal);

  async function reflect(number: number, entry: Entry, apply: Apply<Entry>): Promise<number> {
    await session.transaction(async () => {
      await apply(session, entry, number);
      await JOURNALS[journal.name].position.save?.(session, journal, number);
    });
    last = number;
    return number;
  }

  for await (const [number, entry] of journal.after(last)) await reflect(number, entry, replay);
  return {
    get nextEntry() {
      return last + 1;
    },
    async append(entry, apply = replay) {
      await journal.append(last + 1, entry);
      return reflect(last + 1, entry, apply);
    },
  };
}

/** The number of the last entry that the database has applied, or 0. */
export async function positionOf(db: Queryable, journal: JournalRef & { name: ReplayedName }): Promise<number> {
  const [row] = await JOURNALS[journal.name].position.read(db, journal);
  return row?.entry ?? 0;
}
