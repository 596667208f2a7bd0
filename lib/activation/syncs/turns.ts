import type { Tenant } from '../../app/project/schema.ts';
import { ifFree, releaseLock, type Session, takeLock } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { destinationFor } from '../destinations/registry.ts';
import { openLog } from './log.ts';

// The frequency cap counts what every SES destination has sent, so each must see all that the others have.

/** After this, `activate` puts its message back in the queue, and goes on from this page when it returns. */
const TURN_WAIT_SECONDS = 2;

/** Holds the tenant's turn from each page until the next is asked for, by when its emails are on record. */
export async function* inTurns<Page>(
  session: Session,
  tenant: string,
  pages: AsyncIterable<Page>,
): AsyncGenerator<Page> {
  const lock = locks.messages(tenant);
  for await (const page of pages) {
    await takeLock(session, lock, TURN_WAIT_SECONDS);
    try {
      yield page;
    } finally {
      // A session that cannot do this has failed already, and closing it unlocks.
      await releaseLock(session, lock).catch(() => {});
    }
  }
}

/** A destination replays its own journal when it next runs, which is too late for one that runs before it. */
export async function replaySentEmails(
  { db, journal }: Pick<Platform, 'db' | 'journal'>,
  tenant: string,
  { destinations }: Tenant,
): Promise<void> {
  for (const [destination, settings] of Object.entries(destinations)) {
    if (destinationFor(settings).kind !== 'message') continue;
    const place = { tenant, destination };
    // Whoever has the lock begins with the same replay.
    await ifFree(db, locks.destination(tenant, destination), (session) => openLog(session, journal, place, 'message'));
  }
}
