import { z } from 'zod';
import { ConflictError } from '../../core/errors.ts';
import { canonicalEmail } from '../../core/values/email.ts';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { Platform } from '../../platform/platform.ts';
import { REASONS, type Reason, type SuppressionLog, withSuppressions } from './journal.ts';

export type SuppressionPlatform = Pick<Platform, 'db' | 'journal' | 'now'>;

export const suppressionSchema = z.object({ address: z.string(), reason: z.enum(REASONS), suppressed_at: instant });
export type Suppression = z.output<typeof suppressionSchema>;

/** Lists the addresses, and returns how many were new to the list or now have a stronger reason. */
export function suppress(
  platform: SuppressionPlatform,
  tenant: string,
  addresses: string[],
  reason: Reason,
): Promise<number> {
  return withSuppressions(platform, tenant, (log) => addSuppressions(log, tenant, addresses, reason, platform.now()));
}

/**
 * Takes addresses off the list, and returns how many were on it. An unsubscribe or a complaint is overruled only if the
 * person has consented since.
 */
export function lift(
  platform: SuppressionPlatform,
  tenant: string,
  given: string[],
  hasConsented: boolean,
): Promise<number> {
  return withSuppressions(platform, tenant, async ({ db, record }) => {
    const listed = await listedAmong(db, tenant, given);
    const wishes = listed.filter(({ reason }) => reason === 'unsubscribed' || reason === 'complaint').length;
    if (wishes > 0 && !hasConsented) {
      const fix = 'If they have since asked for email again, say so with has_consented (--has-consented).';
      throw new ConflictError('opted_out', `${wishes} of these unsubscribed or complained, so none was lifted. ${fix}`);
    }
    const addresses = listed.map(({ address }) => address);
    if (addresses.length > 0) await record({ addresses, reason: null, at: platform.now().toISOString() });
    return new Set(addresses.map(canonicalEmail)).size;
  });
}

export function findSuppressions(
  db: Queryable,
  tenant: string,
  { address, reason, after = '', limit }: { address?: string; reason?: Reason; after?: string; limit: number },
): Promise<Suppression[]> {
  return db.query(
    `select address, reason, suppressed_at from tributary.suppressions
     where tenant = $1 and ($2::text is null or coalesce(canonical, address) = $2) and ($3::text is null or reason = $3) and address > $4
     order by address limit $5`,
    [tenant, address && canonicalEmail(address), reason, after, limit],
  );
}

export async function countSuppressions(db: Queryable, tenant: string): Promise<Record<string, number>> {
  const rows = await db.query<{ reason: Reason; count: number }>(
    'select reason, count(*) from tributary.suppressions where tenant = $1 group by 1',
    [tenant],
  );
  return Object.fromEntries(REASONS.map((one) => [one, rows.find(({ reason }) => reason === one)?.count ?? 0]));
}

export async function addSuppressions(
  log: SuppressionLog,
  tenant: string,
  given: string[],
  reason: Reason,
  now: Date,
): Promise<number> {
  const changing = new Map(given.map((address) => [canonicalEmail(address), address]));
  for (const listed of await listedAmong(log.db, tenant, given)) {
    const canonical = canonicalEmail(listed.address);
    if (REASONS.indexOf(listed.reason) >= REASONS.indexOf(reason)) changing.delete(canonical);
    // The address keeps the spelling that it is listed under, or it would be listed twice.
    else if (changing.has(canonical)) changing.set(canonical, listed.address);
  }
  if (changing.size > 0) await log.record({ addresses: [...changing.values()], reason, at: now.toISOString() });
  return changing.size;
}

function listedAmong(db: Queryable, tenant: string, addresses: string[]): Promise<Suppression[]> {
  return db.query('select * from tributary.suppressions where tenant = $1 and coalesce(canonical, address) = any($2)', [
    tenant,
    addresses.map(canonicalEmail),
  ]);
}
