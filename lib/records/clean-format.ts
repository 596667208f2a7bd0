import { z } from 'zod';
import type { RecordError } from '../core/errors.ts';
import { instant } from '../core/values/schemas.ts';
import { storableText } from '../core/values/text.ts';
import type { Instant } from '../core/values/time.ts';
import { columnList, literal } from '../platform/duckdb/duck-sql.ts';
import type { FieldType } from './facts/declaration.ts';
import { FACT_KINDS, type FactKind, type Facts, factKinds } from './facts/kinds.ts';

/** One row of a clean file, for one line of its raw file, whatever became of it. */
export interface CleanRecord extends Facts {
  /** The line's number in the raw file, from 1. */
  line: number;
  /** A `loaded` record may yet turn out to be a duplicate, which only the merge can tell. */
  outcome: 'loaded' | 'ignored' | 'quarantined' | 'suppressed';
  reason?: string;
  record_id?: string;
  record_key?: string;
  source?: string;
  received_at?: Instant;
  tiebreak?: string;
  fault?: Fault;
}

/** Why a line is quarantined. */
export const faultSchema = z.object({
  error_type: z.string(),
  rule: z.string(),
  reason: z.string(),
  failed_at: instant,
  attempts: z.int(),
});
export type Fault = z.output<typeof faultSchema>;

export function faultOf({ code, rule, message }: RecordError, now: Date, attempts: number): Fault {
  // The rule and the message may quote a field's name from the record, so both are made safe for PostgreSQL.
  return {
    error_type: code,
    rule: storableText(rule),
    reason: storableText(message),
    failed_at: now.toISOString(),
    attempts,
  };
}

export const CLEAN_VERSION = 1;

/**
 * The key of a raw file's clean file. Each rebuild has keys of its own, so that it does not overwrite the files that
 * the current tables were made from.
 */
export function cleanKey(rawKey: string, rebuild?: number | null): string {
  return `clean/v${CLEAN_VERSION}/${rawKey.replace(/\.ndjson\.gz$/, `${rebuild ? `.${rebuild}` : ''}.parquet`)}`;
}

/** What the keys of all of a raw file's clean files start with. */
export function cleanKeyPrefix(rawKey: string): string {
  return cleanKey(rawKey).replace(/parquet$/, '');
}

/** The rebuild that a clean file was written for, or 0. */
export function rebuildOf(key: string): number {
  return Number(/\.(\d+)\.parquet$/.exec(key)?.[1] ?? 0);
}

/** DuckDB SQL that reads a downloaded clean file as a table. */
export function cleanRows(path: string): string {
  return `read_parquet(${literal(path)}, hive_partitioning = false)`;
}

/** SQL for whether a row's `line` is one of these. */
export function isAmong(lines: number[]): string {
  return `line in (select unnest('[${lines}]'::int[]))`;
}

const SQL_TYPES: Record<FieldType, string> = {
  text: 'text',
  money: 'decimal(19, 4)',
  rate: 'decimal(18, 10)',
  past: 'timestamp',
  instant: 'timestamp',
  integer: 'int',
  boolean: 'boolean',
};

/**
 * The SQL columns of a kind of fact. `cleared` lists, separated by spaces, the fields that are null because the record
 * cleared them, rather than because they are unknown.
 */
export function factColumns(kind: FactKind): Record<string, string> {
  const fields = Object.entries(FACT_KINDS[kind].fields).map(([name, type]) => [name, SQL_TYPES[type]]);
  return { subject: 'text', id: 'text', as_of: 'timestamp', cleared: 'text', ...Object.fromEntries(fields) };
}

export const CLEAN_COLUMNS: Record<string, string> = {
  line: 'int',
  outcome: 'text',
  reason: 'text',
  record_id: 'text',
  record_key: 'text',
  source: 'text',
  received_at: 'timestamp',
  tiebreak: 'text',
  fault: 'struct(error_type text, rule text, reason text, failed_at text, attempts int)',
  ...Object.fromEntries(factKinds.map((kind) => [kind, `struct(${columnList(factColumns(kind))})[]`])),
};

/** Lists each fact's null fields in `cleared`, in place. Parquet cannot otherwise tell cleared from unknown. */
export function markCleared(facts: Facts): Facts {
  for (const kind in facts) {
    for (const fact of (facts[kind as FactKind] ?? []) as unknown as Record<string, unknown>[]) {
      let cleared = '';
      for (const field in fact) if (fact[field] === null) cleared += ` ${field}`;
      if (cleared) fact.cleared = `${cleared} `;
    }
  }
  return facts;
}
