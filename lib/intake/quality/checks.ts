import { z } from 'zod';
import type { Instant } from '../../core/values/time.ts';
import { type Check, checkSettings } from '../../records/rules/check-settings.ts';
import { type InspectedRow, textOf, valueAt } from '../../records/rules/rules.ts';
import { countDistinct } from './distinct.ts';

export const checkResultSchema = z.object({
  type: z.enum(checkSettings.options.map(({ shape }) => shape.type.value)),
  severity: z.enum(['error', 'warning']),
  min: z.number(),
  table: z.string(),
  of: z.string().optional().describe('The column or the rule'),
  value: z
    .number()
    .nullable()
    .describe('A share, or for `size` a count. Null, which passes, when no row had anything to say'),
  max: z.number().optional(),
  passed: z.boolean(),
});
export type CheckResult = z.output<typeof checkResultSchema>;

interface Tally {
  see(row: InspectedRow, received_at: Instant): void;
  value(): number | null;
}

export interface RunningCheck extends Pick<Tally, 'see'> {
  result(): CheckResult;
}

/** Starts a check of a table's rows. `key` lists the columns that identify a row. */
export function startCheck(table: string, check: Check, key: string[]): RunningCheck {
  const { see, value: read } = tallyFor(check, key);
  const { type, min, severity } = check;
  const of = 'column' in check ? check.column : 'rule' in check ? check.rule : undefined;
  const max = 'max' in check ? check.max : undefined;
  return {
    see,
    result() {
      const value = read();
      return {
        table,
        type,
        of,
        value,
        min,
        max,
        severity,
        passed: value === null || (value >= min && value <= (max ?? value)),
      };
    },
  };
}

function tallyFor(check: Check, key: string[]): Tally {
  switch (check.type) {
    case 'completeness':
      return shareOf(({ values, isWhole }) => {
        const value = valueAt(values, check.column);
        return value === undefined && !isWhole ? undefined : value != null && value !== '';
      });
    case 'compliance':
      return shareOf(({ broken }) => !broken.some(({ id }) => id === (check.rule ?? id)));
    case 'timeliness':
      return shareOf((row, received_at) => isTimely(row, received_at, check.within_minutes));
    case 'uniqueness':
      return uniqueness(check.column, key);
    case 'size': {
      let rows = 0;
      return { see: () => rows++, value: () => rows };
    }
  }
}

/** Rows for which `passes` has no answer are left out. */
function shareOf(passes: (row: InspectedRow, received_at: Instant) => boolean | undefined): Tally {
  let [judged, passed] = [0, 0];
  return {
    see(row, received_at) {
      const verdict = passes(row, received_at);
      if (verdict !== undefined) judged++;
      if (verdict) passed++;
    },
    value: () => ratio(passed, judged),
  };
}

function uniqueness(column: string, key: string[]): Tally {
  const distinct = countDistinct();
  // To check the key itself is to ask whether any row comes twice.
  const isKey = key.length === 1 && key[0] === column;
  return {
    see({ values, key: rowKey }) {
      const value = valueAt(values, column);
      if (value == null || value === '') return;
      // A tap's stream may have a key that the configuration does not name.
      const holder = key.length > 0 ? key.map((part) => values[part]) : [rowKey];
      distinct.add(textOf(value), isKey || holder.some((part) => part == null) ? undefined : JSON.stringify(holder));
    },
    value: distinct.share,
  };
}

export function isTimely({ at }: InspectedRow, received_at: Instant, minutes: number): boolean {
  return Date.parse(received_at) - Date.parse(at) <= minutes * 60_000;
}

export function ratio(part: number, whole: number): number | null {
  return whole === 0 ? null : part / whole;
}

/** A percentage to two places, never rounded so that a few bad records in a million read as none. */
export function percent(share: number): string {
  const rounded = Number((share * 100).toFixed(2));
  if (rounded === 100 && share < 1) return 'over 99.99%';
  return rounded === 0 && share > 0 ? 'under 0.01%' : `${rounded}%`;
}

export function describeCheck({ table, type, of, value, min, max }: CheckResult): string {
  const text = type === 'size' ? String : percent;
  const bound = max === undefined ? `at least ${text(min)}` : `from ${min} to ${max}`;
  return `The ${type} of ${of ? `${table}.${of}` : table} is ${text(value ?? 0)}, and must be ${bound}.`;
}
