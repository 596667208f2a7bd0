import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { isAllowed } from '../../core/allow-list.ts';
import { ForbiddenError, type RequestError, TooLargeError } from '../../core/errors.ts';
import type { Bucket } from '../../platform/aws/bucket.ts';
import { MAX_MESSAGE_BYTES } from '../../platform/aws/queue.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Envelope, formatEnvelope } from '../../records/raw/envelope.ts';
import { isTestRecord } from '../../records/raw/test-stream.ts';
import { writePart } from './parts.ts';

// What webhooks and tracking calls share on their way in.

export type QueuePlatform = Pick<Platform, 'project' | 'now' | 'ingestQueue' | 'realtimeQueue'> & {
  spool: Pick<Bucket, 'put'>;
};
export type IntakePlatform = QueuePlatform & Pick<Platform, 'secret' | 'count'>;

/** The most that still fits Lambda's 6 MB request once API Gateway has encoded it. */
export const MAX_BODY_BYTES = 4 * 2 ** 20;

/** A source that must be sealed sooner than this cannot wait out the ingest queue's batch window. */
const REAL_TIME_SECONDS = 60;

export function tooLarge(): RequestError {
  return new TooLargeError('too_large', `The body is over the limit of ${MAX_BODY_BYTES} bytes (4 MiB).`);
}

/** The error for a request from outside `allow_ips`, or undefined if the address is allowed. */
export function addressRefusal(
  { requestContext }: APIGatewayProxyEventV2,
  { allow_ips }: { allow_ips?: string[] },
): RequestError | undefined {
  if (!allow_ips || isAllowed(requestContext.http.sourceIp, allow_ips)) return undefined;
  return new ForbiddenError('address_not_allowed', "The sender's address is not in this source's allow_ips.");
}

/** Makes the records of one request durable in one write, so that either all are kept or none is. */
export async function keep(
  platform: QueuePlatform,
  envelopes: Envelope[],
  { batch }: { batch: { max_seconds: number } },
): Promise<void> {
  const [first] = envelopes;
  if (!first) return;
  const lines = envelopes.map(formatEnvelope);
  const message = lines.join('\n');
  // A message too large for SQS goes straight to the spool, where the queue would have taken it.
  if (Buffer.byteLength(message) > MAX_MESSAGE_BYTES) return writePart(platform.spool, first, lines);
  const isUrgent = batch.max_seconds < REAL_TIME_SECONDS || isTestRecord(first);
  return (isUrgent ? platform.realtimeQueue : platform.ingestQueue).send(message);
}
