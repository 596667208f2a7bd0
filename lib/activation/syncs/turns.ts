import type { Tenant } from '../../app/project/schema.ts';
import { ifFree, releaseLock, type Session, takeLock } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { destinationFor } from '../destinations/registry.ts';
import { openLog } from './log.ts';

// The frequency cap counts what every SES destination has sent, so each must see all that the others have.

/**
 * If the turn does not come in this time, `activate` puts its message back in the queue, and goes on from there later.
 */
const TURN_WAIT_SECONDS = 2;

/**
 * Yields each page while holding the tenant's lock on sending messages. The lock is released when the caller asks for
 * the next page, by which time this page's emails are on record for the frequency cap to count.
 */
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
      // A session that cannot release the lock has failed already, and closing it will release the lock.
      await releaseLock(session, lock).catch(() => {});
    }
  }
}

/**
 * Replays the journal of every destination that sends messages. Each would replay its own when it next ran, but that is
 * too late for the frequency cap of a destination that runs before it.
 */
export async function replaySentEmails(
  { db, journal }: Pick<Platform, 'db' | 'journal'>,
  tenant: string,
  { destinations }: Tenant,
): Promise<void> {
  for (const [destination, settings] of Object.entries(destinations)) {
    if (destinationFor(settings).kind !== 'message') continue;
    const place = { tenant, destination };
    // A busy destination is skipped, since whoever holds its lock begins with the same replay.
    await ifFree(db, locks.destination(tenant, destination), (session) => openLog(session, journal, place, 'message'));
  }
}
