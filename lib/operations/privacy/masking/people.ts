import { normalizePhone } from '../../../core/values/phone.ts';
import { readBirthDate } from '../../../pipeline/matching/birth-date.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { type FoundValue, valueFinder } from '../find-values.ts';
import type { Secrecy } from './names.ts';
import { mapAnswer } from './walk.ts';

/** Somebody that an answer is about. */
export interface MaskedPerson {
  /** Adds a value that the name of its field shows to be personal, so that it is also found elsewhere. */
  add(value: string | number, secrecy: Secrecy): void;
  /** Finds the person's identifiers, phones, street and date of birth in a text, however they are written. */
  findIn(text: string): FoundValue[];
}

interface PersonValues {
  id: string;
  country: string | null;
  /** Only the traits that could hold a value to be sought. */
  traits: object | null;
  identifiers: { type: string; value: string }[] | null;
}

/** A value is sought elsewhere only if it has a digit and such a length, or "home" and "12" would be found everywhere. */
const LENGTH = { least: 6, most: 200 };
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

/** Reads the people with these profile ids, current or retired by a merge. Any other id is ignored. */
export async function readPeople(
  db: Queryable,
  tenant: string,
  settings: TenantIdentity,
  ids: string[],
): Promise<Map<string, MaskedPerson>> {
  const views = viewsOf(tenant);
  const rows = await db.query<PersonValues>(
    `select profile_ids.id, traits ->> 'country' as country,
       (select jsonb_object_agg(key, value) from jsonb_each(traits)
        where length(value::text) >= ${LENGTH.least} and value::text ~ '[0-9]') as traits,
       (select json_agg(json_build_object('type', type, 'value', value)) from ${views}.identifiers
        where identifiers.profile_id = profiles.id) as identifiers
     from ${views}.profile_ids join ${views}.profiles on profiles.id = profile_id where profile_ids.id = any($1)`,
    [ids],
  );
  return new Map(rows.map((row) => [row.id, personOf(row, settings)]));
}

function personOf({ country, traits, identifiers }: PersonValues, settings: TenantIdentity): MaskedPerson {
  const values = identifiers ?? [];
  const added = new Set(values.map(({ value }) => value));
  const countries = new Set([country ?? undefined, settings.country]);
  const findings = new Map<string, FoundValue[]>();
  let find: MaskedPerson['findIn'] | undefined;

  function add(written: string | number, secrecy: Secrecy): void {
    const value = String(written);
    if (!secrecy || added.has(value) || !/\d/.test(value) || value.length < LENGTH.least || value.length > LENGTH.most)
      return;
    added.add(value);
    if (secrecy === 'birth_date') {
      values.push(...[value, ...spellingsOfDate(value)].map((spelling) => ({ type: secrecy, value: spelling })));
      return;
    }
    const phones = /^[\d\s+().-]+$/.test(value)
      ? [...countries].flatMap((one) => normalizePhone(value, one) ?? [])
      : [];
    values.push({ type: secrecy, value }, ...phones.map((phone) => ({ type: 'phone', value: phone })));
  }

  mapAnswer({ traits }, settings, [], { value: (value, { secrecy }) => add(value, secrecy), name: (name) => name });
  return {
    add,
    findIn(text) {
      find ??= valueFinder(values);
      const found = findings.get(text) ?? find(text);
      findings.set(text, found);
      return found;
    },
  };
}

function spellingsOfDate(written: string): string[] {
  const [, year, month = '', day = ''] = /^(\d{4})(\d\d)(\d\d)$/.exec(readBirthDate(written.toLowerCase())) ?? [];
  const name = MONTHS[Number(month) - 1];
  if (!name) return [];
  const [shortMonth, shortDay] = [Number(month), Number(day)];
  const orders = [
    [year, month, day],
    [day, month, year],
    [month, day, year],
    [shortDay, shortMonth, year],
    [shortMonth, shortDay, year],
  ];
  return [
    ...orders.flatMap((parts) => ['-', '/', '.'].map((separator) => parts.join(separator))),
    ...['T00:00:00Z', 'T00:00:00.000Z'].map((time) => `${year}-${month}-${day}${time}`),
    `${year}${month}${day}`,
    ...[name, name.slice(0, 3)].flatMap((word) => [`${shortDay} ${word} ${year}`, `${word} ${shortDay}, ${year}`]),
  ];
}
