import { RecordError } from '../../core/errors.ts';
import { formatUnits, plainDecimal } from '../../core/values/decimal.ts';
import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { RowChange } from '../../records/captured-tables/change.ts';
import { isNonFinite } from '../../records/captured-tables/columns.ts';
import { type CapturedTable, parseColumnType } from '../../records/captured-tables/settings.ts';
import { dayNumber, sinceEpoch, unitOf } from './times.ts';
import { isUnavailable } from './unavailable.ts';

const BASE64 = /^(?:[A-Za-z0-9+/]{4})*[A-Za-z0-9+/]{2}(?:[A-Za-z0-9+/]{2}|[A-Za-z0-9+/]=|==)$/;
const WHOLE = /^-?\d{1,30}$/;

/** Decodes a row by the schema that came with it, or failing that by the types of the table's columns. */
export function decodeRow(
  image: Record<string, unknown>,
  schema: unknown,
  side: string,
  table: CapturedTable,
): Pick<RowChange, 'values' | 'isWhole'> {
  const fields = fieldsOf(fieldsOf(schema).get(side));
  const known = Object.entries(image).filter(([, value]) => !isUnavailable(value));
  const values = known.map(([column, value]) => {
    const [field, type] = [fields.get(column), lookUp(table.columns, column)];
    if (value === null) return [column, value];
    return [column, field ? bySchema(value, field) : type ? byType(value, column, type) : value];
  });
  return { values: Object.fromEntries(values), isWhole: known.length === Object.keys(image).length };
}

function fieldsOf(schema: unknown): Map<unknown, Record<string, unknown>> {
  const fields = isObject(schema) && Array.isArray(schema.fields) ? schema.fields.filter(isObject) : [];
  return new Map(fields.map((field) => [field.field, field]));
}

function bySchema(value: unknown, { type, name, parameters, items }: Record<string, unknown>): unknown {
  if (/^(?:float|double)/.test(String(type)) && isNonFinite(value)) return null;
  if (Array.isArray(value) && isObject(items)) return value.map((item) => item && bySchema(item, items));
  const kind = String(name).replace(/^.*\./, '');
  if (kind === 'VariableScaleDecimal' && isObject(value)) return binaryDecimal(value.value, value.scale) ?? value;
  if (kind === 'Decimal') return binaryDecimal(value, isObject(parameters) ? parameters.scale : 0) ?? value;
  if (typeof value === 'object' || !WHOLE.test(String(value))) return value;
  if (kind === 'Date') return dayNumber(value);
  const [, unit = '', what] = /^(Micro|Nano|)(Timestamp|Time)$/.exec(kind) ?? [];
  if (!what) return value;
  const instant = sinceEpoch(value, unit);
  // MySQL's TIME can be a span of days, which is left as a count.
  return (what === 'Time' ? instant?.startsWith('1970-01-01') && instant.slice(11, -1) : instant) || value;
}

function byType(value: unknown, column: string, written: string): unknown {
  const { type, scale } = parseColumnType(written);
  // "Infinity" would otherwise pass for base64.
  if (type === 'decimal' && isNonFinite(value)) return null;
  if (type === 'decimal' && isObject(value)) return binaryDecimal(value.value, value.scale) ?? value;
  if (type === 'decimal' && typeof value === 'string' && BASE64.test(value)) return textOrBinary(value, column, scale);
  if (typeof value === 'object' || !WHOLE.test(String(value))) return value;
  if (type === 'date') return dayNumber(value);
  return (type === 'timestamp' && sinceEpoch(value, unitOf(value))) || value;
}

function textOrBinary(value: string, column: string, scale: number | undefined): string | undefined {
  // Digits are valid base64 too. They are taken as text in a column with no decimal places, and are otherwise in doubt.
  const isDigits = /^\d+$/.test(value);
  if (isDigits && !scale) return value;
  if (!isDigits && scale !== undefined) return binaryDecimal(value, scale);
  const problem = isDigits
    ? 'could be text or a binary decimal. If it is text, make its type decimal, with no scale'
    : 'is a binary decimal of unknown scale. Give the scale, as in decimal(10, 2)';
  throw new RecordError('invalid_field', column, `${column} ${problem}, or have the connector send schemas.`);
}

/** Decodes a decimal whose unscaled value is a big-endian two's complement number in base64. */
function binaryDecimal(encoded: unknown, scale: unknown): string | undefined {
  const places = Number(scale);
  if (typeof encoded !== 'string' || !BASE64.test(encoded) || !Number.isInteger(places) || Math.abs(places) > 999)
    return undefined;
  const bytes = Buffer.from(encoded, 'base64');
  if (bytes.length === 0) return undefined;
  const units = BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`));
  return places < 0 ? plainDecimal(`${units}e${-places}`) : formatUnits(units, places);
}
