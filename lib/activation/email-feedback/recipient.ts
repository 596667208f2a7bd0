import { type Reason, withSuppressions } from '../suppressions/journal.ts';
import { addSuppressions, type SuppressionPlatform } from '../suppressions/list.ts';
import type { SentEmail } from '../suppressions/token.ts';
import { destinationJournal } from '../syncs/log.ts';

/** Puts the address that an email went to on the suppression list, unless its owner has been erased. */
export function suppressRecipient(platform: SuppressionPlatform, email: SentEmail, reason: Reason): Promise<number> {
  // The address is read under the lock, or an erasure could come between the read and the write.
  return withSuppressions(platform, email.tenant, async (log) => {
    const entry = await destinationJournal(platform.journal, email).read(email.delivery);
    const row = entry.type === 'delivery' ? entry.rows.find(({ id }) => id === email.profile_id) : undefined;
    return addSuppressions(log, email.tenant, row?.keys ?? [], reason, platform.now());
  });
}
