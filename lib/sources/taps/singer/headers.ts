import { hash } from 'node:crypto';
import { RecordError } from '../../../core/errors.ts';
import { hasNonFinite } from '../../../core/values/json.ts';
import type { CapturedColumnType } from '../../../records/captured-tables/settings.ts';

// What the target knew when it read a line travels in the raw record's headers, so that mapping needs nothing else.

export const MESSAGE_TOPIC = 'singer/';
/**
 * The topic of an ACTIVATE_VERSION to be carried out. It differs from a message's so that providers' sources ignore it.
 */
export const ACTIVATION_TOPIC = 'singer-activation';

export type SingerHeaders = {
  /** A `StreamLayout`, as JSON. */
  layout?: string;
  /** The stream's version, for a record that does not state one. */
  version?: string;
  /** For a record with `time_extracted`: a checksum of its stream's records in the run so far. */
  trail?: string;
  /** In a stream with no key: how many identical records came before this record in the run. */
  repeat?: string;
  /** For an activation: the latest time at which the run extracted a record of its stream. */
  extracted_at?: string;
  /** Why the line is refused, as JSON. */
  fault?: string;
};

/** What mapping needs of a SCHEMA. */
export interface StreamLayout {
  v: 1;
  key: string[];
  /** The replication key. */
  bookmark?: string;
  columns: Record<string, CapturedColumnType>;
}

export function faultHeader({ code, rule, message }: RecordError, body: string): string {
  return JSON.stringify({ code, rule, message, of: fingerprint(body) });
}

/** The fault that the target found in a line, unless the body has been corrected since. */
export function standingFault({ fault }: SingerHeaders, body: string): RecordError | undefined {
  if (!fault) return undefined;
  const { code, rule, message, of } = JSON.parse(fault);
  // Release 0.1.0 refused a line with a bare NaN. If that was not its only fault, parsing it will say so.
  if (code === 'invalid_json' && hasNonFinite(body)) return undefined;
  return of === fingerprint(body) ? new RecordError(code, rule, message) : undefined;
}

function fingerprint(body: string): string {
  return hash('sha256', body).slice(0, 16);
}
