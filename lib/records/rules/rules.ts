import { hash } from 'node:crypto';
import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type Instant, parseInstant } from '../../core/values/time.ts';
import type { About, Fact } from '../facts/kinds.ts';
import type { QualityRule } from './settings.ts';

export type Values = Record<string, unknown>;

/** A row as the rules saw it: tidied, but not yet masked. Used only to measure quality, and must never be stored. */
export interface InspectedRow {
  table: string;
  /** The row's key, if it is a row of a captured table. */
  key?: string;
  values: Values;
  /** True if `values` is the whole row, so that an absent column is empty rather than unchanged. */
  isWhole: boolean;
  at: Instant;
  broken: Breach[];
}

/** A rule that a row has broken. */
export interface Breach {
  id: string;
  severity: QualityRule['severity'];
  /** Never quotes the value, which may be personal. */
  message: string;
}

/** A column's value. If no column has the name, it is read as a dotted path into a JSON column. */
export function valueAt(values: Values, column: string): unknown {
  if (Object.hasOwn(values, column)) return values[column];
  return column
    .split('.')
    .reduce<unknown>((parent, key) => (isObject(parent) ? lookUp(parent, key) : undefined), values);
}

/** The rules that a row breaks, of those that can be judged on one row. Only `not_null` objects to an empty value. */
export function breaches(
  rules: QualityRule[],
  { values, isWhole }: Pick<InspectedRow, 'values' | 'isWhole'>,
): Breach[] {
  return rules.flatMap((rule) => {
    const value = valueAt(values, rule.column);
    const isMissing = value === null || (value === undefined && isWhole);
    const fault = value == null ? rule.type === 'not_null' && isMissing && 'must have a value' : faultIn(rule, value);
    return fault ? { id: rule.id, severity: rule.severity, message: `${rule.column} ${fault}.` } : [];
  });
}

const patterns = new WeakMap<QualityRule, RegExp>();

function faultIn(rule: QualityRule, value: unknown): string | false {
  switch (rule.type) {
    case 'range': {
      const { min, max } = rule;
      const isWithin =
        (min === undefined || compare(value, min) >= 0) && (max === undefined || compare(value, max) <= 0);
      const bounds = [min !== undefined && `at least ${min}`, max !== undefined && `at most ${max}`];
      return !isWithin && `must be ${bounds.filter(Boolean).join(' and ')}`;
    }
    case 'allowed_values':
      return (
        !rule.values.some((allowed) => String(allowed) === textOf(value)) && `must be one of ${rule.values.join(', ')}`
      );
    case 'regex': {
      const pattern = patterns.get(rule) ?? new RegExp(rule.pattern);
      patterns.set(rule, pattern);
      return !pattern.test(textOf(value)) && `must match ${rule.pattern}`;
    }
    default:
      return false;
  }
}

/**
 * Compares a value with a bound. A value of another kind gives NaN, which is within no range. A bound that is a date
 * stands for that whole day in UTC.
 */
function compare(value: unknown, bound: number | string): number {
  if (typeof bound === 'number') return Number(textOf(value).trim() || Number.NaN) - bound;
  const instant = parseInstant(textOf(value)) ?? '';
  return Date.parse(bound.length === 10 ? instant.slice(0, 10) : instant) - Date.parse(bound);
}

export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** The row that makes a claim. */
export interface Claimant extends About {
  source: string;
  table: string;
  position: string;
  /** The subject that a value of a `references` column stands for. */
  targetOf(rule: Extract<QualityRule, { type: 'references' }>, value: string): string;
}

/** What a row says under the rules that span records, for lib/pipeline/models/quality to judge. A deleted row claims nothing. */
export function claims(
  rules: QualityRule[],
  row: Claimant,
  { values, isWhole }: Pick<InspectedRow, 'values' | 'isWhole'>,
): Fact<'claims'>[] {
  const { subject, as_of, source, table, position } = row;
  return rules.flatMap((rule) => {
    if (rule.type !== 'unique' && rule.type !== 'references') return [];
    const stated = valueAt(values, rule.column);
    if (stated === undefined && !isWhole) return [];
    const text = stated == null ? '' : textOf(stated);
    const value =
      text &&
      (rule.type === 'unique' ? hash('md5', JSON.stringify([source, table, rule.id, text])) : row.targetOf(rule, text));
    const { id, type: kind, severity } = rule;
    return { subject, as_of, id, kind, severity, value, table_name: table, source_position: position };
  });
}
