import { spellingsOfCountry } from '../../core/values/country.ts';
import { hasInternationalDomain, spellingsOf } from '../../core/values/email.ts';
import { parseInstant } from '../../core/values/time.ts';
import {
  type Comparisons,
  comparisonsIn,
  NUMBER,
  type Operand,
  type Operator,
} from '../../records/segments/comparisons.ts';
import type { Field } from '../../records/segments/fields.ts';
import { offsetMs } from '../../records/segments/relative-time.ts';

/** What compiling a rule to SQL needs, beside the rule. */
export interface RuleScope {
  /** The tenant's time zone, in the form that PostgreSQL takes. */
  timezone: string;
  now: Date;
  /** Adds a parameter and returns its placeholder. Nothing that a user wrote reaches the SQL any other way. */
  bind(value: unknown): string;
  /** Set when only a few profiles are tested, so that totals are taken for each of them and not for everyone. */
  isForFew?: boolean;
}

/** A field, with the SQL alias of the row that it is read from. */
export type FieldOfRow = Field & { row: string };

export const SIGNS: Partial<Record<Operator, string>> = { eq: '=', gt: '>', gte: '>=', lt: '<', lte: '<=' };

const ISO_TIME = String.raw`^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|[+-]\d\d:?\d\d)?)?$`;

/**
 * SQL for all of a field's comparisons. The result is never null: a comparison with a missing value is false, so that
 * its negation holds.
 */
export function compileComparisons(place: FieldOfRow, part: Comparisons, scope: RuleScope): string {
  const tests = comparisonsIn(part).map(([operator, operands]) => {
    const isNegated = operator === 'ne' || operator === 'not_in' || (operator === 'exists' && !operands[0]);
    const holds = `(${test(place, operator, operands, scope)}) is true`;
    const found = place.family ? `exists (select ${scoreRow(place, scope)} and ${holds})` : `(${holds})`;
    return isNegated ? `not ${found}` : found;
  });
  return `(${tests.join(' and ')})`;
}

export function scoreRow({ family, row }: FieldOfRow, { bind }: RuleScope): string {
  return `from scores where family = ${bind(family)} and profile_id = ${row}.id`;
}

function test(place: FieldOfRow, operator: Operator, operands: Operand[], scope: RuleScope): string {
  const [operand = ''] = operands;
  const inAnySpelling = (sqlFor: (text: string) => string): string =>
    inEachSpelling(operand)
      .map((one) => sqlFor(`lower(${scope.bind(one)})`))
      .join(' or ');
  switch (operator) {
    case 'eq':
    case 'ne':
    case 'in':
    case 'not_in':
      return isOneOf(place, operands.flatMap(isCountry(place) ? asEachCountryName : inEachSpelling), scope);
    case 'exists':
      return `${read(place, scope)} is not null`;
    case 'starts_with':
      return `starts_with(lower(${read(place, scope)}), lower(${scope.bind(operand)}))`;
    case 'ends_with':
      return inAnySpelling((text) => `starts_with(reverse(lower(${read(place, scope)})), reverse(${text}))`);
    case 'contains':
      return inAnySpelling((text) => contains(place, text, scope));
    default:
      return compare(place, SIGNS[operator] as string, operand, scope);
  }
}

/**
 * The spellings to look for. An email or an "@domain" at an international domain may be stored in Unicode or Punycode.
 */
function inEachSpelling(operand: Operand): Operand[] {
  if (typeof operand !== 'string' || !hasInternationalDomain(operand.toLowerCase())) return [operand];
  // A letter is put in front, so that a bare "@domain" is an address too.
  return [operand, ...spellingsOf(`a${operand.toLowerCase()}`).map((email) => email.slice(1))];
}

function isCountry({ column, path }: FieldOfRow): boolean {
  return column === 'traits' && path?.[0] === 'country';
}

function asEachCountryName(operand: Operand): Operand[] {
  return [...new Set([operand, ...(typeof operand === 'string' ? spellingsOfCountry(operand) : [])])];
}

/** SQL for whether the field equals any of the operands. Text is compared without its case or its outer spaces. */
function isOneOf(place: FieldOfRow, operands: Operand[], scope: RuleScope): string {
  const { kind } = place;
  if (Array.isArray(kind) && kind.length > 0) {
    const wanted = operands.map((operand) => String(operand).toLowerCase());
    const spelled = kind.filter((value) => wanted.includes(value.toLowerCase()));
    return `${read(place, scope)} = any(${scope.bind(spelled)}::text[])`;
  }
  const groups = Map.groupBy(operands, (operand) => sqlTypeOf(place, operand, false));
  const tests = [...groups].map(([type, group]) => {
    const [value, literals] = [readAs(type, place, scope), group.map((one) => literal(type, one, scope))];
    if (type !== 'text') return `${value} = any(${scope.bind(literals)}::${type}[])`;
    // The planner can estimate with a constant, but not with a subquery.
    if (literals.length === 1) return `btrim(${value}) = btrim(lower(${scope.bind(literals[0])}))`;
    return `btrim(${value}) in (select btrim(lower(unnest(${scope.bind(literals)}::text[]))))`;
  });
  return tests.join(' or ');
}

