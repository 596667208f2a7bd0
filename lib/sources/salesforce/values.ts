import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { instantAt, parseInstant } from '../../core/values/time.ts';
import type { Values } from '../../records/rules/rules.ts';
import { EMPTY_ID, longId } from './ids.ts';
import { OPTIONAL_FIELDS } from './objects.ts';
import { folded, type SalesforceObject } from './tables.ts';

const ADDRESS_PARTS = 'Street City State PostalCode Country StateCode CountryCode Latitude Longitude GeocodeAccuracy';
const NAME_PARTS = 'Salutation FirstName MiddleName LastName Suffix';
const PARTS = new Map(`${ADDRESS_PARTS} ${NAME_PARTS}`.split(' ').map((part) => [folded(part), part]));

/** Fields that change events lack. Keeping them from other forms would make versions in which nothing changed. */
const NOT_KEPT = new Set(
  ['attributes', 'IsDeleted', 'SystemModstamp', 'LastViewedDate', 'LastReferencedDate'].map(folded),
);

/** How the REST API and the usual taps write a time. Change events end theirs in milliseconds and Z. */
const QUERIED_TIME = /^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}(?:\+0000|000Z)$/;

/** A record's fields under the REST API's flat names, with ISO times and 18-character ids. */
export function flatValues(fields: Values, object: SalesforceObject): Values {
  const cells = Object.entries(fields).flatMap(([written, value]): [string, unknown][] => {
    if (NOT_KEPT.has(folded(written))) return [];
    if (isCompound(written, value, object))
      return Object.entries(value).map(([part, inner]) => [flatName(`${written}.${part}`, object), inner]);
    // A person's whole name is derived from its parts, and no event would keep it up to date.
    const isDerived = folded(written) === 'name' && Object.keys(fields).some((other) => folded(other) === 'lastname');
    if ((value === null || isDerived) && partsOf(written, object).length > 0) return [];
    return [[flatName(written, object), value]];
  });
  return Object.fromEntries(cells.map(([column, value]) => [column, plain(column, value, object)]));
}

/** `BillingAddress.City` is `BillingCity`, `Name.LastName` is `LastName`, and `Site__c.City` is `Site__City__s`. */
export function flatName(path: string, { table, spellings }: SalesforceObject): string {
  const [field = '', written] = path.split('.');
  const part = written && (PARTS.get(folded(written)) ?? written);
  let name = field;
  if (part) name = field.endsWith('__c') ? `${field.slice(0, -1)}${part}__s` : prefixOf(field) + part;
  return Object.hasOwn(table.columns, name) ? name : (spellings.get(folded(name)) ?? name);
}

/** The table's columns that make up a compound field. Empty for any other field. */
export function partsOf(field: string, object: SalesforceObject): string[] {
  const { columns } = object.table;
  const isName = folded(field) === 'name' && !Object.hasOwn(columns, 'Name');
  if (!isName && !/address$/i.test(field)) return [];
  return (isName ? NAME_PARTS : ADDRESS_PARTS)
    .split(' ')
    .map((part) => flatName(`${field}.${part}`, object))
    .filter((column) => Object.hasOwn(columns, column));
}

function isCompound(field: string, value: unknown, { table }: SalesforceObject): value is Values {
  if (!isObject(value) || lookUp(table.columns, field) === 'json') return false;
  return /^name$|address$|__c$/i.test(field) && Object.keys(value).some((part) => PARTS.has(folded(part)));
}

function prefixOf(compound: string): string {
  return compound.replace(/^name$|_?address$/i, '').replace(/(?:^|_)([a-z])/g, (_all, first) => first.toUpperCase());
}

function plain(column: string, value: unknown, { table }: SalesforceObject): unknown {
  const type = lookUp(table.columns, column);
  // Only its name says that a standard field which is not listed holds a time.
  const isTime = type ? type === 'date' || type === 'timestamp' : /Date(?:Time)?$/.test(column);
  if (typeof value === 'number' && isTime) return instantAt(value) ?? value;
  if (typeof value !== 'string') return value;
  if (!type && QUERIED_TIME.test(value)) return parseInstant(value) ?? value;
  if (value === '' && type && type !== 'string') return null;
  const holdsId =
    ((type || OPTIONAL_FIELDS.includes(column)) && column.endsWith('Id')) ||
    table.rules.some((rule) => rule.type === 'references' && rule.column === column && !rule.source) ||
    table.maps_to?.identifiers.salesforce_contact_id?.includes(column) ||
    table.maps_to?.identifiers.salesforce_lead_id?.includes(column);
  if (!holdsId) return value;
  return value === '' || longId(value) === EMPTY_ID ? null : longId(value);
}
