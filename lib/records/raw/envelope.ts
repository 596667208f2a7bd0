import { isUtf8 } from 'node:buffer';
import { RecordError, TributaryError } from '../../core/errors.ts';
import { queueableJson } from '../../core/values/text.ts';
import type { Instant } from '../../core/values/time.ts';
import type { CleanRecord } from '../clean-format.ts';

/** The most records that a raw file holds. */
export const FULL_FILE = 20_000;

/** The tenant, source and stream that all the records of one raw file share. */
export interface Group {
  tenant: string;
  source: string;
  stream: string;
}

/** One line of a raw file. A message on the ingest queue is one or more of these lines. */
export interface Envelope extends Group {
  v: 1;
  /** The record's id, unique to this arrival. The logs use it as the correlation id. */
  id: string;
  topic: string;
  received_at: Instant;
  headers: Record<string, string>;
  /** The record's place in its transport, if any, as text that sorts in that order. Used to break ties. */
  position?: string;
  /** Exactly what arrived. */
  body: string;
  /** Set when the body was not UTF-8. */
  encoding?: 'base64';
  /**
   * Set when retention removed the record's event. `body` then holds the record's other facts as JSON, not what
   * arrived.
   */
  expired_at?: Instant;
  /**
   * The line's clean record, set when an erasure has rewritten the line. The body is then never mapped again. It is
   * empty if the record was the erased person's, and masked if the record only named them.
   */
  erased?: Omit<CleanRecord, 'line'>;
}

export function encodeBody(bytes: Buffer): Pick<Envelope, 'body' | 'encoding'> {
  return isUtf8(bytes) ? { body: bytes.toString() } : { body: bytes.toString('base64'), encoding: 'base64' };
}

/**
 * Writes an envelope as one line of JSON, escaped as on a queue, so that its size is what counts toward a message's
 * limit.
 */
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

/** Parses an envelope but skips its body, which is most of the line and comes last. */
export function parseHead(line: string): Envelope {
  const body = line.indexOf(',"body":"');
  return parseEnvelope(body === -1 ? line : `${line.slice(0, body)},"body":""}`);
}

export function groupPath({ tenant, source, stream }: Group): string {
  return `${tenant}/${source}/${stream}`;
}

export interface BulkRecord extends Pick<Envelope, 'topic' | 'headers' | 'body' | 'encoding'> {
  /** The stream may have any name, since the name is made safe before it goes into a key. */
  stream: string;
}
