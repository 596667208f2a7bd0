import { canonicalEmail, INTERNATIONAL_DOMAIN } from '../../core/values/email.ts';
import type { Platform } from '../../platform/platform.ts';
import { withSuppressions } from './journal.ts';

/**
 * Takes erased people's normalised email addresses, in any spelling, out of the suppression list and its journal.
 * Returns the keys that were rewritten in the journal bucket, whose older versions still hold the addresses.
 *
 * Call this once the destinations have forgotten the people. Until then, a click or a bounce can still find an address
 * in the record of what was sent, and would list it again.
 */
export function forgetSuppressions(
  platform: Pick<Platform, 'db' | 'journal'>,
  tenant: string,
  addresses: string[],
): Promise<string[]> {
  return withSuppressions(platform, tenant, async ({ db, journal }) => {
    const erased = new Set(addresses.map(canonicalEmail));
    const international = await db.query<{ address: string }>(
      'select distinct address from tributary.suppression_entries, unnest(addresses) as address where tenant = $1 and address ~ $2',
      [tenant, INTERNATIONAL_DOMAIN],
    );
    for (const { address } of international) if (erased.has(canonicalEmail(address))) erased.add(address);
    const values = [tenant, [...erased]];
    const entries = await db.query<{ number: number }>(
      'select number from tributary.suppression_entries where tenant = $1 and addresses && $2 order by number',
      values,
    );
    for (const { number } of entries) {
      const entry = await journal.read(number);
      await journal.rewrite(number, { ...entry, addresses: entry.addresses.filter((one) => !erased.has(one)) });
    }
    await db.query(
      `with lifted as (delete from tributary.suppressions where tenant = $1 and address = any($2))
       update tributary.suppression_entries set addresses = array(select unnest(addresses) except select unnest($2::text[]))
       where tenant = $1 and addresses && $2`,
      values,
    );
    return entries.map(({ number }) => journal.keyOf(number));
  });
}
