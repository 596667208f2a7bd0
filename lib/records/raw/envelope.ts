import { isUtf8 } from 'node:buffer';
import { RecordError, TributaryError } from '../../core/errors.ts';
import { queueableJson } from '../../core/values/text.ts';
import type { Instant } from '../../core/values/time.ts';
import type { CleanRecord } from '../clean-format.ts';

/** The most records that a raw file holds. */
export const FULL_FILE = 20_000;

/** Records are batched by these three. */
export interface Group {
  tenant: string;
  source: string;
  stream: string;
}

/** One line of a raw file. A message on the ingest queue is one or more of these lines. */
export interface Envelope extends Group {
  v: 1;
  /** Unique to this arrival. It is also the correlation id in the logs. */
  id: string;
  topic: string;
  received_at: Instant;
  headers: Record<string, string>;
  /** Its place in the transport, where that has one, as text that sorts in that order. It breaks ties. */
  position?: string;
  /** Exactly what arrived. */
  body: string;
  /** Set when the body was not UTF-8. */
  encoding?: 'base64';
  /** Set when retention took its event out. The body is then the rest of its facts, as JSON, and not what arrived. */
  expired_at?: Instant;
  /**
   * Set when an erasure has rewritten the line. It is then the line's clean record, and the body is not read again: that
   * is empty if the record was the erased person's, and masked if it only named them.
   */
  erased?: Omit<CleanRecord, 'line'>;
}

export function encodeBody(bytes: Buffer): Pick<Envelope, 'body' | 'encoding'> {
  return isUtf8(bytes) ? { body: bytes.toString() } : { body: bytes.toString('base64'), encoding: 'base64' };
}

/** One line of JSON, escaped as it is on a queue, so that its size is what counts toward a message's limit. */
export function formatEnvelope({ body, ...head }: Envelope): string {
  return queueableJson(JSON.stringify({ ...head, body }));
}

const TEXT_FIELDS = ['id', 'tenant', 'source', 'stream', 'topic', 'received_at', 'body'];

export function parseEnvelope(line: string): Envelope {
  let envelope: Record<string, unknown> | undefined;
  try {
    envelope = JSON.parse(line);
  } catch {}
  if (typeof envelope?.v === 'number' && envelope.v > 1) {
    throw new TributaryError('newer_format', `Raw format ${envelope.v} is newer than this release. Upgrade Tributary.`);
  }
  if (envelope?.v !== 1 || !envelope.headers || TEXT_FIELDS.some((name) => typeof envelope[name] !== 'string')) {
    throw new RecordError('invalid_envelope', 'envelope', 'This line is not a record that Tributary wrote.');
  }
  return envelope as unknown as Envelope;
}

/** The envelope without its body, which is most of the line and comes last. */
export function parseHead(line: string): Envelope {
  const body = line.indexOf(',"body":"');
  return parseEnvelope(body === -1 ? line : `${line.slice(0, body)},"body":""}`);
}

export function groupPath({ tenant, source, stream }: Group): string {
  return `${tenant}/${source}/${stream}`;
}

export interface BulkRecord extends Pick<Envelope, 'topic' | 'headers' | 'body' | 'encoding'> {
  /** Any name. It is made safe for a key. */
  stream: string;
}
