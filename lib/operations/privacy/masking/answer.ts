import { normalizePhone } from '../../../core/values/phone.ts';
import { storableText } from '../../../core/values/text.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { typeNames } from '../../../records/identifiers/types.ts';
import { SHORTEST_WORD } from '../../../records/may-be-masked.ts';
import { type FoundValue, isTelling, replaceFound } from '../find-values.ts';
import { type MaskedPerson, readPeople } from './people.ts';
import { knownAmong, type SuspectedIdentifier, suspectsIn } from './suspects.ts';
import { HIDDEN, maskText, maskTyped, maskValue } from './text.ts';
import { mapAnswer, type ValuePosition } from './walk.ts';

/** A phone number, bare or with its usual punctuation. Dates and amounts do not match. */
const DIALLED = /^(?!\d{4}-\d\d-\d\d|\d+\.\d+$)[(\d](?:[ ()./-]{0,3}\d){8,14}$/;
/** The harmless values that fill most of Tributary's own fields: a word, a figure, a time or a hash. */
const OUR_OWN = /^(?:[a-z_]{0,24}|-?[\d.]+|\d{4}-\d\d-\d\d(?:T[\d:.]+Z)?|[\da-f]{24})$/;
/**
 * The fewest digits of a number that is masked as an id, since a shorter number is more likely a quantity. A match with
 * the person's own id is less likely to be chance, so it needs fewer.
 */
const SHORTEST_NUMBER = { anybodys: 5, own: 4 };
const LONGEST_IDENTIFIER = 320;
/** Each run of digits may start a phone number, and costs time. A text past either limit is hidden whole. */
const MOST_NUMBERS = { inText: 10_000, inAnswer: 200_000 };

interface Survey {
  /** The suspects in each text. A text that is missing here had too many numbers to be searched. */
  suspects: Map<string, SuspectedIdentifier[]>;
  /** Values that may be anybody's identifier. */
  sought: Set<string>;
  /** Values that may be the id of a profile that the answer is about. */
  ids: Set<string>;
  /** The values that are personal by the names of their fields. */
  named: [string | number, ValuePosition][];
}

/**
 * An answer as a viewer may see it. A value is masked for the name of its field, for its form, for being anybody's
 * identifier, or for being a personal value of someone that the answer is about. `within` are the ids in its path.
 */
export async function maskAnswer(
  db: Queryable,
  tenant: string,
  settings: TenantIdentity,
  answer: object,
  within: string[] = [],
): Promise<object> {
  const { suspects, sought, ids, named } = survey(answer, settings, within);
  const [known, people] = await Promise.all([
    knownAmong(db, tenant, sought),
    readPeople(db, tenant, settings, [...ids].map(storableText)),
  ]);
  const peopleAt = (place: ValuePosition): MaskedPerson[] => place.within.flatMap((id) => people.get(id) ?? []);
  for (const [value, place] of named) if (place.isFree) peopleAt(place)[0]?.add(value, place.secrecy);
  const types = typeNames(settings.identity);

  function maskInside(text: string, place: ValuePosition): string {
    if (!place.isFree && OUR_OWN.test(text)) return text;
    const typed = maskTyped(text, types);
    if (typed) return typed;
    const suspected = suspects.get(text);
    if (!suspected) return HIDDEN;
    const anybodys = suspected.filter(
      ({ isEvident, spellings }) => isEvident || spellings.some((one) => known.has(one)),
    );
    const own = peopleAt(place).flatMap((person) => person.findIn(text));
    const found = [...own.filter((one) => isMeant(one, text)), ...anybodys].filter(
      (one) => place.isFree || isPlainlyPersonal(one, text),
    );
    const masked = replaceFound(text, found, (one) =>
      'type' in one && one.type === 'birth_date' ? HIDDEN : maskValue(one.value),
    );
    return maskText(masked, []);
  }

  function isIdentifier(text: string, place: ValuePosition): boolean {
    if (known.has(text) || (DIALLED.test(text) && normalizePhone(text, settings.country))) return true;
    return peopleAt(place).some((person) => person.findIn(text).some(({ value }) => value === text));
  }

  return mapAnswer(answer, settings, within, {
    name: (name, place) => (place.isFree ? maskInside(name, place) : maskText(name, [])),
    value(value, place) {
      const text = String(value);
      if (text === '' || (typeof value === 'number' && !place.isFree)) return value;
      if (place.secrecy) return place.secrecy === 'birth_date' ? HIDDEN : maskValue(text);
      if (typeof value === 'number') {
        const isAnybodys = text.length >= SHORTEST_NUMBER.anybodys && known.has(text);
        const isOwn =
          text.length >= SHORTEST_NUMBER.own && peopleAt(place).some(({ findIn }) => findIn(text).length > 0);
        return isAnybodys || isOwn ? maskValue(text) : value;
      }
      const masked = maskInside(text, place);
      return masked === text && place.isFree && text.length <= LONGEST_IDENTIFIER && isIdentifier(text, place)
        ? maskValue(text)
        : masked;
    },
  });
}

/** Whether an answer holds an identifier, or a sender's own values, which may be anything. */
export function isPersonal(answer: object, settings: TenantIdentity): boolean {
  const types = typeNames(settings.identity);
  let isFound = false;
  mapAnswer(answer, settings, [], {
    name: (name) => name,
    value(value, { isFree, secrecy }) {
      if (typeof value === 'number')
        isFound ||= isFree && (Boolean(secrecy) || String(value).length >= SHORTEST_NUMBER.anybodys);
      else isFound ||= isFree || Boolean(secrecy && value) || maskText(value, types) !== value;
    },
  });
  return isFound;
}

/** Gathers what the database must be asked before the answer can be masked. */
function survey(answer: object, settings: TenantIdentity, within: string[]): Survey {
  const suspects = new Map<string, SuspectedIdentifier[]>();
  const [sought, ids] = [new Set<string>(), new Set<string>()];
  const named: Survey['named'] = [];
  let numbers = 0;

  function search(text: string, place: ValuePosition): void {
    for (const id of place.within) ids.add(id);
    if (suspects.has(text) || (!place.isFree && OUR_OWN.test(text))) return;
    const count = text.length > LONGEST_IDENTIFIER ? (text.match(/\d+/g)?.length ?? 0) : 0;
    if (count > MOST_NUMBERS.inText || numbers + count > MOST_NUMBERS.inAnswer) return;
    numbers += count;
    const found = suspectsIn(text, settings.country);
    suspects.set(text, found);
    for (const { spellings } of found) for (const spelling of spellings) sought.add(spelling);
  }

  mapAnswer(answer, settings, within, {
    name(name, place) {
      if (place.isFree) search(name, place);
      return name;
    },
    value(value, place) {
      const text = String(value);
      if (place.secrecy) named.push([value, place]);
      else if (typeof value === 'string') search(text, place);
      if (!place.isFree || place.secrecy) return;
      for (const id of place.within) ids.add(id);
      if (text.length <= LONGEST_IDENTIFIER) sought.add(text);
    },
  });
  return { suspects, sought, ids, named };
}

/** An id as short as 17 or "ann" is taken for the person's only where a URL would have it. */
function isMeant({ value, start }: FoundValue, text: string): boolean {
  const shortest = /\d/.test(value) ? SHORTEST_NUMBER.own : SHORTEST_WORD;
  return value.length >= shortest || /(?:[/=]|%(?:25)*(?:2F|3D))$/i.test(text.slice(Math.max(start - 12, 0), start));
}

/** In a field of our own, such as `order:shop:4155550132`, bare digits are the id of a thing. In a sentence they need not be. */
function isPlainlyPersonal({ value, start, end }: FoundValue | SuspectedIdentifier, text: string): boolean {
  const isIdOfThing = /^\d+$/.test(text.slice(start, end)) && !text.includes(' ');
  return !isIdOfThing && (isTelling(value) || /^\+?\d+$/.test(value));
}
