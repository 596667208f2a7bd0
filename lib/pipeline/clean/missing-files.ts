import { log } from '../../core/log.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { type KickoffPlatform, kickOff } from './kickoff.ts';

const KEYS_PER_QUERY = 1000;

/** Enters in the ledger, and queues for cleaning, the raw files under `prefix` that the ledger lacks. */
export async function enterMissingFiles(platform: KickoffPlatform, tenant: string, prefix: string): Promise<void> {
  async function enter(keys: string[]): Promise<void> {
    const missing = await platform.db.query<{ key: string }>(
      `select unnest($1::text[]) as key except select key from ${viewsOf(tenant)}.files where key = any($1) order by 1`,
      [keys],
    );
    for (const { key } of missing) if (await kickOff(platform, key)) log.info('Raw file found by the sweep', { key });
  }

  const keys: string[] = [];
  for await (const key of platform.raw.list(prefix)) if (keys.push(key) === KEYS_PER_QUERY) await enter(keys.splice(0));
  if (keys.length > 0) await enter(keys);
}
