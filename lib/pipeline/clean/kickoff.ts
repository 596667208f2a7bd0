import { log } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Platform } from '../../platform/platform.ts';
import { parseRawKey, summarizeRawFile } from '../../records/raw/raw-file.ts';
import { requestClean } from '../clean-request.ts';
import { enterFile } from '../ledger/files.ts';

export type KickoffPlatform = Pick<Platform, 'project' | 'db' | 'raw' | 'cleanQueue'>;

/** Enters a raw file in the ledger and queues it for cleaning. Says whether it was new. */
export async function kickOff({ project, db, raw, cleanQueue }: KickoffPlatform, key: string): Promise<boolean> {
  const group = parseRawKey(key);
  const summary = group && lookUp(project.tenants, group.tenant) && (await summarizeRawFile(raw, key));
  if (!group || !summary) {
    log.warn("Object skipped: it is gone, or is not a configured tenant's raw file", { key });
    return false;
  }
  if (!(await enterFile(db, group.tenant, group.source, key, summary))) return false;
  // If this request fails, the sweep finds the file waiting in the ledger.
  await requestClean(cleanQueue, { tenant: group.tenant, key });
  log.info('Raw file queued', { ...group, key, ...summary });
  return true;
}
