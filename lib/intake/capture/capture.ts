import type { EventBridgeEvent, KinesisStreamEvent, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { TributaryError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { keep, type QueuePlatform } from '../ingest/intake.ts';
import { type KafkaEvent, kafkaBatches, kinesisBatch, partnerBatch, type StreamBatch } from './batches.ts';
import { subscriberOf } from './claims.ts';
import { envelopeOf, intoMessages } from './messages.ts';

export type CaptureEvent = KafkaEvent | KinesisStreamEvent | SQSEvent | EventBridgeEvent<string, unknown>;

/**
 * Stores an event's records. When this returns, every record is durable except those that it reports as failed, which
 * Lambda delivers again.
 */
export async function capture(platform: QueuePlatform, event: CaptureEvent): Promise<SQSBatchResponse> {
  const failed = await keepEvent(platform, event);
  return { batchItemFailures: failed.map((itemIdentifier) => ({ itemIdentifier })) };
}

async function keepEvent(platform: QueuePlatform, event: CaptureEvent): Promise<string[]> {
  if ('Records' in event) return isKinesis(event) ? keepShard(platform, event) : keepQueued(platform, event);
  if (!('records' in event || 'detail-type' in event)) {
    throw new TributaryError('unknown_event', 'capture takes only events from Kafka, Kinesis and EventBridge.');
  }
  const batches = 'records' in event ? kafkaBatches(event) : [partnerBatch(JSON.stringify(event))];
  for (const batch of batches) await keepBatch(platform, batch);
  return [];
}

function isKinesis(event: KinesisStreamEvent | SQSEvent): event is KinesisStreamEvent {
  return event.Records[0]?.eventSource === 'aws:kinesis';
}

/** Lambda resumes from the record that is reported, so nothing after it is written. */
async function keepShard(platform: QueuePlatform, { Records }: KinesisStreamEvent): Promise<string[]> {
  let kept = 0;
  try {
    await keepBatch(platform, kinesisBatch(Records), (records) => {
      kept += records;
    });
  } catch (error) {
    // A shard that cannot move at all must show among the function's errors.
    if (kept === 0) throw error;
    log.error('Part of the batch is not kept, and will be retried', error, { kept });
  }
  return Records.slice(kept, kept + 1).map(({ kinesis }) => kinesis.sequenceNumber);
}

/**
 * A deployed EventBridge rule delivers through a queue, which holds an event for days, and as text, so that long
 * numbers keep all their digits.
 */
async function keepQueued(platform: QueuePlatform, { Records }: SQSEvent): Promise<string[]> {
  const failed: string[] = [];
  for (const { messageId, body } of Records) {
    try {
      await keepBatch(platform, partnerBatch(body));
    } catch (error) {
      log.error('Event not kept, and will be retried', error, { message_id: messageId });
      failed.push(messageId);
    }
  }
  return failed;
}

async function keepBatch(
  platform: QueuePlatform,
  batch: StreamBatch,
  onKept?: (records: number) => void,
): Promise<void> {
  const subscriber = subscriberOf(platform.project, batch.origins);
  const { tenant, source, settings } = subscriber;
  const now = platform.now().toISOString();
  for (const envelopes of intoMessages(batch.records.map((record) => envelopeOf(record, subscriber, now)))) {
    await keep(platform, envelopes, settings);
    onKept?.(envelopes.length);
    log.info('Changes kept', { correlation_id: envelopes[0]?.id, tenant, source, records: envelopes.length });
  }
}
