import { anyMatch, epochSecondsOf, hmac, TOLERANCE_SECONDS } from '../../core/signatures/hmac.ts';
import type { SignatureFault } from '../webhook.ts';

export function signStripe(body: string | Buffer, secret: string, now: Date): string {
  const timestamp = String(epochSecondsOf(now));
  return `t=${timestamp},v1=${sign(timestamp, body, secret)}`;
}

export function verifyStripe(header: string | undefined, body: Buffer, secrets: string[], now: Date): SignatureFault {
  // There is one v1 for each secret in use, and there may be items of other kinds.
  const items = header?.split(',').map((item) => item.trim().split('=')) ?? [];
  const valuesOf = (name: string): string[] => items.filter(([key]) => key === name).map(([, value]) => value ?? '');
  const [timestamp] = valuesOf('t');
  if (!timestamp) return 'The Stripe-Signature header is missing, or has no timestamp.';

  const expected = secrets.map((secret) => sign(timestamp, body, secret));
  if (!anyMatch(valuesOf('v1'), expected)) return "Stripe-Signature matches none of this source's secrets.";
  if (!(Math.abs(epochSecondsOf(now) - Number(timestamp)) <= TOLERANCE_SECONDS)) {
    return `Stripe-Signature is dated more than ${TOLERANCE_SECONDS} seconds from now. Resend the event from Stripe.`;
  }
  return undefined;
}

function sign(timestamp: string, body: string | Buffer, secret: string): string {
  return hmac('sha256', secret, `${timestamp}.`, body).toString('hex');
}
