import { z } from 'zod';
import { TributaryError } from '../../../core/errors.ts';
import { instant } from '../../../core/values/schemas.ts';
import type { Instant } from '../../../core/values/time.ts';
import { type Bucket, readObject } from '../../../platform/aws/bucket.ts';
import { answerBytes, PAGE_BYTES } from '../../../platform/http/response.ts';
import { removeForGood } from '../copies/versions.ts';

// The audit log is one object for each request, kept only in the journal bucket. So it needs no lock, and outlives the
// database.

export const auditEntrySchema = z.object({
  id: z.string().describe("The request's correlation id, which its log lines and runs share"),
  at: instant,
  actor: z.string().describe("The reference to the token's secret, such as `env:ADMIN_TOKEN`"),
  method: z.string(),
  route: z.string().describe('As it is declared, such as `/profiles/{id}`'),
  ids: z
    .array(z.string())
    .describe("What the request and its answer named: Tributary's own ids, and names from the configuration"),
  outcome: z
    .enum(['succeeded', 'refused', 'failed', 'unknown'])
    .describe('`unknown` while the request runs, and for good if it was cut off'),
  status: z.int().nullable(),
  error: z.string().nullable().describe("The error's code"),
});
export type AuditEntry = z.output<typeof auditEntrySchema>;

export interface AuditFilter {
  actor?: string;
  /** Matches an entry's own id, or any of its `ids`. */
  id?: string;
  since?: Instant;
  until?: Instant;
  /** The `next` of an earlier search, to go on from. */
  after?: string;
  limit: number;
}

const END_OF_TIME = 10 ** 15 - 1;
/** A search ends its page after reading this many entries, well within the gateway's time limit. */
const MOST_READ = 2000;
const READ_AT_ONCE = 50;
/** Removing an entry costs several calls to S3, because its old versions go too. */
const REMOVED_AT_ONCE = 100;

/**
 * No tenant's name starts with "_", so the log lies apart from the journals, whose presence is the sign of a lost
 * database.
 */
const prefixOf = (tenant: string): string => `_audit/${tenant}/`;
/** Keys count time down so that the newest comes first, since S3 lists in ascending order only. */
const countdown = (time: Instant): string => String(END_OF_TIME - Math.max(Date.parse(time), 0)).padStart(15, '0');

/** Stores an entry. Writing the same entry again replaces it, which is how its outcome is filled in. */
export function writeEntry(journal: Bucket, tenant: string, entry: AuditEntry): Promise<void> {
  return journal.put(`${prefixOf(tenant)}${countdown(entry.at)}_${entry.id}.json`, JSON.stringify({ v: 1, ...entry }));
}

/** Searches the log, newest first. `next` is where to go on from, if there may be more. */
export async function findEntries(
  journal: Bucket,
  tenant: string,
  { actor, id, since, until, after, limit }: AuditFilter,
): Promise<{ entries: AuditEntry[]; next?: string }> {
  const prefix = prefixOf(tenant);
  const start = after ?? (until && `${countdown(until)}~`);
  const most = actor || id ? MOST_READ : limit;
  const keys: string[] = [];
  for await (const key of journal.list(prefix, { after: start && prefix + start })) {
    if ((since && key > `${prefix}${countdown(since)}~`) || keys.push(key) > most) break;
  }

  const entries: AuditEntry[] = [];
  let bytes = 0;
  for (let read = 0; read < keys.length; ) {
    const batch = keys.slice(read, read + READ_AT_ONCE);
    for (const entry of await Promise.all(batch.map((key) => readEntry(journal, key)))) {
      const isFull = entries.length === limit || bytes > PAGE_BYTES;
      if (isFull || read === most) return { entries, next: keys[read - 1]?.slice(prefix.length) };
      read++;
      if ((actor && entry.actor !== actor) || (id && entry.id !== id && !entry.ids.includes(id))) continue;
      entries.push(entry);
      bytes += answerBytes(entry);
    }
  }
  return { entries };
}

/** Removes one batch of the entries from before that time, and returns how many. */
export async function expireEntries(journal: Bucket, tenant: string, before: Instant): Promise<number> {
  const prefix = prefixOf(tenant);
  const keys: string[] = [];
  for await (const key of journal.list(prefix, {
    after: `${prefix}${countdown(before)}~`,
    pageSize: REMOVED_AT_ONCE,
  })) {
    if (keys.push(key) === REMOVED_AT_ONCE) break;
  }
  await removeForGood({ journal }, 'journal', keys);
  return keys.length;
}

async function readEntry(journal: Bucket, key: string): Promise<AuditEntry> {
  const { v, ...entry } = JSON.parse((await readObject(journal, key)).toString());
  if (v !== 1) throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
  return entry;
}
