import { z } from 'zod';
import { suggest } from '../../core/config/suggest.ts';
import { TributaryError } from '../../core/errors.ts';
import { parseSentJson } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { TapSettings } from '../../sources/taps/settings.ts';

const entry = z.looseObject({ breadcrumb: z.array(z.string()), metadata: z.record(z.string(), z.unknown()) });
const stream = z.looseObject({
  tap_stream_id: z.string().optional(),
  stream: z.string().optional(),
  schema: z.looseObject({}).default({}),
  metadata: z.array(entry).nullish(),
});
const catalog = z.looseObject({ streams: z.array(stream) });

type Stream = z.output<typeof stream>;
type Choice = NonNullable<TapSettings['streams']>[string];

/** The catalog that a tap discovered, with the wanted streams selected, or all of them if none is named. */
export function selectStreams(discovered: string, wanted: TapSettings['streams']): string {
  const { streams, ...rest } = parse(discovered);
  const offered = [...new Set(streams.flatMap(namesOf))];
  const unknown = Object.keys(wanted ?? {}).find((name) => !offered.includes(name));
  if (unknown)
    throw new TributaryError('unknown_stream', `The tap has no stream ${unknown}. ${suggest(unknown, offered)}`);

  function choose(one: Stream): Stream {
    const name = namesOf(one).find((name) => lookUp(wanted ?? {}, name) !== undefined);
    return select(one, !wanted || name !== undefined, lookUp(wanted ?? {}, name));
  }
  return JSON.stringify({ ...rest, streams: streams.map(choose) });
}

function namesOf({ tap_stream_id, stream }: Stream): string[] {
  return [tap_stream_id, stream].filter((name) => name !== undefined);
}

/** Taps of different ages look in different places, so each choice is written to all of them. */
function select(one: Stream, selected: boolean, choice?: Choice): Stream {
  const entries = one.metadata ?? [];
  const own = entries.find(({ breadcrumb }) => breadcrumb.length === 0)?.metadata ?? {};
  const key = choice?.replication_key;
  const method =
    choice?.replication_method ??
    (key && 'INCREMENTAL') ??
    (one.replication_method || own['replication-method'] || own['forced-replication-method']) ??
    (one.replication_key || own['replication-key'] ? 'INCREMENTAL' : 'FULL_TABLE');
  const fields = entries
    .filter(({ breadcrumb }) => breadcrumb.length > 0)
    .map(({ breadcrumb, metadata }) => {
      const isUsual = metadata.inclusion !== 'unsupported' && metadata['selected-by-default'] !== false;
      return { breadcrumb, metadata: { ...metadata, selected: isUsual || metadata.inclusion === 'automatic' } };
    });
  const metadata = { ...own, selected, 'replication-method': method, ...(key && { 'replication-key': key }) };
  return {
    ...one,
    replication_method: method,
    ...(key && { replication_key: key }),
    schema: { ...one.schema, selected },
    metadata: [{ breadcrumb: [], metadata }, ...fields],
  };
}

function parse(text: string): z.output<typeof catalog> {
  const { rawJSON } = JSON as unknown as { rawJSON(text?: string): unknown };
  // A schema's bounds come back in the tap's SCHEMA messages, and may not fit a double.
  const exact = (_key: string, value: unknown, { source }: { source?: string } = {}): unknown =>
    typeof value === 'number' ? rawJSON(source) : value;
  try {
    return catalog.parse(parseSentJson(text, exact));
  } catch {
    const fix = 'If the tap has no discovery, set extract.catalog_flag to none.';
    throw new TributaryError('bad_catalog', `What the tap printed for --discover is no catalog. ${fix}`);
  }
}
