import type { Instant } from '../../core/values/time.ts';
import { MAX_MESSAGE_BYTES } from '../../platform/aws/queue.ts';
import { type Envelope, encodeBody, formatEnvelope } from '../../records/raw/envelope.ts';
import { eventKey } from '../../sources/source.ts';
import type { StreamRecord } from './batches.ts';
import type { StreamSource } from './claims.ts';

export function envelopeOf(record: StreamRecord, { tenant, source }: StreamSource, received_at: Instant): Envelope {
  const { headers, position } = record;
  const content = encodeBody(record.body);
  // The id is the same when Lambda delivers the record again. It covers the body since a recreated topic reuses
  // offsets.
  const id = eventKey(JSON.stringify([tenant, source, headers]), content.body);
  return { v: 1, id, tenant, source, stream: 'changes', topic: 'change', received_at, headers, position, ...content };
}

/** Groups envelopes so that each group fits an SQS message. A larger write skips the queue and the real-time path. */
export function intoMessages(envelopes: Envelope[]): Envelope[][] {
  const messages: Envelope[][] = [];
  let room = 0;
  for (const envelope of envelopes) {
    const bytes = Buffer.byteLength(formatEnvelope(envelope)) + 1;
    if (bytes > room) {
      messages.push([]);
      room = MAX_MESSAGE_BYTES;
    }
    messages.at(-1)?.push(envelope);
    room -= bytes;
  }
  return messages;
}
