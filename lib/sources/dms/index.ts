import { RecordError } from '../../core/errors.ts';
import { isObject, parseExactObject } from '../../core/values/json.ts';
import type { Change, RowChange } from '../../records/captured-tables/change.ts';
import type { CapturedTable } from '../../records/captured-tables/settings.ts';
import { anyObject, id, text } from '../../records/fields.ts';
import { field, object, read } from '../../records/reader.ts';
import { databaseSource, findTable, isTombstone } from '../database.ts';
import type { Source } from '../definition.ts';
import { eventKey, type Mapped, type RawRecord } from '../source.ts';
import { place, placeFields } from './position.ts';
import { type DmsSettings, dmsSettings } from './settings.ts';
import { webhook } from './webhook.ts';

const OPERATIONS = { insert: 'insert', update: 'update', delete: 'delete', load: 'upsert' } as const;

/** The default prefix that DMS's rule add-before-image-columns puts on the names of old values. */
const BEFORE_PREFIX = 'BI_';

const kindShape = object({ metadata: object({ 'record-type': text, 'table-name': text }) });
const rowShape = object({
  data: anyObject,
  metadata: object({
    operation: field(
      'one of load, insert, update and delete',
      (input) => Object.entries(OPERATIONS).find(([name]) => name === input)?.[1],
    ),
    'schema-name': text,
    'table-name': id,
    ...placeFields,
  }),
});

export const dms: Source<DmsSettings> = {
  title: 'DMS',
  settings: dmsSettings,
  webhook,
  ...databaseSource,
  map: mapMessage,
};

function mapMessage(record: RawRecord, { tables, before_image }: DmsSettings): Mapped {
  if (isTombstone(record.body)) return { ignored: 'tombstone' };
  const message = parseExactObject(record.body);
  const { 'record-type': kind, 'table-name': name } = read(kindShape, message).metadata;
  if (kind === 'control' || name?.startsWith('awsdms_')) return { ignored: 'control_message' };
  const { data, metadata } = read(rowShape, message);
  const found = findTable(tables, metadata['schema-name'], metadata['table-name']);
  if (!found) return { ignored: 'unknown_table' };

  const { operation } = metadata;
  const { at, position, identity } = place(metadata, record);
  const { values, before } = separateImages(data, message[before_image]);
  for (const image of [values, before]) refuseRoundedIds(image, found.table);
  // DMS leaves out a null unless IncludeNullAndEmpty is set, so a column that is missing is empty.
  const change: RowChange = {
    table: found.name,
    at,
    position,
    operation,
    values,
    isWhole: true,
    isSnapshot: operation === 'upsert',
  };
  return {
    key: eventKey(`${record.source} ${found.name} ${operation} ${identity}`, JSON.stringify(data)),
    changes: operation === 'update' ? updateChanges(change, before, found.table) : [change],
  };
}

function separateImages(
  data: Record<string, unknown>,
  attribute: unknown,
): Record<'values' | 'before', Record<string, unknown>> {
  const isBefore = (column: string): boolean =>
    column.startsWith(BEFORE_PREFIX) && Object.hasOwn(data, column.slice(BEFORE_PREFIX.length));
  const cells = Object.entries(data);
  const prefixed = cells
    .filter(([column]) => isBefore(column))
    .map(([column, value]) => [column.slice(BEFORE_PREFIX.length), value]);
  return {
    values: Object.fromEntries(cells.filter(([column]) => !isBefore(column))),
    before: isObject(attribute) ? attribute : Object.fromEntries(prefixed),
  };
}

/** DMS passes a long integer through a double unless told not to, and two ids that round alike would become one. */
function refuseRoundedIds(row: Record<string, unknown>, { primary_key, columns, maps_to }: CapturedTable): void {
  const integers = Object.keys(columns).filter((column) => columns[column] === 'integer');
  const rounded = [...primary_key, ...Object.values(maps_to?.identifiers ?? {}).flat(), ...integers].find((column) => {
    const value = row[column];
    if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
    return typeof value === 'string' && /^-?\d\.\d+e\+?\d\d$/i.test(value);
  });
  if (!rounded) return;
  const fix = "Set UseLargeIntegerValue on DMS's target endpoint, and reload the table.";
  throw new RecordError('invalid_field', rounded, `${rounded} is in scientific notation, so has lost digits. ${fix}`);
}

/** An update that changes the primary key becomes a delete of the old row and an insert of the new. */
function updateChanges(change: RowChange, before: Record<string, unknown>, { primary_key }: CapturedTable): Change[] {
  const differs = (column: string): boolean => JSON.stringify(before[column]) !== JSON.stringify(change.values[column]);
  if (primary_key.some((column) => before[column] != null && differs(column))) {
    return [
      { ...change, operation: 'delete', values: { ...change.values, ...before } },
      { ...change, operation: 'insert' },
    ];
  }
  const isFullImage = Object.keys(before).length > primary_key.length;
  return [{ ...change, changed: isFullImage ? Object.keys(before).filter(differs) : undefined }];
}