function compare(place: FieldOfRow, sign: string, operand: Operand, scope: RuleScope): string {
  const type = sqlTypeOf(place, operand, true);
  const wanted = `${scope.bind(literal(type, operand, scope))}::${type}`;
  const test = `${readAs(type, place, scope)} ${sign} ${type === 'text' ? `lower(${wanted}) collate "C"` : wanted}`;
  const isDay =
    place.kind === 'any' && String(operand).length === 10 && type === 'text' && parseInstant(String(operand));
  // A trait is compared with a date by its day in the tenant's zone if it holds a time, and otherwise as text.
  return isDay ? `coalesce(${readAs('date', place, scope)} ${sign} ${scope.bind(operand)}::date, ${test})` : test;
}

/** SQL for whether a list has an item equal to `wanted`, or a text has `wanted` as any part of it. */
function contains(place: FieldOfRow, wanted: string, scope: RuleScope): string {
  const inText = `strpos(lower(${read(place, scope)}), ${wanted}) > 0`;
  if (!place.path) return inText;
  const json = readJson(place, scope);
  return `case jsonb_typeof(${json})
    when 'array' then exists (select from jsonb_array_elements_text(${json}) as item where btrim(lower(item)) = btrim(${wanted}))
    else ${inText} end`;
}

/** The SQL type as which both sides of a comparison are read. */
type SqlType = 'numeric' | 'date' | 'timestamptz' | 'text';

function sqlTypeOf({ kind }: FieldOfRow, operand: Operand, isRange: boolean): SqlType {
  if (isRange && offsetMs(operand) !== undefined) return 'timestamptz';
  if (kind === 'instant') return String(operand).length === 10 ? 'date' : 'timestamptz';
  const isNumber = kind === 'number' || typeof operand === 'number' || (isRange && NUMBER.test(String(operand)));
  return isNumber ? 'numeric' : 'text';
}

function literal(type: SqlType, operand: Operand, { now }: RuleScope): unknown {
  if (type !== 'timestamptz') return String(operand);
  const offset = offsetMs(operand, now);
  return offset === undefined ? parseInstant(String(operand)) : new Date(now.getTime() + offset).toISOString();
}

/** SQL for the field's value as the given type, which is null if the value cannot be read that way. */
export function readAs(type: SqlType, place: FieldOfRow, scope: RuleScope): string {
  const { bind, timezone } = scope;
  // A date stands for that whole day in the tenant's time zone.
  if (type === 'date') return `(${readAs('timestamptz', place, scope)} at time zone ${bind(timezone)})::date`;
  const value = read(place, scope);
  if (type === 'text') return `lower(${value})`;
  if (!place.path && !Array.isArray(place.kind)) return value;
  if (type === 'timestamptz') {
    return `(case when ${value} ~ ${bind(ISO_TIME)} and pg_input_is_valid(${value}, 'timestamptz') then
      case length(${value}) when 10 then ${value}::timestamp at time zone ${bind(timezone)} else ${value}::timestamptz end end)`;
  }
  const fromText = `when ${value} ~ ${bind(NUMBER.source)} then ${value}::numeric`;
  if (!place.path) return `(case ${fromText} end)`;
  const json = readJson(place, scope);
  return `(case when jsonb_typeof(${json}) = 'number' then ${json}::numeric ${fromText} end)`;
}

function read(place: FieldOfRow, scope: RuleScope): string {
  return place.path ? follow(place, '>>', scope) : columnOf(place);
}

export function readJson(place: FieldOfRow, scope: RuleScope): string {
  return place.path ? follow(place, '>', scope) : `to_jsonb(${columnOf(place)})`;
}

/** SQL that follows a path into JSON. A dot may lead into an object or be part of a key, so both are tried. */
function follow(place: FieldOfRow, arrow: '>' | '>>', { bind }: RuleScope): string {
  const { path = [] } = place;
  const byKey = `(${columnOf(place)} -${arrow} ${bind(path.join('.'))}::text)`;
  return path.length === 1 ? byKey : `coalesce(${columnOf(place)} #${arrow} ${bind(path)}::text[], ${byKey})`;
}

function columnOf({ family, row, column }: FieldOfRow): string {
  return `${family ? 'scores' : row}.${column}`;
}
