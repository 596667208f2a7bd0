import { TributaryError } from '../../core/errors.ts';
import { parseExactObject } from '../../core/values/json.ts';
import type { Instant } from '../../core/values/time.ts';
import type { RowChange } from '../../records/captured-tables/change.ts';
import { anyObject, id, instant, timestamp } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import type { Values } from '../../records/rules/rules.ts';
import { eventKey, type Loaded, type RawRecord } from '../source.ts';
import type { Extracted } from '../taps/extracted.ts';
import { recordId } from './ids.ts';
import { plausibleTime, positionOf } from './position.ts';
import { resyncDone } from './resync.ts';
import type { SalesforceSettings } from './settings.ts';
import { objectNamed } from './tables.ts';
import { flatValues } from './values.ts';

// Maps copies: Salesforce records as they stood at some time, as opposed to events, which say how they changed.

/** The body of a raw record with the topic `outbound_message`. */
export interface Notification {
  v: 1;
  org_id: string;
  id: unknown;
  object: unknown;
  fields: Values;
}

/** The body of a raw record with the topic `refetch`. Without `fields`, it says that the whole object has been read. */
export interface Refetched {
  v: 1;
  object: string;
  /** The time of the gap that this record answers. */
  flagged_at: Instant;
  fields?: Values;
}

/** A record read this long after its last change includes every change of that second, even if the clocks differ. */
const SETTLED_MS = 60_000;

const fieldsShape = object({ Id: recordId, SystemModstamp: instant, LastModifiedDate: instant });
const notificationShape = object({ id, object: id, fields: fieldsShape });
const refetchedShape = object({ object: id, flagged_at: timestamp, fields: maybe(anyObject) });

export function mapNotification(record: RawRecord, settings: SalesforceSettings): Loaded {
  const { id, object, fields } = read(notificationShape, bodyOf(record));
  const at = plausibleTime(
    fields.SystemModstamp ?? fields.LastModifiedDate ?? record.received_at,
    'LastModifiedDate',
    record,
    fields,
  );
  // A message has the values of the moment when it was sent, and only of the fields that were chosen for it.
  const place = { at, position: positionOf(at, 'copy', record.received_at, id), isWhole: false };
  return {
    key: eventKey(`${record.source} ${id}`, JSON.stringify(fields)),
    changes: [{ ...place, ...rowOf(object, fields, settings) }],
  };
}

export function mapRefetched(record: RawRecord, settings: SalesforceSettings): Loaded {
  const { object, flagged_at, fields } = read(refetchedShape, bodyOf(record));
  const key = eventKey(`${record.source} refetch`, record.body);
  const answer = { at: flagged_at, position: positionOf(flagged_at, 'answer', record.received_at) };
  if (!fields) return { key, changes: [resyncDone(object, answer)] };

  // The record is placed by Salesforce's clock alone, so that no difference from ours can hide a later event.
  const { SystemModstamp, LastModifiedDate } = read(fieldsShape, fields);
  const at = SystemModstamp ?? LastModifiedDate ?? flagged_at;
  const place = at > flagged_at ? { at, position: positionOf(at, 'copy', record.received_at) } : answer;
  return { key, changes: [{ ...place, isWhole: true, ...rowOf(object, withoutCompounds(fields), settings) }] };
}

/** Maps a record that a tap read. `isWhole` is false if the tap's user may have chosen its fields. */
export function mapCopy(
  { stream, record: fields, extracted_at }: Extracted,
  record: RawRecord,
  settings: SalesforceSettings,
  { isWhole }: Pick<RowChange, 'isWhole'>,
): Loaded {
  const { SystemModstamp, LastModifiedDate } = read(fieldsShape, fields);
  const at = plausibleTime(SystemModstamp ?? LastModifiedDate ?? extracted_at, 'SystemModstamp', record, fields);
  const isSettled = Date.parse(extracted_at) - Date.parse(at) > SETTLED_MS;
  const position = isSettled
    ? positionOf(at.replace(/\d+Z$/, '999Z'), 'answer', extracted_at)
    : positionOf(at, 'copy', extracted_at);
  const row = rowOf(stream, withoutCompounds(fields), settings);
  return {
    key: eventKey(`${record.source} copy ${at}`, JSON.stringify(row)),
    changes: [{ at, position, isWhole, ...row }],
  };
}

/** Drops compound fields, since the API also gives each part of an address or a location as a field of its own. */
function withoutCompounds(fields: Values): Values {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => typeof value !== 'object' || value === null));
}

function rowOf(
  name: string,
  fields: Values,
  settings: SalesforceSettings,
): Pick<RowChange, 'table' | 'operation' | 'values'> {
  const object = objectNamed(settings, name, 'object');
  const operation = fields.IsDeleted === true || fields.IsDeleted === 'true' ? 'delete' : 'upsert';
  return { table: object.name, operation, values: flatValues(fields, object) };
}

function bodyOf(record: RawRecord): Values {
  const body = parseExactObject(record.body);
  if (typeof body.v !== 'number' || body.v <= 1) return body;
  throw new TributaryError(
    'newer_format',
    `Salesforce format ${body.v} is newer than this release. Upgrade Tributary.`,
  );
}
