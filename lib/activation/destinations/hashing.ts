import { hash } from 'node:crypto';

/** Returns nothing for text that is no value of its kind. */
export type Normalizer = (text: string, country?: string) => string | undefined;

const SHA256 = /^[\da-f]{64}$/i;
/** What a source that hashes blindly writes for everyone who has no value. */
const OF_NOTHING = hash('sha256', '');

/** SHA-256 of the normalised value, in hex. One that is a hash already is not hashed again, and nothing has no hash. */
export function hashed(value: unknown, normalize: Normalizer, country?: string): string | undefined {
  const text = textOf(value);
  const digest = SHA256.test(text) ? text.toLowerCase() : hash('sha256', normalize(text, country) ?? '');
  return digest === OF_NOTHING ? undefined : digest;
}

/** A trait can be any JSON, and a postal code or a phone often comes as a number. */
export function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim().normalize('NFC') : '';
}
