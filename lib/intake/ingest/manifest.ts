import { hash } from 'node:crypto';
import { TributaryError } from '../../core/errors.ts';
import { type Bucket, readObject } from '../../platform/aws/bucket.ts';
import { type Group, groupPath } from '../../records/raw/envelope.ts';
import { rawKey } from '../../records/raw/raw-file.ts';
import type { Part } from './parts.ts';

/** Lines `from` (counted from 0) up to but not including `to`, of a part that has `of` lines. */
export interface Slice {
  part: string;
  from: number;
  to: number;
  of: number;
}

/** The plan of one raw file. Any run that finds a manifest unfinished writes the file, with the same result. */
export interface Manifest {
  v: 1;
  number: number;
  raw_key: string;
  correlation_id: string;
  slices: Slice[];
}

/** A part, less the lines at its start that are sealed already. */
export type WaitingPart = Part & { sealed: number };

const LAST_NUMBER = 9_999_999_999;

/** Takes up to `limit` lines from the front of `waiting`, which must not be empty. */
export function planManifest(number: number, waiting: WaitingPart[], limit: number): Manifest {
  const slices: Slice[] = [];
  let room = limit;
  for (const { key, sealed, records } of waiting) {
    if (room === 0) break;
    const taken = Math.min(room, records - sealed);
    slices.push({ part: key, from: sealed, to: sealed + taken, of: records });
    room -= taken;
  }
  const { group, oldest, correlationId } = waiting[0] as WaitingPart;
  // The hash keeps keys apart even if the spool is lost and the numbers start again.
  const id = `${String(number).padStart(6, '0')}-${hash('sha256', JSON.stringify(slices)).slice(0, 10)}`;
  return { v: 1, number, raw_key: rawKey(group, new Date(oldest), id), correlation_id: correlationId, slices };
}

/** What is left of `parts` after `manifest`. A part that was cut comes first, so at most one is ever half sealed. */
export function waitingAfter(manifest: Manifest | undefined, parts: Part[]): WaitingPart[] {
  const sealedUpTo = new Map(manifest?.slices.map(({ part, to }) => [part, to]));
  return parts
    .map((part) => ({ ...part, sealed: sealedUpTo.get(part.key) ?? 0 }))
    .filter(({ sealed, records }) => sealed < records)
    .sort((a, b) => b.sealed - a.sealed);
}

/** Only one run can claim a number. Manifests are never deleted, or a slow run could claim an old number. */
export function claimManifest(spool: Bucket, group: Group, manifest: Manifest): Promise<boolean> {
  // Counting down makes the newest the first key of a listing.
  const name = String(LAST_NUMBER - manifest.number).padStart(10, '0');
  return spool.create(`manifests/${groupPath(group)}/${name}.json`, JSON.stringify(manifest));
}

export async function latestManifest(spool: Bucket, group: Group): Promise<Manifest | undefined> {
  for await (const key of spool.list(`manifests/${groupPath(group)}/`, { pageSize: 1 })) {
    const manifest = JSON.parse((await readObject(spool, key)).toString());
    if (manifest.v !== 1)
      throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
    return manifest;
  }
  return undefined;
}
