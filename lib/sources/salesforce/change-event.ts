import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type RowChange, sortable } from '../../records/captured-tables/change.ts';
import { id, text, timestamp } from '../../records/fields.ts';
import { field, list, maybe, object, read } from '../../records/reader.ts';
import type { Values } from '../../records/rules/rules.ts';
import { eventKey, type Loaded, type RawRecord } from '../source.ts';
import { EMPTY_ID, isRecordId, longId } from './ids.ts';
import { plausibleTime, positionOf } from './position.ts';
import { resyncNeeded } from './resync.ts';
import type { SalesforceSettings } from './settings.ts';
import { objectNamed, type SalesforceObject } from './tables.ts';
import { flatName, flatValues, partsOf } from './values.ts';

const OPERATIONS: Record<string, RowChange['operation']> = {
  CREATE: 'insert',
  UPDATE: 'update',
  DELETE: 'delete',
  UNDELETE: 'insert',
  GAP_CREATE: 'gap',
  GAP_UPDATE: 'gap',
  GAP_DELETE: 'delete',
  GAP_UNDELETE: 'gap',
  GAP_OVERFLOW: 'gap',
};

const isWildcard = (value: unknown): value is string => typeof value === 'string' && /^[a-z\d]{0,3}\*$/i.test(value);

const target = field('a Salesforce id of 15 or 18 letters and digits', (input) =>
  isRecordId(input) || isWildcard(input) ? longId(input) : undefined,
);
const count = maybe(
  field('a whole number', (input) => (/^\d{1,30}$/.test(`${text(input)}`) ? text(input) : undefined)),
);
const fieldNames = list(
  field("a field's name. Decode the Pub/Sub API's bitmaps before you send the event", (input) =>
    typeof input === 'string' && /^[a-z][\w.]*$/i.test(input) ? input : undefined,
  ),
);

const eventShape = object({
  ChangeEventHeader: object({
    entityName: id,
    changeType: field(`one of ${Object.keys(OPERATIONS).join(', ')}`, (input) =>
      typeof input === 'string' && lookUp(OPERATIONS, input) ? input : undefined,
    ),
    recordIds: list(target),
    recordId: maybe(target),
    commitTimestamp: timestamp,
    commitNumber: count,
    sequenceNumber: count,
    transactionKey: text,
    changedFields: fieldNames,
    nulledFields: fieldNames,
    diffFields: fieldNames,
  }),
});
type Header = ReturnType<typeof eventShape>['ChangeEventHeader'];

/** An event of Change Data Capture, as CometD or the Pub/Sub API gives it. */
export function mapChangeEvent(event: Values, record: RawRecord, settings: SalesforceSettings): Loaded {
  const { ChangeEventHeader: header, ...fields } = read(eventShape, event);
  const { changeType, commitNumber, sequenceNumber } = header;
  const object = objectNamed(settings, header.entityName, 'ChangeEventHeader.entityName');
  const at = plausibleTime(header.commitTimestamp, 'ChangeEventHeader.commitTimestamp', record, fields);
  const place = { at, position: positionOf(at, 'event', sortable(commitNumber ?? 0), sortable(sequenceNumber ?? 0)) };

  const operation = OPERATIONS[changeType] as RowChange['operation'];
  const stated = operation === 'update' ? patch(fields, header, object) : undefined;
  // Salesforce's own deletes have no fields. A relay may add those of a record that lost a merge.
  const hasFields = operation === 'insert' || (operation === 'delete' && event.MasterRecordId);
  const values = stated?.values ?? (hasFields ? flatValues(fields, object) : {});
  const ids = changeType === 'GAP_OVERFLOW' ? [EMPTY_ID] : idsIn(header);
  const changes = ids.flatMap((Id): RowChange[] => {
    if (Id === EMPTY_ID || isWildcard(Id))
      return resyncNeeded(object.name, Id === EMPTY_ID ? 'overflow' : 'wildcard', place);
    const row = { table: object.name, ...place, isWhole: operation === 'insert' };
    const change = { ...row, operation, values: { ...values, Id }, changed: stated?.changed };
    return stated?.hasGap ? [change, { ...row, operation: 'gap', values: { Id } }] : [change];
  });

  const identity = [record.source, header.transactionKey, sequenceNumber, at, changeType].join(' ');
  return { key: eventKey(identity, JSON.stringify([object.name, ids, values])), changes };
}

function idsIn({ recordIds, recordId }: Header): string[] {
  const ids = recordIds ?? (recordId ? [recordId] : []);
  if (ids.length > 0) return [...new Set(ids)];
  throw new RecordError('missing_field', 'ChangeEventHeader.recordIds', 'ChangeEventHeader.recordIds is missing.');
}

/** The values that an update states. `hasGap` is true if a field changed and the event lacks its new value. */
function patch(
  fields: Values,
  { changedFields, nulledFields, diffFields }: Header,
  object: SalesforceObject,
): { values: Values; changed?: string[]; hasGap: boolean } {
  const columnsIn = (paths: string[]): string[] =>
    paths.flatMap((path) => {
      const parts = path.includes('.') ? [] : partsOf(path, object);
      if (parts.length === 0) return flatName(path, object);
      return isObject(fields[path]) ? Object.keys(flatValues({ [path]: fields[path] }, object)) : parts;
    });

  const given = flatValues(fields, object);
  const named = [...(changedFields ?? []), ...(nulledFields ?? []), ...(diffFields ?? [])];
  const changed = [...new Set(columnsIn(named))];
  const cleared = columnsIn([
    ...(nulledFields ?? []),
    ...named.filter((path) => fields[path.replace(/\..*/, '')] === null),
  ]);
  const diffs = columnsIn([
    ...(diffFields ?? []),
    ...named.filter((path) => Object.hasOwn(Object(fields[path]), 'diff')),
  ]);

  // The Pub/Sub API writes null for every field that did not change. CometD, which has no nulledFields, leaves it out.
  const isEveryNullMeant = named.length === 0 && !nulledFields;
  const known = Object.entries(given).filter(
    ([column, value]) => !diffs.includes(column) && (value !== null || isEveryNullMeant || changed.includes(column)),
  );
  const values = Object.fromEntries([...known, ...cleared.map((column) => [column, null])]);
  return { values, changed: named.length > 0 ? changed : undefined, hasGap: lacksAny(changed, values) };
}

/** Whether `values` lacks a changed column. Who last changed a record, and when, is not worth a call to Salesforce. */
export function lacksAny(changed: string[], values: Values): boolean {
  return changed.some((column) => !Object.hasOwn(values, column) && !/^(?:last_?modified|system_?mod)/i.test(column));
}
