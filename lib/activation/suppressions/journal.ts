import { canonicalEmail, hasInternationalDomain, INTERNATIONAL_DOMAIN } from '../../core/values/email.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable, Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { catchUp } from '../../platform/journal/catch-up.ts';
import { type Journal, openJournal } from '../../platform/journal/journal.ts';
import type { Platform } from '../../platform/platform.ts';

/**
 * The reasons for a suppression, weakest first. An address keeps its strongest reason, so that a bounce never hides
 * that its owner asked to be left alone.
 */
export const REASONS = ['bounce', 'manual', 'unsubscribed', 'complaint'] as const;
export type Reason = (typeof REASONS)[number];

interface SuppressionEntry {
  addresses: string[];
  /** Null if the addresses were taken off the list. */
  reason: Reason | null;
  at: Instant;
}

export interface SuppressionLog {
  db: Session;
  journal: Journal<SuppressionEntry>;
  /** Appends to the journal, and then changes the table. */
  record(entry: SuppressionEntry): Promise<unknown>;
}

/** Runs `work` as the suppression list's only writer, once the table has caught up with the journal. */
export function withSuppressions<T>(
  platform: Pick<Platform, 'db' | 'journal'>,
  tenant: string,
  work: (log: SuppressionLog) => Promise<T>,
): Promise<T> {
  const journal = openJournal<SuppressionEntry>(platform.journal, tenant, 'suppressions');
  return platform.db.locked(
    locks.suppressions(tenant),
    async (db) => {
      const { append } = await catchUp(db, journal, (transaction, entry, number) =>
        applyEntry(transaction, tenant, number, entry),
      );
      return work({ db, journal, record: append });
    },
    { isBrief: true },
  );
}

/** Replays the journal of suppressions into the table, as is needed after the database was lost. */
export function replaySuppressions(platform: Pick<Platform, 'db' | 'journal'>, tenant: string): Promise<void> {
  return withSuppressions(platform, tenant, async ({ db }) => {
    // Release 0.1.0 listed addresses at international domains with no canonical spelling.
    const rows = await db.query<{ address: string }>(
      'select address from tributary.suppressions where tenant = $1 and canonical is null and address ~ $2',
      [tenant, INTERNATIONAL_DOMAIN],
    );
    await addCanonical(
      db,
      tenant,
      rows.map(({ address }) => address),
    );
  });
}

/**
 * Stores the canonical spelling of international addresses, which are listed as given but compared by that spelling.
 */
async function addCanonical(db: Queryable, tenant: string, addresses: string[]): Promise<void> {
  const international = addresses.filter(hasInternationalDomain);
  if (international.length === 0) return;
  await db.query(
    `update tributary.suppressions set canonical = spelled.canonical
     from unnest($2::text[], $3::text[]) as spelled (written, canonical) where tenant = $1 and address = written`,
    [tenant, international, international.map(canonicalEmail)],
  );
}

async function applyEntry(
  transaction: Queryable,
  tenant: string,
  number: number,
  entry: SuppressionEntry,
): Promise<void> {
  const { addresses, reason, at } = entry;
  await transaction.query('insert into tributary.suppression_entries values ($1, $2, $3)', [tenant, number, addresses]);
  await transaction.query('delete from tributary.suppressions where tenant = $1 and address = any($2)', [
    tenant,
    addresses,
  ]);
  if (reason === null) return;
  await transaction.query('insert into tributary.suppressions select $1, unnest($2::text[]), $3, $4', [
    tenant,
    addresses,
    reason,
    at,
  ]);
  await addCanonical(transaction, tenant, addresses);
}
