import { distance } from 'fastest-levenshtein';
import type { ColumnKind } from '../../records/identifiers/match-kinds.ts';
import { daysApart } from './birth-date.ts';

/** For each kind of column, a function that names the level at which two unequal values agree. */
export const SIMILARITY: Record<ColumnKind, (left: string, right: string) => string> = {
  first_name: compareNames,
  last_name: compareNames,
  birth_date: compareDates,
  email: compareEmails,
  phone: compareNumbers,
  code: compareCodes,
  street: compareStreets,
  house_number: () => 'different',
  postal_code: compareNumbers,
  place: compareTexts,
  text: compareTexts,
};

/** Up to this share of the letters may differ between similar values. */
const SIMILAR = 0.4;

/** Levenshtein distance, except that one swap of neighbours is one slip. */
function edits(left: string, right: string): number {
  const count = distance(left, right);
  if (count !== 2 || left.length !== right.length) return count;
  let at = 0;
  while (left[at] === right[at]) at++;
  return left[at] === right[at + 1] && left[at + 1] === right[at] && left.endsWith(right.slice(at + 2)) ? 1 : 2;
}

function compareNames(left: string, right: string): string {
  if (left.startsWith(right) || right.startsWith(left)) return 'other_ending';
  const level = compareTexts(left, right);
  return level === 'typo' && left.slice(0, -1) === right.slice(0, -1) ? 'other_ending' : level;
}

function compareTexts(left: string, right: string): string {
  const longest = Math.max(left.length, right.length);
  const count = edits(left, right);
  if (longest > 3 && count <= Math.max(1, longest / 6)) return 'typo';
  return count <= longest * SIMILAR || contains(left, right) ? 'similar' : 'different';
}

function contains(left: string, right: string): boolean {
  return Math.min(left.length, right.length) > 3 && (left.includes(right) || right.includes(left));
}

function compareDates(left: string, right: string): string {
  const count = edits(left, right);
  if (count <= 4 && left === right.slice(0, 4) + right.slice(6) + right.slice(4, 6)) return 'day_month_swapped';
  if (count <= 2) return count === 1 ? 'typo' : 'two_typos';
  return daysApart(left, right) <= 366 ? 'within_a_year' : 'different';
}

function compareNumbers(left: string, right: string): string {
  return contains(left, right) || edits(left, right) === 1 ? 'typo' : 'different';
}

function compareCodes(left: string, right: string): string {
  const count = edits(left, right);
  if (count > 2 || count * 3 > Math.max(left.length, right.length)) return 'different';
  return count === 1 ? 'typo' : 'two_typos';
}

/** A shared domain says next to nothing, so every level but the last needs the mailboxes to be alike. */
function compareEmails(left: string, right: string): string {
  const count = edits(left, right);
  const [one, other] = [mailbox(left), mailbox(right)];
  if (one === other) return count <= 2 ? 'typo' : 'other_domain';
  const isAlike = edits(one, other) <= Math.max(one.length, other.length) / 3;
  if (!isAlike) return count <= 2 && Math.min(one.length, other.length) > 3 ? 'similar' : 'different';
  if (withoutDigits(one) === withoutDigits(other)) return 'other_number';
  return count <= 2 ? 'typo' : 'similar';
}

function mailbox(email: string): string {
  const at = email.indexOf('@');
  return at < 0 ? email : email.slice(0, at);
}

function compareStreets(left: string, right: string): string {
  const level = compareTexts(left, right);
  if (level === 'different') return level;
  const [one, other] = [left.replace(/\D/g, ''), right.replace(/\D/g, '')];
  if (one === other || !one || !other) return level;
  const [street, otherStreet] = [withoutDigits(left), withoutDigits(right)];
  return street === otherStreet || compareTexts(street, otherStreet) === 'typo' ? 'other_number' : 'different';
}

function withoutDigits(text: string): string {
  return text.replace(/\d/g, '');
}
