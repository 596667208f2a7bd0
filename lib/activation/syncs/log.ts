import type { Bucket } from '../../platform/aws/bucket.ts';
import type { Session } from '../../platform/db/database.ts';
import { catchUp } from '../../platform/journal/catch-up.ts';
import { type Journal, openJournal } from '../../platform/journal/journal.ts';
import type { MemberRow } from '../destinations/destination.ts';
import { isSavedWebhook } from '../destinations/tenant-destinations.ts';
import { applyEntry, type DestinationKind } from './apply.ts';
import { correctEarlierRejections } from './earlier-rejections.ts';
import { type DestinationEntry, profilesIn } from './entries.ts';
import type { DestinationRef, DestinationWithSettings } from './state.ts';

const FIRST_ANALYSIS_ROWS = 2000;

/**
 * Appends an entry to a destination's journal and applies it to the tables. A delivery's `rows`, which hold people's
 * fields, go only to the tables.
 */
export type DestinationLog = (entry: DestinationEntry, rows?: MemberRow[]) => Promise<number>;

export function destinationJournal(bucket: Bucket, { tenant, destination }: DestinationRef): Journal<DestinationEntry> {
  return openJournal(bucket, tenant, 'destinations', { part: destination });
}

/** Opens a destination's log, once the tables have caught up with its journal. The caller must hold its lock. */
export async function openLog(
  session: Session,
  bucket: Bucket,
  place: DestinationRef & Partial<DestinationWithSettings>,
  kind: DestinationKind,
): Promise<DestinationLog> {
  const { tenant, destination, settings } = place;
  const since = settings && isSavedWebhook(settings) ? settings.created_at : undefined;
  const journal = destinationJournal(bucket, place);
  let [rowsApplied, analysisAt] = [0, FIRST_ANALYSIS_ROWS];

  async function apply(entry: DestinationEntry, number: number, rows?: MemberRow[]): Promise<void> {
    await session.query('insert into tributary.destination_entries values ($1, $2, $3, $4)', [
      tenant,
      destination,
      number,
      profilesIn(entry),
    ]);
    await applyEntry({ ...place, db: session, kind, number, since, rows }, entry);
    // Statistics are refreshed as the tables grow. The planner takes an audience that it has not seen to be empty, and
    // would have each batch read the whole of it.
    rowsApplied += 'rows' in entry ? entry.rows.length : 0;
    if (rowsApplied >= analysisAt) {
      await session.query('analyze (skip_locked) tributary.sent_keys, tributary.pending_keys, tributary.rejections');
      analysisAt = rowsApplied * 4;
    }
  }

  if (kind !== 'message') await correctEarlierRejections(session, journal, place);
  const { append } = await catchUp(session, journal, (_transaction, entry, number) => apply(entry, number));
  return (entry, rows) => append(entry, (_transaction, _entry, number) => apply(entry, number, rows));
}
