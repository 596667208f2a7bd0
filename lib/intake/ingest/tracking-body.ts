import { gunzipSync } from 'node:zlib';
import { InvalidError, RecordError, TooLargeError } from '../../core/errors.ts';
import { isObject, parseObject } from '../../core/values/json.ts';
import { FULL_FILE } from '../../records/raw/envelope.ts';
import type { CallHeaders } from '../../sources/tracking/call.ts';
import { MAX_BODY_BYTES, tooLarge } from './intake.ts';
import { itemsOf, memberOf, withoutMember } from './json-bytes.ts';

export interface Body {
  bytes: Buffer;
  json: Record<string, unknown>;
}

export interface Calls {
  /** Each call as it was sent, but without its write key. */
  items: Buffer[];
  /** What the batch says of all its calls. */
  shared: Omit<CallHeaders, 'key'>;
}

// Every item gets an envelope with its own copy of what is shared, so a small request could make a huge write.
const MAX_ITEMS = FULL_FILE;
const MAX_REPEATED_BYTES = 16 * 2 ** 20;

/** The headers are not consulted: browsers send JSON as text/plain, and RudderStack sends gzip as a form. */
export function readBody(sent: Buffer): Body {
  if (sent.length > MAX_BODY_BYTES) throw tooLarge();
  const bytes = sent[0] === 0x1f && sent[1] === 0x8b ? inflate(sent) : sent;
  try {
    return { bytes, json: parseObject(bytes.toString()) };
  } catch (error) {
    throw error instanceof RecordError ? new InvalidError(error.code, error.message) : error;
  }
}

function inflate(packed: Buffer): Buffer {
  try {
    return gunzipSync(packed, { maxOutputLength: MAX_BODY_BYTES });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    throw new InvalidError('invalid_gzip', 'The body starts as gzip, but is damaged or cut short. Send it again.');
  }
}

export function loneCall({ bytes, json }: Body): Calls {
  return { items: [withoutKey(bytes, json)], shared: {} };
}

export function splitBatch({ bytes, json: { batch, sentAt, context } }: Body): Calls {
  if (!Array.isArray(batch)) {
    throw new InvalidError('invalid_batch', 'batch must be a list of calls, as in {"batch": [{"type": "track"}]}.');
  }
  if (batch.length > MAX_ITEMS) {
    throw new TooLargeError('too_large', `A batch may hold up to ${MAX_ITEMS} calls. Send smaller ones.`);
  }
  const shared = {
    sent_at: typeof sentAt === 'string' ? sentAt : undefined,
    context: isObject(context) ? memberOf(bytes, 'context')?.toString() : undefined,
  };
  if (batch.length * Buffer.byteLength(JSON.stringify(shared)) > MAX_REPEATED_BYTES) {
    const fix = 'Send smaller batches, or less context.';
    throw new TooLargeError('too_large', `The batch's context, copied to each of its calls, is over 16 MiB. ${fix}`);
  }
  const items = itemsOf(memberOf(bytes, 'batch') as Buffer);
  return { items: items.map((item, index) => withoutKey(item, batch[index])), shared };
}

function withoutKey(bytes: Buffer, json: unknown): Buffer {
  return isObject(json) && 'writeKey' in json ? withoutMember(bytes, 'writeKey') : bytes;
}
