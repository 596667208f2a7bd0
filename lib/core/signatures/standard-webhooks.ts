import { TributaryError } from '../errors.ts';
import { anyMatch, epochSecondsOf, hmac, TOLERANCE_SECONDS } from './hmac.ts';

// https://www.standardwebhooks.com

export function signStandardWebhook(
  id: string,
  body: string | Buffer,
  secret: string,
  now: Date,
): Record<string, string> {
  const timestamp = String(epochSecondsOf(now));
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': sign(id, timestamp, body, secret) };
}

/** Returns why the request is refused, or undefined if it is genuine. */
export function verifyStandardWebhook(
  headers: Record<string, string | undefined>,
  body: Buffer,
  secrets: string[],
  now: Date,
): string | undefined {
  const { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures } = headers;
  if (!id || !timestamp || !signatures) {
    return 'The headers webhook-id, webhook-timestamp and webhook-signature are all required.';
  }
  const expected = secrets.map((secret) => sign(id, timestamp, body, secret));
  if (!anyMatch(signatures.split(' '), expected)) return "webhook-signature matches none of this source's secrets.";
  if (!(Math.abs(epochSecondsOf(now) - Number(timestamp)) <= TOLERANCE_SECONDS)) {
    return `webhook-timestamp is more than ${TOLERANCE_SECONDS} seconds off. Sign each attempt afresh, in seconds since 1970.`;
  }
  return undefined;
}

function sign(id: string, timestamp: string, body: string | Buffer, secret: string): string {
  return `v1,${hmac('sha256', keyOf(secret), `${id}.${timestamp}.`, body).toString('base64')}`;
}

function keyOf(secret: string): Buffer {
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  if (key.length > 0) return key;
  throw new TributaryError(
    'invalid_secret',
    'A Standard Webhooks secret is "whsec_" and a base64 key. Make one with: echo whsec_$(openssl rand -base64 32)',
  );
}
