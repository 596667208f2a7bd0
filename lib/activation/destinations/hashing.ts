import { hash } from 'node:crypto';

/** Writes a value as a platform wants it, or returns undefined if the text is not a value of that kind. */
export type Normalizer = (text: string, country?: string) => string | undefined;

const SHA256 = /^[\da-f]{64}$/i;
/** The hash of the empty string, which a careless source writes for everyone who has no value. */
const OF_NOTHING = hash('sha256', '');

/** The SHA-256 of the normalised value, in hex. A value that is a hash already is kept, and an empty value has none. */
export function hashed(value: unknown, normalize: Normalizer, country?: string): string | undefined {
  const text = textOf(value);
  const digest = SHA256.test(text) ? text.toLowerCase() : hash('sha256', normalize(text, country) ?? '');
  return digest === OF_NOTHING ? undefined : digest;
}

/** A trait as text. A trait can be any JSON, and a postal code or a phone often comes as a number. */
export function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim().normalize('NFC') : '';
}
