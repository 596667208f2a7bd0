import { RecordError } from '../../core/errors.ts';
import { plainDecimal } from '../../core/values/decimal.ts';
import { parseInstant } from '../../core/values/time.ts';
import type { Values } from '../rules/rules.ts';
import { type CapturedColumnType, type CapturedTable, parseColumnType } from './settings.ts';

const BOOLEANS: Record<string, boolean> = { true: true, t: true, 1: true, false: false, f: false, 0: false };

const scalarText = (value: unknown): string => (typeof value === 'object' ? '' : String(value).trim());

/**
 * For each column type, a converter that returns a value's stored form, or undefined if the value is not of that type.
 * An exact number is stored as text wherever a double would change it.
 */
const TYPES: Record<CapturedColumnType, [expected: string, convert: (value: unknown) => unknown]> = {
  string: ['text', (value) => (typeof value === 'object' ? undefined : String(value))],
  integer: [
    'a whole number',
    (value) => {
      if (Number.isSafeInteger(value)) return value;
      const digits = plainDecimal(scalarText(value))?.replace(/\.0+$/, '');
      if (!digits || digits.includes('.')) return undefined;
      return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
    },
  ],
  number: [
    'a number',
    (value) => (typeof value === 'number' ? value : finite(Number(plainDecimal(scalarText(value))))),
  ],
  decimal: ['a decimal number such as 12.50', (value) => plainDecimal(scalarText(value))],
  boolean: [
    'true or false',
    (value) =>
      Object.hasOwn(BOOLEANS, scalarText(value).toLowerCase()) ? BOOLEANS[scalarText(value).toLowerCase()] : undefined,
  ],
  date: ['a date such as 2026-01-31', (value) => parseInstant(scalarText(value)) && scalarText(value).slice(0, 10)],
  timestamp: ['an ISO 8601 time such as 2026-01-31T09:30:00Z', (value) => exactInstant(scalarText(value))],
  json: ['JSON', (value) => value],
};

const NUMERIC_TYPES: CapturedColumnType[] = ['integer', 'number', 'decimal'];

/**
 * Whether the value is NaN or infinity as Kafka Connect, DMS or Python spell it. A numeric column stores null for it.
 */
export function isNonFinite(value: unknown): boolean {
  return typeof value === 'string' && /^(?:[-+]?(?:nan|inf|infinity)|(?:positive|negative)_infinity)$/i.test(value);
}

/** A copy of the row in which each column that the table lists is converted to its declared type. */
export function typed(values: Values, { columns }: CapturedTable): Values {
  const row = { ...values };
  for (const column in columns) {
    if (!Object.hasOwn(row, column) || row[column] == null) continue;
    const { type } = parseColumnType(columns[column] as string);
    const [expected, convert] = TYPES[type];
    const value = convert(row[column]);
    if (value === undefined && !(NUMERIC_TYPES.includes(type) && isNonFinite(row[column])))
      throw new RecordError('invalid_field', column, `${column} must be ${expected}.`);
    row[column] = value ?? null;
  }
  return row;
}

/** Parses a time and keeps its digits past the millisecond, which may be all that tells two keys apart. */
function exactInstant(text: string): string | undefined {
  const finer = /:\d\d\.\d{3}(\d*[1-9])/.exec(text)?.[1] ?? '';
  const instant = parseInstant(text);
  return finer ? instant?.replace('Z', `${finer}Z`) : instant;
}

function finite(number: number): number | undefined {
  return Number.isFinite(number) ? number : undefined;
}
