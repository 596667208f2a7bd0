import { z } from 'zod';
import { RecordError } from '../../core/errors.ts';
import { isObject, parseExactObject } from '../../core/values/json.ts';
import type { Change } from '../../records/captured-tables/change.ts';
import { isAhead } from '../../records/clock.ts';
import { anyObject, id, text, timestamp } from '../../records/fields.ts';
import { field, maybe, object, read } from '../../records/reader.ts';
import { databaseSettings, databaseSource, findTable, isTombstone, OPERATION_ORDER } from '../database.ts';
import type { Source } from '../definition.ts';
import { eventKey, type Mapped, type RawRecord } from '../source.ts';
import { logPosition } from './position.ts';
import { decodeRow } from './values.ts';
import { webhook } from './webhook.ts';

const debeziumSettings = z.strictObject({ type: z.literal('debezium'), ...databaseSettings });
type Settings = z.output<typeof debeziumSettings>;

const OPERATIONS = { c: 'insert', u: 'update', d: 'delete', r: 'upsert', t: 'truncate' } as const;

const KEEP_ENVELOPE = "Send Debezium's events whole, without ExtractNewRecordState.";

const eventShape = object({
  op: field('one of c, u, d, r, t and m', (op) => Object.entries(OPERATIONS).find(([letter]) => letter === op)?.[1]),
  before: maybe(anyObject),
  after: maybe(anyObject),
  ts_ms: maybe(timestamp),
  source: object({ table: id, schema: text, db: text }),
});

export const debezium: Source<Settings> = {
  title: 'Debezium',
  settings: debeziumSettings,
  webhook,
  ...databaseSource,
  map: mapEvent,
};

function mapEvent(record: RawRecord, { tables }: Settings): Mapped {
  if (isTombstone(record.body)) return { ignored: 'tombstone' };
  const message = parseExactObject(record.body);
  const payload = 'payload' in message ? message.payload : message;
  if (payload === null) return { ignored: 'tombstone' };
  if (isObject(payload) && isControl(payload)) return { ignored: 'control_message' };
  if (isObject(payload) && !('op' in payload)) {
    throw new RecordError('missing_field', 'op', `op is missing. ${KEEP_ENVELOPE}`);
  }

  const { op: operation, before, after, ts_ms, source } = read(eventShape, payload);
  const found = findTable(tables, source.schema ?? source.db, source.table);
  if (!found) return { ignored: 'unknown_table' };

  const details: Record<string, unknown> = source;
  const native = logPosition(details);
  // A snapshot may be dated 0. The outer time is the connector's, and changes when it sends an event again.
  const committed = details.ts_ms ? read(object({ ts_ms: timestamp }), { ts_ms: details.ts_ms }).ts_ms : undefined;
  const stated = committed ?? ts_ms ?? record.received_at;
  const at = isAhead(stated, record.received_at) ? record.received_at : stated;
  const place = [native, at === stated ? at : `${at} ${stated}`, record.position ?? '', OPERATION_ORDER[operation]];
  const common = { table: found.name, at, position: place.join(' ') };
  // The position is not used for PostgreSQL, since its last commit may differ when a restarted connector sends an event
  // again.
  const identity = [
    record.source,
    found.name,
    operation,
    committed,
    details.lsn ?? (native || record.position || ts_ms),
  ];
  const key = eventKey(JSON.stringify(identity), JSON.stringify([before, after]));
  if (operation === 'truncate') return { key, changes: [{ ...common, operation }] };

  const side = operation === 'delete' ? 'before' : 'after';
  const image = { before, after }[side];
  if (!image) throw new RecordError('missing_field', side, `${side} is missing. ${KEEP_ENVELOPE}`);
  const change: Change = {
    ...common,
    operation,
    isSnapshot: operation === 'upsert',
    ...decodeRow(image, message.schema, side, found.table),
  };
  if (operation === 'update' && before && after) {
    change.changed = Object.keys(change.values).filter(
      (column) => JSON.stringify(before[column]) !== JSON.stringify(after[column]),
    );
  }
  return { key, changes: [change] };
}

/** Whether an event is a logical message, a change of schema, a transaction's boundary or a heartbeat. */
function isControl(payload: Record<string, unknown>): boolean {
  if (payload.op !== undefined) return payload.op === 'm';
  const { ddl, tableChanges, status } = payload;
  return (
    Boolean(ddl ?? tableChanges) || status === 'BEGIN' || status === 'END' || Object.keys(payload).join() === 'ts_ms'
  );
}
