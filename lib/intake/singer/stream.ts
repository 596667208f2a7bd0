import { crc32 } from 'node:zlib';
import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import { parseInstant } from '../../core/values/time.ts';
import type { BulkRecord } from '../../records/raw/envelope.ts';
import { ACTIVATION_TOPIC, faultHeader, MESSAGE_TOPIC, type SingerHeaders } from '../../sources/taps/singer/headers.ts';
import { contentKey } from '../../sources/taps/singer/rows.ts';
import type { StreamSchema } from '../../sources/taps/singer/schema.ts';

/** What a run has seen of one stream. */
export interface StreamProgress {
  name: string;
  records: number;
  schema?: StreamSchema & { line: string };
  /** The last ACTIVATE_VERSION, and how many records came before it. */
  activation?: { line: string; version: string; records: number };
  /** How many records have a version, of their own or from an ACTIVATE_VERSION before them. */
  versioned: number;
  lastExtracted?: unknown;
  trail?: number;
}

const NO_RECORD = new RecordError('invalid_message', 'record', 'record must be an object.');

/** Notes a RECORD, and makes a raw record of it, valid or not. */
export function rawRecord(
  stream: StreamProgress,
  { record, version, time_extracted }: Record<string, unknown>,
  body: string,
  repeatsOf: (text: string) => number,
): BulkRecord {
  const { name, schema, activation } = stream;
  stream.records++;
  if (version != null || activation) stream.versioned++;
  stream.lastExtracted = time_extracted;
  if (!isObject(record)) return refused(stream, body, NO_RECORD);

  // A delete may hold only the key, whatever the schema requires.
  const isDelete = Boolean(record._sdc_deleted_at);
  const fault = isDelete ? undefined : schema?.validate?.(record, body);
  if (fault) return refused(stream, body, fault);
  const headers: SingerHeaders = { layout: schema?.layout, version: version == null ? activation?.version : undefined };
  if (time_extracted != null) {
    stream.trail = crc32(body, stream.trail);
    headers.trail = stream.trail.toString(36);
  }
  const repeat = schema && !schema.hasKey && repeatsOf(`${name} ${isDelete} ${contentKey(record)}`);
  if (repeat) headers.repeat = String(repeat);
  return { stream: name, topic: MESSAGE_TOPIC + name, headers, body };
}

export function refused(stream: StreamProgress | undefined, body: string, fault: RecordError): BulkRecord {
  const headers: SingerHeaders = {
    layout: stream?.schema?.fullLayout,
    version: stream?.activation?.version,
    fault: faultHeader(fault, body),
  };
  return { ...filedUnder(stream), headers, body };
}

export function filedUnder(stream: StreamProgress | undefined): Pick<BulkRecord, 'stream' | 'topic'> {
  return { stream: stream?.name ?? 'unknown', topic: MESSAGE_TOPIC + (stream?.name ?? '') };
}

/**
 * The raw record of a stream's ACTIVATE_VERSION. Undefined if none of the run's records has a version, since the
 * activation would then delete those very records.
 */
export function rawActivation({
  name,
  activation,
  records,
  versioned,
  lastExtracted,
}: StreamProgress): BulkRecord | undefined {
  if (!activation || (records > 0 && versioned === 0)) return undefined;
  const headers: SingerHeaders = { extracted_at: parseInstant(String(lastExtracted)) };
  return { stream: name, topic: ACTIVATION_TOPIC, headers, body: activation.line };
}
