import { z } from 'zod';
import { TributaryError } from '../../core/errors.ts';
import { instant } from '../../core/values/schemas.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import { readObject } from '../../platform/aws/bucket.ts';

/** A tap's bookmark. A state is saved only once the records before it are in S3. */
export const savedStateSchema = z.object({
  run: z.string(),
  saved_at: instant,
  state: z
    .string()
    .describe('The value of a STATE message as JSON text, since it may hold numbers that a double cannot'),
});
export type SavedState = z.output<typeof savedStateSchema>;

/** The state from which a tap starts at the beginning. */
export const NO_STATE = '{}';

const LAST_MILLISECOND = 9_999_999_999_999;

export async function saveState(journal: Bucket, tenant: string, source: string, saved: SavedState): Promise<void> {
  // Keys count down so that a listing starts with the newest. To hold even if clocks disagree, a key is always below
  // the last.
  const [newest] = await Array.fromAsync(firstKey(journal, prefixOf(tenant, source)));
  const below = newest ? Number.parseInt(newest.slice(prefixOf(tenant, source).length), 10) - 1 : LAST_MILLISECOND;
  const number = String(Math.min(below, LAST_MILLISECOND - Date.parse(saved.saved_at))).padStart(13, '0');
  await journal.put(`${prefixOf(tenant, source)}${number}_${saved.run}.json`, JSON.stringify({ v: 1, ...saved }));
}

/** The source's newest state, or the newest that the given run saved. */
export async function readState(
  journal: Bucket,
  tenant: string,
  source: string,
  run?: string,
): Promise<SavedState | undefined> {
  for await (const key of journal.list(prefixOf(tenant, source), { pageSize: run ? undefined : 1 })) {
    if (run && !key.endsWith(`_${run}.json`)) continue;
    return readStateAt(journal, key);
  }
  return undefined;
}

/** A source's saved states, newest first. */
export async function listStates(
  journal: Bucket,
  tenant: string,
  source: string,
): Promise<{ key: string; run: string }[]> {
  const prefix = prefixOf(tenant, source);
  const keys = await Array.fromAsync(journal.list(prefix));
  return keys.map((key) => ({ key, run: key.slice(prefix.length).replace(/^\d+_|\.json$/g, '') }));
}

export async function readStateAt(journal: Bucket, key: string): Promise<SavedState> {
  const { v, ...saved } = JSON.parse((await readObject(journal, key)).toString());
  if (v !== 1) throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
  return saved;
}

async function* firstKey(journal: Bucket, prefix: string): AsyncGenerator<string> {
  for await (const key of journal.list(prefix, { pageSize: 1 })) return yield key;
}

function prefixOf(tenant: string, source: string): string {
  return `${tenant}/states/${source}/`;
}
