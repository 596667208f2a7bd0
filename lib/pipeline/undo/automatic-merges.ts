import { RUN_OF_FILE } from '../../intake/undo/files.ts';
import type { Session } from '../../platform/db/database.ts';
import { addToOutbox } from '../../platform/db/outbox.ts';
import { enterGeneration } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { identityJournal } from '../identity/journal.ts';
import { withdraw } from '../identity/undo.ts';
import type { LedgerFile } from '../ledger/files.ts';
import { isUndone } from '../ledger/remains.ts';

/**
 * Withdraws the automatic merges that files about to be undone may have caused: those made since the files arrived, of
 * anybody in them. A merge is in the journal, so it would otherwise outlast the traits that it was made for. Matching
 * then repeats the merges that still hold.
 */
export async function withdrawAutomaticMerges(
  { journal, now }: Pick<Platform, 'journal' | 'now'>,
  transaction: Session,
  detail: { tenant: string; correlation_id: string },
  files: LedgerFile[],
): Promise<void> {
  const { tenant } = detail;
  const standing = files.filter(({ loaded_at, taken_back }) => loaded_at && !isUndone(taken_back));
  if (standing.length === 0) return;
  await enterGeneration(transaction, tenant);
  const merges = await transaction.query<{ number: number }>(
    `with going as (
       select id as file_id, received_at from files
       join tributary.undone_runs on tenant = $1 and run = ${RUN_OF_FILE} join measurements on file_id = id
       where id = any($2) and exists (select from file_outcomes where file_id = files.id and outcome = 'loaded'))
     select distinct number from decisions
     join decision_members on decision = number
     join identifiers as named
       on named.type = split_part(identifier, ':', 1) and named.value = substr(identifier, strpos(identifier, ':') + 1)
     join identifiers as held using (profile_id)
     join file_identifiers as mentioning on mentioning.hash = md5(held.type || ':' || held.value)::uuid
     join going using (file_id)
     where kind = 'automatic_merge' and decisions.decided_at >= going.received_at`,
    [tenant, standing.map(({ id }) => id)],
  );
  if (merges.length === 0) return;
  const numbers = merges.map(({ number }) => number);
  await withdraw(transaction, identityJournal(journal, tenant), numbers, now().toISOString());
  await addToOutbox(transaction, { type: 'match.requested', detail });
}
