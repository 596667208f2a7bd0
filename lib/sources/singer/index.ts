import { refer } from '../../core/config/refer.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { inGeneration, type RowChange, sortable } from '../../records/captured-tables/change.ts';
import { tableSettings } from '../../records/captured-tables/settings.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import { id } from '../../records/fields.ts';
import { maybe, object, read } from '../../records/reader.ts';
import type { Source } from '../definition.ts';
import { eventKey, type Mapped, type RawRecord, type TenantSettings } from '../source.ts';
import { type Extracted, readExtracted, readMessage, type UsualTap } from '../taps/extracted.ts';
import { ACTIVATION_TOPIC, type SingerHeaders } from '../taps/singer/headers.ts';
import { MESSAGE_TYPES, type Message, typeOf, version } from '../taps/singer/messages.ts';
import { contentKey, withoutBookkeeping } from '../taps/singer/rows.ts';
import { orderOf } from './order.ts';
import { type SingerSettings, singerSettings } from './settings.ts';
import { parseLayout, tableFor } from './table.ts';

const versionShape = object({ version: maybe(version) });
const activationShape = object({ stream: id, version });
/** A truncation needs nothing of its table. */
const ANY_TABLE = tableSettings.parse({ primary_key: 'id' });

export function singerSource(usualTaps: UsualTap[]): Source<SingerSettings> {
  return {
    title: 'Singer',
    settings: singerSettings,
    problems: ({ same_as }, { sources }) =>
      same_as ? refer(['same_as'], same_as, 'source', Object.keys(sources)) : [],
    wayIn: 'target',
    steps: ({ command, tenant, source }) => [
      {
        text: "In the project's folder, pipe any Singer tap into Tributary, with its own name and settings.",
        code: `tap-name --config tap.json | ${command} target --tenant ${tenant} --source ${source}`,
      },
    ],
    map: (raw, settings, tenant) => mapMessage(raw, settings, tenant, usualTaps),
    tables: ({ tables }) =>
      Object.fromEntries(
        Object.entries(tables).map(([name, table]) => [name, { ...table, primary_key: table.primary_key ?? [] }]),
      ),
  };
}

function mapMessage(raw: RawRecord, settings: SingerSettings, tenant: TenantSettings, usualTaps: UsualTap[]): Mapped {
  const message = readMessage(raw);
  if (raw.topic === ACTIVATION_TOPIC) return mapActivation(raw, message);
  const type = typeOf(message);
  if (type !== 'RECORD') return { ignored: MESSAGE_TYPES.includes(type) ? 'control_message' : 'unknown_message' };

  const extracted = readExtracted(raw, message);
  const isConfigured = Object.hasOwn(settings.tables, extracted.stream);
  const record = [extracted, raw, tenant, settings.same_as] as const;
  const provided = isConfigured ? undefined : firstOf(usualTaps, (tap) => tap.recognise(...record));
  return (
    provided ??
    mapRow(
      raw,
      message,
      extracted,
      settings,
      firstOf(usualTaps, (tap) => tap.factsIn?.(...record)),
    )
  );
}

/**
 * The first answer from any tap. Later taps are not asked, since they may throw for a record that an earlier has taken.
 */
function firstOf<Answer>(taps: UsualTap[], ask: (tap: UsualTap) => Answer | undefined): Answer | undefined {
  return taps.values().map(ask).find(Boolean);
}

function mapRow(
  raw: RawRecord,
  message: Message,
  extracted: Extracted,
  { tables }: SingerSettings,
  facts?: Facts,
): Mapped {
  const { stream, record } = extracted;
  const headers: SingerHeaders = raw.headers;
  const layout = parseLayout(headers.layout);
  const table = tableFor(record, layout, lookUp(tables, stream));
  const isTimed = message.time_extracted != null;
  const { at, rank } = orderOf(extracted, layout?.bookmark, isTimed);
  const generation = sortable(read(versionShape, message).version ?? headers.version ?? 0);
  const isDelete = Boolean(record._sdc_deleted_at);
  const change: RowChange = {
    table: stream,
    at,
    position: inGeneration(`${rank} ${raw.position ?? ''}`, generation),
    operation: isDelete ? 'delete' : 'upsert',
    values: withoutBookkeeping(record, table.primary_key),
    isWhole: !isDelete,
    isSnapshot: at === extracted.extracted_at,
    facts,
  };
  if (table.primary_key.length === 0) change.key = contentKey(record) + (headers.repeat ? `-${headers.repeat}` : '');

  // A row may go back to what it was, so the same text is the same event only at the same point of one extraction.
  const occasion = headers.trail ? `${headers.trail} ${generation}` : raw.id;
  return { key: eventKey(`${raw.source} ${occasion}`, raw.body), changes: [change], table };
}

function mapActivation(raw: RawRecord, message: Message): Mapped {
  const { stream, version } = read(activationShape, message);
  const { extracted_at: at = raw.received_at }: SingerHeaders = raw.headers;
  // "~" sorts the truncation after every record of that instant.
  const truncation = { table: stream, at, position: `${at} ~ ${sortable(version)}`, before: sortable(version) };
  return {
    key: eventKey(`${raw.source} ${at}`, raw.body),
    changes: [{ ...truncation, operation: 'truncate' }],
    table: ANY_TABLE,
  };
}
