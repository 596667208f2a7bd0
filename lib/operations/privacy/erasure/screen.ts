import type { Screen } from '../../../pipeline/erasures/screen.ts';
import type { Platform } from '../../../platform/platform.ts';
import type { Group } from '../../../records/raw/envelope.ts';
import { parseRawKey } from '../../../records/raw/raw-file.ts';
import { tenantWithLocales } from '../../../sources/locales.ts';
import { openList } from './list.ts';
import { redactLines } from './redact.ts';

/** Keeps erased people out of what `clean` makes of a file. The raw file is noted, for `erase` to rewrite. */
export async function openScreen(platform: Pick<Platform, 'project' | 'db' | 'journal'>, key: string): Promise<Screen> {
  const group = parseRawKey(key) as Group;
  const list = await openList(platform, group.tenant);
  if (!list) return async () => [];
  const settings = await tenantWithLocales(platform, group.tenant);
  return async (lines) => {
    const redacted = await redactLines(list, lines, { group, settings, isNew: true });
    if (redacted.some(Boolean))
      await platform.db.query('insert into tributary.erasure_files values ($1, $2) on conflict do nothing', [
        group.tenant,
        key,
      ]);
    return redacted.map((one) => one && { text: one.text, kept: one.kept ?? (one.masked && {}) });
  };
}
