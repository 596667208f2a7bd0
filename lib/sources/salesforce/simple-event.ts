import { RecordError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type RowChange, sortable } from '../../records/captured-tables/change.ts';
import { anyObject, id, text, timestamp } from '../../records/fields.ts';
import { field, list, maybe, object, read } from '../../records/reader.ts';
import type { Values } from '../../records/rules/rules.ts';
import { OPERATION_ORDER } from '../database.ts';
import { eventKey, type Loaded, type RawRecord } from '../source.ts';
import { lacksAny } from './change-event.ts';
import { recordId } from './ids.ts';
import { plausibleTime, positionOf } from './position.ts';
import type { SalesforceSettings } from './settings.ts';
import { objectNamed } from './tables.ts';
import { flatName, flatValues, partsOf } from './values.ts';

const OPERATIONS = {
  INSERT: 'insert',
  CREATE: 'insert',
  UNDELETE: 'insert',
  UPDATE: 'update',
  DELETE: 'delete',
} as const;

const eventShape = object({
  event_id: text,
  event_type: field('one of INSERT, UPDATE, DELETE and UNDELETE', (input) =>
    lookUp(OPERATIONS, text(input)?.toUpperCase()),
  ),
  object_type: id,
  record_id: recordId,
  event_timestamp: timestamp,
  before: maybe(anyObject),
  after: maybe(anyObject),
  changed_fields: list(id),
});

/** A record before and after a change, as an Apex trigger or a relay of your own might send it. */
export function mapSimpleEvent(event: Values, record: RawRecord, settings: SalesforceSettings): Loaded {
  const time = event.event_timestamp ?? event.timestamp;
  const stated = read(eventShape, { ...event, event_timestamp: time });
  const { event_id, event_type: operation, record_id: Id } = stated;
  const object = objectNamed(settings, stated.object_type, 'object_type');
  const at = plausibleTime(stated.event_timestamp, 'event_timestamp', record, stated.after ?? {});
  if (!stated.after && operation !== 'delete') throw new RecordError('missing_field', 'after', 'after is missing.');

  const [before, after] = [flatValues(stated.before ?? {}, object), flatValues(stated.after ?? {}, object)];
  if ([before.Id, after.Id].some((other) => other != null && other !== Id))
    throw new RecordError('invalid_field', 'record_id', 'record_id is not the id that is in before or after.');

  // Microseconds order changes within a millisecond.
  const micros = (/\.\d{3}(\d{1,3})/.exec(String(time))?.[1] ?? '').padEnd(3, '0');
  const ties = [micros, OPERATION_ORDER[operation], record.position ?? '', event_id?.replace(/\d+/g, sortable) ?? ''];
  const row = { table: object.name, at, position: positionOf(at, 'event', ...ties), isWhole: operation === 'insert' };
  const change: RowChange = { ...row, operation, values: { ...(operation === 'delete' ? before : after), Id } };
  const changes = [change];
  // Salesforce names the winner of a merge only once the loser is deleted.
  if (operation === 'delete' && after.MasterRecordId) change.values.MasterRecordId = after.MasterRecordId;

  if (operation === 'update') {
    const named = (stated.changed_fields ?? []).map((path) => flatName(path, object));
    const emptied = Object.keys(stated.after ?? {}).filter((name) => stated.after?.[name] === null);
    const dropped = [...named, ...named.flatMap((name) => partsOf(name, object))].filter((name) =>
      Object.hasOwn(before, name),
    );
    for (const column of [...dropped, ...emptied.flatMap((name) => partsOf(name, object))])
      change.values[column] ??= null;

    const differs = (column: string): boolean =>
      JSON.stringify(before[column] ?? null) !== JSON.stringify(change.values[column] ?? null);
    const changed = named.flatMap((name) => {
      const parts = partsOf(name, object);
      return parts.length > 0 ? parts.filter(differs) : name;
    });
    change.changed = named.length > 0 ? changed : Object.keys(after).filter((name) => name !== 'Id' && differs(name));
    if (lacksAny(changed, change.values)) changes.push({ ...row, operation: 'gap', values: { Id } });
  }
  const identity = [record.source, event_id, object.name, operation, at, micros].join(' ');
  return { key: eventKey(identity, JSON.stringify(change.values)), changes };
}
