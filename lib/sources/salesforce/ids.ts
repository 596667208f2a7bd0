import { field } from '../../records/reader.ts';

const CHECKSUM = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ012345';

/** What Salesforce writes for no record. */
export const EMPTY_ID = '000000000000000AAA';

export function isRecordId(value: unknown): value is string {
  return typeof value === 'string' && /^[a-z\d]{15}(?:[a-z\d]{3})?$/i.test(value);
}

/** Adds to a 15-character id the three characters that encode its capitals. Any other text stays as it is. */
export function longId(id: string): string {
  if (id.length !== 15 || !isRecordId(id)) return id;
  const capitals = (block: string): number =>
    [...block].reduce((bits, letter, at) => (/[A-Z]/.test(letter) ? bits | (1 << at) : bits), 0);
  return id + [0, 5, 10].map((start) => CHECKSUM[capitals(id.slice(start, start + 5))]).join('');
}

export const recordId = field('a Salesforce id of 15 or 18 letters and digits', (input) =>
  isRecordId(input) ? longId(input) : undefined,
);
