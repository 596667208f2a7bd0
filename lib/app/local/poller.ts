import { setTimeout as sleep } from 'node:timers/promises';
import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
} from '@aws-sdk/client-sqs';
import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { type Cloud, queueArn, REGION } from './cloud.ts';
import { PAYLOAD_LIMIT } from './functions.ts';
import type { Consumer } from './wiring.ts';

export interface PollContext {
  cloud: Cloud;
  signal: AbortSignal;
  /** While true, neither batch windows nor the delays of failed messages are waited out. */
  isHurried(): boolean;
  /** While true, what has been received from the queue is not handed over. */
  isHeld?(queue: string): boolean;
  onError(error: unknown): void;
}

type Source = Omit<Consumer, 'target'>;
type Handler = (event: SQSEvent) => Promise<SQSBatchResponse | undefined>;

const RETRY_SECONDS = 1;
/** The longest that a failed message stays hidden. */
const LONGEST_DELAY_MS = 960_000;

/**
 * How long to wait for a batch before the next starts beside it. Quick batches go one by one, since functions share a
 * process.
 */
const PATIENCE_MS = 250;

/** Does what Lambda's event source mapping does, until `signal` is aborted. */
export async function poll(context: PollContext, source: Source, handle: Handler): Promise<void> {
  const held: SQSRecord[] = [];
  const running = new Set<Promise<unknown>>();
  while (!context.signal.aborted) {
    try {
      const Records = await gather(context, source, held);
      if (Records.length === 0) continue;
      while (context.isHeld?.(source.queue) && !context.signal.aborted) await sleep(25);
      const delivery: Promise<unknown> = deliver(context, source, Records, handle)
        .catch(context.onError)
        .finally(() => running.delete(delivery));
      running.add(delivery);
      await Promise.race([delivery, sleep(PATIENCE_MS, undefined, { ref: false })]);
      while (running.size >= (source.concurrency ?? 1)) await Promise.race(running);
    } catch (error) {
      context.onError(error);
      await sleep(RETRY_SECONDS * 1000, undefined, { ref: false });
    }
  }
}

/** A batch ends at its size, its window or 6 MB. What was received past that stays in `held` for the next. */
async function gather(
  context: PollContext,
  { queue, batchSize, windowSeconds }: Source,
  held: SQSRecord[],
): Promise<SQSRecord[]> {
  async function receive(room: number, WaitTimeSeconds: number): Promise<void> {
    const { cloud, signal: abortSignal } = context;
    const request = { QueueUrl: cloud.queueUrl(queue), MaxNumberOfMessages: Math.min(10, room), WaitTimeSeconds };
    const { Messages = [] } = await cloud.sqs.send(
      new ReceiveMessageCommand({ ...request, MessageSystemAttributeNames: ['All'] }),
      { abortSignal },
    );
    held.push(...Messages.map((message) => toRecord(message, queue)));
  }

  if (held.length === 0) await receive(batchSize, 20);
  const closesAt = Date.now() + windowSeconds * 1000;
  const batch: SQSRecord[] = [];
  let bytes = '{"Records":[]}'.length;
  while (held.length > 0 || batch.length > 0) {
    for (let next = held[0]; next; next = held[0]) {
      bytes += Buffer.byteLength(JSON.stringify(next)) + 1;
      if (batch.length > 0 && bytes > PAYLOAD_LIMIT) return batch;
      batch.push(...held.splice(0, 1));
    }
    if (batch.length >= batchSize || Date.now() >= closesAt) break;
    await receive(batchSize - batch.length, 0);
    if (held.length === 0 && context.isHurried()) break;
    if (held.length === 0) await sleep(100);
  }
  return batch;
}

async function deliver(context: PollContext, { queue }: Source, Records: SQSRecord[], handle: Handler): Promise<void> {
  const { cloud, onError } = context;
  let response: SQSBatchResponse | undefined;
  try {
    response = await handle({ Records });
  } catch (error) {
    onError(error);
    // Retry sooner than AWS would, since here the cause may be another function that killed the process which they
    // share.
    return retrySoon(cloud, queue, Records);
  }
  const ids = new Set(response?.batchItemFailures.map(({ itemIdentifier }) => itemIdentifier));
  for (const Entries of inTens(Records.filter(({ messageId }) => !ids.has(messageId)))) {
    await cloud.sqs.send(new DeleteMessageBatchCommand({ QueueUrl: cloud.queueUrl(queue), Entries }));
  }
  const failed = Records.filter(({ messageId }) => ids.has(messageId));
  if (failed.length > 0) retryWhenHurried(context, queue, failed).catch(onError);
}

/** As on AWS, a message that a function hands back stays hidden for as long as it or its queue says. Only a flush cuts that short. */
async function retryWhenHurried(
  { cloud, signal, isHurried }: PollContext,
  queue: string,
  failed: SQSRecord[],
): Promise<void> {
  for (const endsAt = Date.now() + LONGEST_DELAY_MS; !signal.aborted && Date.now() < endsAt; ) {
    if (isHurried()) return retrySoon(cloud, queue, failed);
    await sleep(100, undefined, { ref: false });
  }
}

/**
 * Makes messages visible again in a second. If a message has come back meanwhile, its old receipt is refused and
 * nothing changes.
 */
async function retrySoon(cloud: Cloud, queue: string, records: SQSRecord[]): Promise<void> {
  for (const entries of inTens(records)) {
    const Entries = entries.map((entry) => ({ ...entry, VisibilityTimeout: RETRY_SECONDS }));
    await cloud.sqs.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl: cloud.queueUrl(queue), Entries }));
  }
}

function* inTens(records: SQSRecord[]): Generator<{ Id: string; ReceiptHandle: string }[]> {
  for (let start = 0; start < records.length; start += 10) {
    yield records
      .slice(start, start + 10)
      .map(({ messageId, receiptHandle }) => ({ Id: messageId, ReceiptHandle: receiptHandle }));
  }
}

function toRecord(
  { MessageId = '', ReceiptHandle = '', Body = '', MD5OfBody = '', Attributes }: Message,
  queue: string,
): SQSRecord {
  return {
    messageId: MessageId,
    receiptHandle: ReceiptHandle,
    body: Body,
    md5OfBody: MD5OfBody,
    attributes: Attributes as SQSRecord['attributes'],
    messageAttributes: {},
    eventSource: 'aws:sqs',
    eventSourceARN: queueArn(queue),
    awsRegion: REGION,
  };
}
