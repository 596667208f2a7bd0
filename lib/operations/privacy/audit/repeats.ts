import { hash } from 'node:crypto';
import type { Platform } from '../../../platform/platform.ts';

const QUIET_MS = 15 * 60_000;

/**
 * Enters a read in the audit log, unless the same read was entered in the last quarter of an hour, so that polling does
 * not drown the log. The read is remembered only after it is entered, so a race or a failure gives an entry too many,
 * and never one too few.
 */
export async function unlessRepeated(
  { db, now }: Pick<Platform, 'db' | 'now'>,
  read: object,
  enter: () => Promise<void>,
): Promise<void> {
  const [fingerprint, at] = [hash('sha256', JSON.stringify(read)), now()];
  const repeats = await db.query(
    `with lapsed as (delete from tributary.audited_reads where quiet_until <= $2)
     select from tributary.audited_reads where fingerprint = $1 and quiet_until > $2`,
    [fingerprint, at],
  );
  if (repeats.length > 0) return;
  await enter();
  await db.query('insert into tributary.audited_reads values ($1, $2) on conflict do nothing', [
    fingerprint,
    new Date(at.getTime() + QUIET_MS),
  ]);
}
