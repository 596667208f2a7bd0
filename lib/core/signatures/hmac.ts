import { createHmac, hash, timingSafeEqual } from 'node:crypto';

/** How far a signed timestamp may be from the present. */
export const TOLERANCE_SECONDS = 300;

export function hmac(algorithm: string, key: string | Buffer, ...parts: (string | Buffer)[]): Buffer {
  const mac = createHmac(algorithm, key);
  for (const part of parts) mac.update(part);
  return mac.digest();
}

/**
 * Whether any offered text equals any expected one, in time that does not depend on where they differ. Signatures are
 * compared as text because decoders accept several spellings of the same bytes.
 */
export function anyMatch(offered: string[], expected: string[]): boolean {
  const digest = (text: string): Buffer => hash('sha256', text, 'buffer');
  const wanted = expected.map(digest);
  return offered.map(digest).some((candidate) => wanted.some((one) => timingSafeEqual(candidate, one)));
}

export function epochSecondsOf(time: Date): number {
  return Math.floor(time.getTime() / 1000);
}
