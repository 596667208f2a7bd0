import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Bucket } from '../../platform/aws/bucket.ts';
import { type Envelope, type Group, groupPath } from '../../records/raw/envelope.ts';

/** A few gzipped lines waiting in the spool. Its key says all that sealing needs, so planning takes only a listing. */
export interface Part {
  key: string;
  group: Group;
  /** When the part's oldest record arrived, in milliseconds since the epoch. Keys sort by this time. */
  oldest: number;
  correlationId: string;
  records: number;
}

export const PARTS_PREFIX = 'parts/v1/';
const KEY = /^parts\/v1\/([^/]+)\/([^/]+)\/([^/]+)\/(\d+)_([\w-]+)_[0-9a-f]+_(\d+)\.ndjson\.gz$/;

export function compress(text: string): Promise<Buffer> {
  return promisify(gzip)(text, { chunkSize: 2 ** 20 });
}

/** `oldest` is the envelope of the earliest of the lines. */
export async function writePart(spool: Pick<Bucket, 'put'>, oldest: Envelope, lines: string[]): Promise<void> {
  // A redelivered message must not get the key of a part that has been sealed and is about to be deleted.
  const unique = randomBytes(6).toString('hex');
  const arrived = String(Date.parse(oldest.received_at)).padStart(13, '0');
  const key = `${PARTS_PREFIX}${groupPath(oldest)}/${arrived}_${oldest.id}_${unique}_${lines.length}.ndjson.gz`;
  await spool.put(key, await compress(`${lines.join('\n')}\n`));
}

/** A group's parts, oldest first. */
export async function listParts(spool: Bucket, group: Group): Promise<Part[]> {
  const keys = await Array.fromAsync(spool.list(`${PARTS_PREFIX}${groupPath(group)}/`));
  return keys.flatMap((key) => parsePartKey(key) ?? []);
}

/** The groups that have parts, of one tenant or of all. */
export async function listGroups(spool: Bucket, tenant?: string): Promise<Group[]> {
  const groups = new Map<string, Group>();
  for await (const key of spool.list(tenant ? `${PARTS_PREFIX}${tenant}/` : PARTS_PREFIX)) {
    const group = parsePartKey(key)?.group;
    if (group) groups.set(groupPath(group), group);
  }
  return [...groups.values()];
}

export function parsePartKey(key: string): Part | undefined {
  const [, tenant, source, stream, oldest, correlationId, records] = KEY.exec(key) ?? [];
  if (!tenant || !source || !stream || !correlationId) return undefined;
  return { key, group: { tenant, source, stream }, oldest: Number(oldest), correlationId, records: Number(records) };
}
