import { normalizeEmail } from '../../../core/values/email.ts';
import { normalizePhone } from '../../../core/values/phone.ts';
import { hashed } from '../hashing.ts';
import type { MatchRules } from '../match-keys.ts';

export const metaRules: MatchRules = {
  email: normalizeEmail,
  phone: (text, country) => normalizePhone(text, country)?.slice(1),
  firstName: letters,
  lastName: letters,
  place: (country, code) => [hashed(country, letters), hashed(code, postalCode, country)],
};

function letters(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\p{M}]/gu, '');
}

function postalCode(text: string, country?: string): string | undefined {
  const code = text.toLowerCase().replace(/[^a-z\d]/g, '');
  if (country === 'US') return /^\d{5}/.exec(code)?.[0];
  // A British postcode is cut to its area, district and sector, by dropping the last two letters.
  return country === 'GB' ? code.replace(/(?<=\d)[a-z]{2}$/, '') : code;
}
