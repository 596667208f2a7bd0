import { RecordError } from '../../core/errors.ts';
import { plainDecimal } from '../../core/values/decimal.ts';
import { parseInstant } from '../../core/values/time.ts';
import type { Values } from '../rules/rules.ts';
import { type ColumnType, parseColumnType, type Table } from './settings.ts';

const BOOLEANS: Record<string, boolean> = { true: true, t: true, 1: true, false: false, f: false, 0: false };

const scalarText = (value: unknown): string => (typeof value === 'object' ? '' : String(value).trim());

/** Each gives the one form that its type is stored in, or undefined. Exact numbers are text wherever a double is not. */
const TYPES: Record<ColumnType, [expected: string, convert: (value: unknown) => unknown]> = {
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

const NUMERIC_TYPES: ColumnType[] = ['integer', 'number', 'decimal'];

/** How Kafka Connect, DMS and Python spell in text a number that JSON cannot hold. In a numeric column it is null. */
export function isNonFinite(value: unknown): boolean {
  return typeof value === 'string' && /^(?:[-+]?(?:nan|inf|infinity)|(?:positive|negative)_infinity)$/i.test(value);
}

/** A copy in which each listed column has its type. */
export function typed(values: Values, { columns }: Table): Values {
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

/** It keeps the digits past the millisecond, which may be all that tells two keys apart. */
function exactInstant(text: string): string | undefined {
  const finer = /:\d\d\.\d{3}(\d*[1-9])/.exec(text)?.[1] ?? '';
  const instant = parseInstant(text);
  return finer ? instant?.replace('Z', `${finer}Z`) : instant;
}

function finite(number: number): number | undefined {
  return Number.isFinite(number) ? number : undefined;
}
