import type { Instant } from '../../core/values/time.ts';
import { type Facts, subjectOf } from '../facts/kinds.ts';
import type { Mapping } from './settings.ts';

interface Positioned {
  table: string;
  /** When the source committed the change. */
  at: Instant;
  /** The change's place in the source's own order. Positions are compared as text, so pad numbers with `sortable`. */
  position: string;
}

/** One change to one row, in no vendor's words. */
export interface RowChange extends Positioned {
  /** `upsert` gives the row as it stands, as a snapshot does. `gap` says that the row changed, but not how. */
  operation: 'insert' | 'update' | 'upsert' | 'delete' | 'gap';
  /** The row's columns, key included. Null means cleared. A number that a double cannot hold is given as text. */
  values: Record<string, unknown>;
  /** True if `values` is the whole row, so that an absent column is empty. Otherwise an absent column is unchanged. */
  isWhole: boolean;
  /** The columns that an update changed, if the source says. Used only while no earlier version of the row is known. */
  changed?: string[];
  /** The row's key, for a table that has no primary key. */
  key?: string;
  /** Replaces the table's own mapping for this row, where one table holds things of two kinds. */
  mapping?: Mapping;
  /** Marks a customer's row that was merged into another or deleted. Its identifiers and opt-outs still count. */
  isRetired?: boolean;
  /** Whether `at` is only when a copy was taken, and so says nothing of when the row last changed. */
  isSnapshot?: boolean;
  /** Facts that the source itself reads from the change, beyond those that the table's mapping gives. */
  facts?: Facts;
}

/**
 * Deletes every row of the table whose last change came before `before`, which defaults to `position`. If that last
 * change's position was made by `inGeneration`, its generation is compared with `before` instead.
 */
export interface Truncation extends Positioned {
  operation: 'truncate';
  before?: string;
}

export type Change = RowChange | Truncation;

/** Writes a non-negative whole number as text that sorts in numeric order. Kinesis's numbers have over 100 digits. */
export function sortable(number: string | number | bigint): string {
  const digits = String(number).replace(/^0+/, '');
  return `${String(digits.length).padStart(3, '0')}${digits}`;
}

/**
 * Tags a position with the number of the load that it came in. Some sources reload a table under a new number, and then
 * truncate the rows that still have an older one.
 */
export function inGeneration(position: string, generation: string): string {
  return `${position}\t${generation}`;
}

/** Joins the parts of a composite key with commas, and escapes any comma or backslash within a part. */
export function rowKey(parts: string[]): string {
  return parts.length === 1 ? (parts[0] as string) : parts.map((part) => part.replace(/[\\,]/g, '\\$&')).join(',');
}

export function rowSubject(source: string, table: string, key: string): string {
  return subjectOf('row', source, `${table.replace(/[\\:]/g, '\\$&')}:${key}`);
}
