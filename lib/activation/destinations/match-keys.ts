import { normalizeCountry } from '../../core/values/country.ts';
import type { Member, MemberRow } from './destination.ts';
import { hashed, type Normalizer, textOf } from './hashing.ts';

/** How one ad platform wants each field written. */
export interface MatchRules {
  email: Normalizer;
  phone: Normalizer;
  firstName: Normalizer;
  lastName: Normalizer;
  /** The country and postal code exactly as they are sent, since only some platforms want them hashed. */
  place(country: string, postalCode: unknown): [country: string | undefined, postalCode: string | undefined];
}

/** One line of an upload, which is about one person. */
export interface UploadLine {
  id: string;
  email?: string;
  phone?: string;
  address?: [firstName: string, lastName: string, country: string, postalCode: string];
}

export const MATCH_FIELDS = Object.fromEntries(
  ['email', 'phone', 'first_name', 'last_name', 'postal_code', 'country'].map((name) => [name, name]),
);

export const NO_MATCH = 'There is no usable email, phone, or full name with a postal code.';

/**
 * A member's keys: `email:<hash>`, `phone:<hash>` and `address:<first name>:<last name>:<country>:<postal code>`. An
 * upload is made of these alone, so nobody is matched by something that their removal could not name.
 */
export function matchKeys(fields: Member['fields'], rules: MatchRules, tenantCountry?: string): string[] {
  const country = fields.country ? normalizeCountry(textOf(fields.country)) : tenantCountry;
  const keys = [
    ['email', hashed(fields.email, rules.email)],
    ['phone', hashed(fields.phone, rules.phone, country)],
    [
      'address',
      hashed(fields.first_name, rules.firstName),
      hashed(fields.last_name, rules.lastName),
      ...(country ? rules.place(country, fields.postal_code) : [undefined]),
    ],
  ];
  return keys.filter((parts) => parts.every(Boolean)).map((parts) => parts.join(':'));
}

/** Yields the rows as lines, `size` to a request. Someone who is removed under two emails takes two lines. */
export function* uploads(rows: MemberRow[], size: number): Generator<UploadLine[]> {
  const lines = rows.flatMap(linesOf);
  while (lines.length > 0) yield lines.splice(0, size);
}

function linesOf({ id, keys }: MemberRow): UploadLine[] {
  const lines: UploadLine[] = [];
  for (const key of keys) {
    const [type, ...parts] = key.split(':') as ['email' | 'phone' | 'address', ...string[]];
    const part = { [type]: type === 'address' ? parts : parts[0] };
    const free = lines.find((line) => !line[type]);
    if (free) Object.assign(free, part);
    else lines.push({ id, ...part });
  }
  return lines;
}
