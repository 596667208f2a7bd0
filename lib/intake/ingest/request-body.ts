import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { type RequestError, UnavailableError } from '../../core/errors.ts';
import { REFUSAL_REASONS } from './refusal-reasons.ts';

// API Gateway goes by Content-Type. It hands over a body of a text type as a string, whatever its bytes are, and any
// other as base64. AWS does not say what becomes of bytes that are not UTF-8, so each likely outcome is allowed for.

type Request = Pick<APIGatewayProxyEventV2, 'body' | 'isBase64Encoded' | 'headers'>;

export interface RequestBody {
  /** The bytes that were sent, as nearly as can be told. */
  bytes: Buffer;
  /** `changed` bytes can be read, but will match no signature. `lost` bytes cannot be read at all. */
  damage?: 'changed' | 'lost';
}

const REPLACEMENT = '\uFFFD';

export function requestBody({ body = '', isBase64Encoded, headers }: Request): RequestBody {
  if (isBase64Encoded) return { bytes: Buffer.from(body, 'base64') };
  // Gzip starts with the bytes 1f 8b 08, of which only the second is not UTF-8.
  if (body[0] === '\x1f' && body.slice(1, 3).includes('\x08')) {
    const bytes = Buffer.from(body, 'latin1');
    return bytes[1] === 0x8b && bytes.toString('latin1') === body ? { bytes } : { bytes, damage: 'lost' };
  }
  const bytes = Buffer.from(body);
  // The body was sent as gzip, and has been inflated on the way.
  if (/gzip/i.test(headers['content-encoding'] ?? '')) return { bytes, damage: 'changed' };
  if (!(bytes.length > Number(headers['content-length']) && body.includes(REPLACEMENT))) return { bytes };
  // Each replacement character becomes a byte that is never UTF-8. So the record is quarantined, as the original would
  // have been, and two ids that differed only there are not taken for the same id.
  const restored = bytes.toString('latin1').replaceAll(Buffer.from(REPLACEMENT).toString('latin1'), '\xff');
  return { bytes: Buffer.from(restored, 'latin1'), damage: 'changed' };
}

/** A 503, since the sender is not at fault, and on a 4xx an SDK throws its batch away. */
export function mangledBody(): RequestError {
  const { cause, fix } = REFUSAL_REASONS.mangled_body;
  return new UnavailableError('mangled_body', `${cause} ${fix}`);
}
