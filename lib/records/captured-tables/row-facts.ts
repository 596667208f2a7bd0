import { hash } from 'node:crypto';
import { RecordError } from '../../core/errors.ts';
import { storableJson } from '../../core/values/json.ts';
import { combine, type Facts, subjectOf } from '../facts/kinds.ts';
import { customerWarnings, orderWarnings } from '../rules/built-in.ts';
import type { JudgedRecord, JudgingContext } from '../rules/judge-facts.ts';
import { type Breach, breaches, claims, textOf, type Values } from '../rules/rules.ts';
import type { Transform } from '../rules/settings.ts';
import { aroundRules, transformed } from '../rules/transforms.ts';
import { type Change, type RowChange, rowKey, rowSubject } from './change.ts';
import { typed } from './columns.ts';
import { mappedFacts, retiredFacts } from './mapping.ts';
import type { CapturedTable } from './settings.ts';

/** A longer key is stored as its hash, because PostgreSQL cannot index a value much longer than this. */
const MAX_KEY_BYTES = 1024;
const NEEDS_NO_ESCAPE = /^[ !#-[\]-~]*$/;

/** Types a change's columns, applies the table's rules and transforms, and returns the facts and the rows as judged. */
export function judgeChange(change: Change, table: CapturedTable, context: JudgingContext): JudgedRecord {
  const { table: table_name, at: as_of, position } = change;
  if (change.operation === 'truncate') {
    const subject = subjectOf('table', context.source, table_name);
    return {
      rows: [],
      facts: { truncations: [{ subject, as_of, id: position, table_name, cutoff: change.before ?? position }] },
    };
  }

  const { operation, isWhole, mapping = table.maps_to } = change;
  const [tidying, hiding] = aroundRules(table.transforms);
  const tidied = transformed(typed(storableJson(change.values), table), tidying);
  const values = transformed(tidied, hiding);
  const key = change.key ?? keyOf(values, table);
  const subject = rowSubject(context.source, table_name, key);
  const about = { subject, as_of };
  const changed = operation === 'update' ? changedFields(change, table) : undefined;
  const stated: Facts = {
    ...change.facts,
    row_changes: [
      {
        subject,
        as_of,
        id: position,
        table_name,
        row_key: key,
        operation,
        is_whole: isWhole,
        cells: cellsOf(values),
        changed,
      },
    ],
  };
  if (operation === 'gap') return { facts: stated, rows: [] };
  if (table.rules.length === 0 && !mapping) {
    const rows = [{ table: table_name, key, values: tidied, isWhole, at: as_of, broken: [] }];
    return { facts: stated, rows: operation === 'delete' ? [] : rows };
  }
  const claimant = { ...context, ...about, table: table_name, position };
  const columnsUnder = (kind: Transform['type']): string[] =>
    hiding.flatMap(({ type, column }) => (type === kind ? column : []));
  const row = {
    ...about,
    table: table_name,
    key,
    values,
    isWhole,
    hasOwnTime: !change.isSnapshot,
    isNew: operation === 'insert',
    masked: columnsUnder('mask_pii'),
    hashed: columnsUnder('hash'),
  };
  const retired = change.isRetired && mapping?.type === 'customers' ? retiredFacts(mapping, row, context) : undefined;
  if (operation === 'delete') {
    const released = claims(table.rules, claimant, { values: {}, isWhole: true });
    return { facts: combine(stated, retired, { claims: released }), rows: [] };
  }

  const mapped = retired ?? (mapping && mappedFacts(mapping, row, context));
  const seen = { key, values: tidied, isWhole };
  const broken = [...breaches(table.rules, seen), ...(isWhole && mapped ? builtIn(mapped, context) : [])];
  // A `references` rule must match the parent's key as it is stored, so hashed columns are claimed by their hashes.
  const claimed = claims(table.rules, claimant, { values: { ...tidied, ...pick(values, row.hashed) }, isWhole });
  return {
    facts: combine(stated, mapped, { claims: claimed }),
    rows: [{ table: table_name, ...seen, at: as_of, broken }],
  };
}

function keyOf(values: Values, { primary_key }: CapturedTable): string {
  const parts = primary_key.map((column) => {
    const value = Object.hasOwn(values, column) ? values[column] : undefined;
    if (value != null) return textOf(value);
    throw new RecordError('missing_field', column, `${column} is missing, and is part of the table's primary_key.`);
  });
  const key = rowKey(parts);
  return Buffer.byteLength(key) > MAX_KEY_BYTES ? hash('sha256', key) : key;
}

/**
 * Writes a row as one `"column"<tab>:value` on each line. JSON escapes both separators, so DuckDB and Spark can take
 * the row apart by splitting on them.
 */
function cellsOf(values: Values): string {
  let cells = '';
  for (const column of Object.keys(values)) {
    if (values[column] !== undefined) cells += `${cells && '\n'}${jsonOf(column)}\t:${jsonOf(values[column])}`;
  }
  return cells;
}

/** JSON.stringify with a fast path for plain values, on which the call costs more than the work it does. */
function jsonOf(value: unknown): string {
  if (typeof value === 'string' && NEEDS_NO_ESCAPE.test(value)) return `"${value}"`;
  return value === null || typeof value === 'boolean' || Number.isFinite(value) ? String(value) : JSON.stringify(value);
}

function changedFields({ changed, values }: RowChange, { primary_key }: CapturedTable): string {
  const columns = changed ?? Object.keys(values).filter((column) => !primary_key.includes(column));
  return JSON.stringify(storableJson(columns).toSorted());
}

function builtIn(mapped: Facts, { received_at }: JudgingContext): Breach[] {
  const [order] = mapped.orders ?? [];
  if (order) return orderWarnings(order, mapped, received_at);
  return mapped.traits ? customerWarnings(mapped) : [];
}

function pick(values: Values, columns: string[]): Values {
  return Object.fromEntries(
    columns.flatMap((column) => (Object.hasOwn(values, column) ? [[column, values[column]]] : [])),
  );
}
