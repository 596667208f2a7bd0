import type { Instant } from '../../core/values/time.ts';
import { type Facts, subjectOf } from '../facts/kinds.ts';
import type { Mapping } from './settings.ts';

interface Positioned {
  table: string;
  /** When the source committed it. */
  at: Instant;
  /** Where it stands in the source's own order. The greater text is the later, so pad numbers with `sortable`. */
  position: string;
}

/** One change to one row, in no vendor's words. */
export interface RowChange extends Positioned {
  /** `upsert` is the row as it stands, as in a snapshot. `gap` says that it changed, and not how. */
  operation: 'insert' | 'update' | 'upsert' | 'delete' | 'gap';
  /** They include the key. Null is cleared. A number that a double cannot hold is its digits, as text. */
  values: Record<string, unknown>;
  /** Whether a column that is absent is empty. Otherwise it is unchanged. */
  isWhole: boolean;
  /** What an update changed, if the source says. It is used only while no earlier version is known. */
  changed?: string[];
  /** Its key, in a table that has no primary key. */
  key?: string;
  /** Stands in for the table's own, where one table holds things of two kinds. */
  mapping?: Mapping;
  /** A customer's row that was merged into another or deleted, whose identifiers and opt-outs still count. */
  isRetired?: boolean;
  /** Whether `at` is only when a copy was taken, and so says nothing of when the row last changed. */
  isSnapshot?: boolean;
  /** What its source knows that it means, beyond what the table's mapping says. */
  facts?: Facts;
}

/**
 * Deletes every row of the table whose last change is before `before`, which is `position` unless given.
 * Where that change's position is `inGeneration`, it is the generation that must be before `before`.
 */
export interface Truncation extends Positioned {
  operation: 'truncate';
  before?: string;
}

export type Change = RowChange | Truncation;

/** A whole number that is not negative, as text that sorts as it does. Kinesis's have over a hundred digits. */
export function sortable(number: string | number | bigint): string {
  const digits = String(number).replace(/^0+/, '');
  return `${String(digits.length).padStart(3, '0')}${digits}`;
}

/** For a source that reloads a table under a new number, and then drops the rows that still have an older one. */
export function inGeneration(position: string, generation: string): string {
  return `${position}\t${generation}`;
}

/** The parts of a composite key are joined by commas. A comma or a backslash within one gets a backslash. */
export function rowKey(parts: string[]): string {
  return parts.length === 1 ? (parts[0] as string) : parts.map((part) => part.replace(/[\\,]/g, '\\$&')).join(',');
}

export function rowSubject(source: string, table: string, key: string): string {
  return subjectOf('row', source, `${table.replace(/[\\:]/g, '\\$&')}:${key}`);
}
