import { z } from 'zod';
import type { Project } from '../../app/project/schema.ts';
import { ConflictError } from '../../core/errors.ts';
import { instant } from '../../core/values/schemas.ts';
import { partnerBatch } from '../../intake/capture/batches.ts';
import { subscriberOf } from '../../intake/capture/claims.ts';
import { type DeadLetterQueue, QUEUE_NAMES, type QueueMessage, type QueueName } from '../../platform/aws/queue.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { recordRun } from '../../platform/runs/record.ts';

// Reads SQS's dead-letter queues, which all tenants share. SQS shows a message only by hiding it from other readers, so
// a scan holds every message that it has seen until it ends, and then releases them all at once.

type QueueScanPlatform = Pick<Platform, 'project' | 'db' | 'deadLetterQueue'>;

export const queuedLetterSchema = z.object({
  id: z.string(),
  queue: z.enum(QUEUE_NAMES),
  sent_at: instant,
  records: z.int().describe('The acknowledged records that it holds, and their sources. A wake-up has none'),
  sources: z.array(z.string()),
});
export type QueuedLetter = z.output<typeof queuedLetterSchema>;

export const scanSchema = z.object({
  is_complete: z.boolean().describe('False if it stopped before the end of the queue'),
  unreadable: z.int().describe('Messages that name no one tenant, and so are shown to none'),
});
export type Scan = z.output<typeof scanSchema>;

/**
 * Together with the wait for the lock, a scan fits within the API's 29 seconds. A scan that is killed leaves its
 * messages hidden for HIDDEN_SECONDS.
 */
const SCAN_SECONDS = 10;
const HIDDEN_SECONDS = 30;

export async function listQueued(
  platform: QueueScanPlatform,
  tenant: string,
  name: QueueName,
  limit: number,
): Promise<Scan & { dead_letters: QueuedLetter[] }> {
  const letters: QueuedLetter[] = [];
  const result = await scan(platform, tenant, name, async (letter) => (letters.push(letter) > limit ? 'stop' : 'keep'));
  return { dead_letters: letters.slice(0, limit).sort((a, b) => a.sent_at.localeCompare(b.sent_at)), ...result };
}

export async function findQueued(
  platform: QueueScanPlatform,
  tenant: string,
  name: QueueName,
  id: string,
): Promise<{ letter: QueuedLetter; body: string } | undefined> {
  let found: { letter: QueuedLetter; body: string } | undefined;
  await scan(platform, tenant, name, async (letter, { body }) => {
    if (letter.id !== id) return 'keep';
    found = { letter, body };
    return 'stop';
  });
  return found;
}

/**
 * Sends dead messages back to their queue. A message is deleted only after it is sent, so a crash may send it twice.
 * Its records then count as duplicates.
 */
export function replayQueued(
  platform: QueueScanPlatform & Pick<Platform, 'now'>,
  tenant: string,
  name: QueueName,
  { ids, correlation_id }: { ids?: string[]; correlation_id: string },
): Promise<Scan & { messages: number; records: number }> {
  return recordRun(platform, tenant, 'redrive', async (run) => {
    const counts = { messages: 0, records: 0 };
    run.counts = counts;
    await run.start(platform.db, correlation_id, [name]);
    const result = await scan(platform, tenant, name, async ({ id, records }, message, queue) => {
      if (ids && !ids.includes(id)) return 'keep';
      await queue.sendBack(message);
      counts.messages++;
      counts.records += records;
      return 'gone';
    });
    return { ...counts, ...result };
  });
}

type Visit = (letter: QueuedLetter, message: QueueMessage, queue: DeadLetterQueue) => Promise<'keep' | 'gone' | 'stop'>;

/** Visits the tenant's messages. Scans take turns, since two at once would each miss what the other holds. */
function scan(
  { project, db, deadLetterQueue }: QueueScanPlatform,
  tenant: string,
  name: QueueName,
  visit: Visit,
): Promise<Scan> {
  const queue = deadLetterQueue(name);
  const receipts = new Map<string, string>();

  async function visitAll(): Promise<Scan> {
    let unreadable = 0;
    for (const deadline = Date.now() + SCAN_SECONDS * 1000; Date.now() < deadline; ) {
      const messages = await queue.receive(HIDDEN_SECONDS);
      if (messages.length === 0) return { is_complete: true, unreadable };
      const unseen = messages.filter(({ id }) => !receipts.has(id));
      for (const { id, receipt } of messages) receipts.set(id, receipt);
      for (const message of unseen) {
        const { id, sent_at, body } = message;
        const { owner, ...contents } = name === 'partner' ? describePartnerEvent(project, body) : describe(body);
        if (owner === undefined) unreadable++;
        if (owner !== tenant) continue;
        const verdict = await visit({ id, queue: name, sent_at, ...contents }, message, queue);
        if (verdict === 'gone') receipts.delete(id);
        if (verdict === 'stop') return { is_complete: false, unreadable };
      }
    }
    return { is_complete: false, unreadable };
  }

  const work = (): Promise<Scan> => visitAll().finally(() => queue.release([...receipts.values()]));
  return db.locked(locks.deadLetterQueue(name), work, { waitSeconds: SCAN_SECONDS + 3 }).catch((error) => {
    if (error.code !== 'busy') throw error;
    throw new ConflictError('busy', 'Another request is reading this queue. Try again in a few seconds.');
  });
}

type Description = Pick<QueuedLetter, 'records' | 'sources'> & { owner?: string };

/** A partner event belongs to the source that reads its bus, whatever the event says about itself. */
function describePartnerEvent(project: Project, body: string): Description {
  try {
    const { tenant, source } = subscriberOf(project, partnerBatch(body).origins);
    return { owner: tenant, records: 1, sources: [source] };
  } catch {
    return { records: 0, sources: [] };
  }
}

/** Finds whose a message is. A message is one wake-up, or several envelopes that each begin a line with "{". */
function describe(body: string): Description {
  try {
    const items = body.split(/\n(?=\{)/).map((text) => JSON.parse(text));
    const [owner, ...others] = new Set(items.map(({ tenant, detail }) => tenant ?? detail?.tenant));
    const sources = items.filter((item) => 'body' in item).map(({ source }) => String(source));
    return { owner: others.length === 0 ? owner : undefined, records: sources.length, sources: [...new Set(sources)] };
  } catch {
    return { records: 0, sources: [] };
  }
}
