import { RecordError, TributaryError } from '../../core/errors.ts';
import { plainDecimal } from '../../core/values/decimal.ts';
import type { CapturedTable } from '../../records/captured-tables/settings.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { StreamLayout } from '../taps/singer/headers.ts';
import type { StreamSettings } from './settings.ts';

const UNCONFIGURED: StreamSettings = { columns: {}, rules: [], transforms: [], checks: [] };

let last: { text?: string; layout?: StreamLayout } = {};

/** Remembers the last layout, since nearly all the records of a file share it. */
export function parseLayout(text: string | undefined): StreamLayout | undefined {
  if (text !== last.text) last = { text, layout: text && JSON.parse(text) };
  if (last.layout && last.layout.v !== 1)
    throw new TributaryError('newer_format', 'A Singer record is newer than this release. Upgrade Tributary.');
  return last.layout;
}

/** A stream's table: what its SCHEMA said, overridden by what is configured. */
export function tableFor(record: Values, layout: StreamLayout | undefined, configured = UNCONFIGURED): CapturedTable {
  const primary_key = configured.primary_key ?? layout?.key;
  if (!primary_key) {
    const fix = "Give the stream a primary_key in the source's tables, and replay this.";
    throw new RecordError('missing_schema', 'schema', `The record came before any SCHEMA of its stream. ${fix}`);
  }
  const masked = configured.transforms.find(({ type, column }) => type === 'mask_pii' && primary_key.includes(column));
  if (masked) {
    const message = `${masked.column} is the stream's key, and mask_pii would give different rows one key. Use hash.`;
    throw new RecordError('invalid_field', masked.column, message);
  }
  // A number with more digits than a double holds has been read as text, and must stay so.
  const declared = Object.entries(layout?.columns ?? {}).filter(
    ([column, type]) => type !== 'number' || !isLongNumber(record[column]),
  );
  return { ...configured, primary_key, columns: { ...Object.fromEntries(declared), ...configured.columns } };
}

function isLongNumber(value: unknown): boolean {
  return typeof value === 'string' && value.length > 15 && plainDecimal(value) !== undefined;
}
