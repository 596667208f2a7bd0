import { RequestError } from '../../../core/errors.ts';
import { partnerBatch } from '../../../intake/capture/batches.ts';
import { subscriberOf, subscribers } from '../../../intake/capture/claims.ts';
import { envelopeOf } from '../../../intake/capture/messages.ts';
import type { QueueName } from '../../../platform/aws/queue.ts';
import { locks } from '../../../platform/db/locks.ts';
import { formatEnvelope, parseEnvelope } from '../../../records/raw/envelope.ts';
import { replaceFound, valueFinder } from '../find-values.ts';
import { type CopiesPlatform, type ErasedPeople, type ScrubProgress, sumProgress, unlessBusy } from './places.ts';

/** What to send back in place of a message, or nothing if it is to stay as it is. */
type Rewrite = (body: string) => Promise<string | undefined>;

const SCAN_SECONDS = 120;
const HIDDEN_SECONDS = SCAN_SECONDS + 30;
/** A shorter id could be any number in someone else's record. */
const MIN_ID_LENGTH = 8;

/** Scrubs the dead-letter queues that hold records. The others hold only wake-ups. */
export async function scrubQueues(
  platform: CopiesPlatform,
  tenant: string,
  person: ErasedPeople,
): Promise<ScrubProgress> {
  const mask = maskOf(person);
  const envelopes: Rewrite = (body) => rewriteEnvelopes(body, tenant, person, mask);
  const scans = [scrubQueue(platform, 'ingest', envelopes), scrubQueue(platform, 'realtime', envelopes)];
  if (subscribers(platform.project).some((one) => one.tenant === tenant && one.settings.eventbridge?.buses.length))
    scans.push(
      scrubQueue(platform, 'partner', (body) => releaseEvent(platform, body, tenant, person)).catch(unlessAbsent),
    );
  // Let every scan end before a failure is thrown, or a scan could be left with its messages hidden.
  await Promise.allSettled(scans);
  return sumProgress(await Promise.all(scans));
}

/**
 * SQS cannot change a message, so a replacement goes to the queue that the message came from, and then the original is
 * deleted.
 */
async function scrubQueue(
  { db, deadLetterQueue }: CopiesPlatform,
  name: QueueName,
  rewrite: Rewrite,
): Promise<ScrubProgress> {
  const queue = deadLetterQueue(name);
  const receipts = new Map<string, string>();

  async function scan(): Promise<ScrubProgress> {
    let count = 0;
    for (const deadline = Date.now() + SCAN_SECONDS * 1000; Date.now() < deadline; ) {
      const messages = await queue.receive(HIDDEN_SECONDS);
      if (messages.length === 0) return { count, isWaiting: false };
      for (const { id, receipt } of messages) receipts.set(id, receipt);
      for (const message of messages) {
        const body = await rewrite(message.body);
        if (body === undefined) continue;
        await queue.sendBack({ ...message, body });
        receipts.delete(message.id);
        count++;
      }
    }
    return { count, isWaiting: true };
  }

  // The API's scans take this lock too, since two scans at once would each miss the messages that the other has hidden.
  return unlessBusy(db, locks.deadLetterQueue(name), () => scan().finally(() => queue.release([...receipts.values()])));
}

async function rewriteEnvelopes(
  body: string,
  tenant: string,
  person: ErasedPeople,
  mask: (text: string) => string,
): Promise<string | undefined> {
  const lines: string[] = [];
  for (const line of body.split(/\n(?=\{)/)) {
    const owner = attempt(() => parseEnvelope(line).tenant);
    if (owner) lines.push(owner === tenant ? await person.redact(line) : line);
    else lines.push((/"tenant":\s*"([^"]*)"/.exec(line)?.[1] ?? tenant) === tenant ? mask(line) : line);
  }
  const rewritten = lines.join('\n');
  return rewritten === body ? undefined : rewritten;
}

/**
 * The partner queue takes only whole events, never stubs. So an erased person's event goes back unchanged, to be
 * suppressed like any record that comes late.
 */
async function releaseEvent(
  { project, now }: CopiesPlatform,
  body: string,
  tenant: string,
  person: ErasedPeople,
): Promise<string | undefined> {
  const batch = attempt(() => partnerBatch(body));
  const subscriber = batch && attempt(() => subscriberOf(project, batch.origins));
  if (!batch?.records[0] || subscriber?.tenant !== tenant) return undefined;
  const line = formatEnvelope(envelopeOf(batch.records[0], subscriber, now().toISOString()));
  return (await person.redact(line)) === line ? undefined : body;
}

/** Masks the people in text that is not an envelope. Only whole values match, so that ann@… leaves joann@… alone. */
function maskOf({ identifiers, profile_ids }: ErasedPeople): (text: string) => string {
  const values = identifiers.filter(({ type, value }) => type === 'email' || value.length >= MIN_ID_LENGTH);
  const find = valueFinder([...values, ...profile_ids.map((value) => ({ type: 'profile_id', value }))]);
  return (text) => replaceFound(text, find(text), () => '[erased]');
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The local stack has no partner queue. */
function unlessAbsent(error: unknown): ScrubProgress {
  if (error instanceof RequestError && error.code === 'unknown_queue') return { count: 0, isWaiting: false };
  throw error;
}
