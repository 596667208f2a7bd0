import type { Envelope } from '../../records/raw/envelope.ts';
import type { Cleaned } from '../../sources/clean-record.ts';

export interface SampledRecord {
  envelope: Envelope;
  /** The event's name, if the record is an event. The name is a value from the record, so it must not be stored. */
  event: string;
  line: number;
}

export interface RecordSampler {
  see(cleaned: Cleaned): void;
  /** The sampled records, in the order of the file. */
  taken(): SampledRecord[];
}

const MAX_KINDS = 50;
const PER_KIND = 64;
const MAX_BODY = 100_000;

/** Keeps an evenly spaced few of each kind of record in a file. Nothing is parsed, so this costs next to nothing. */
export function openSample(): RecordSampler {
  const kinds = new Map<string, { seen: number; stride: number; kept: SampledRecord[] }>();
  let table = '';
  return {
    see({ envelope, record, rows: [row] }) {
      if (!envelope || record.outcome === 'ignored' || envelope.body.length > MAX_BODY) return;
      // An unreadable record counts with its neighbour's kind. As a kind of their own, a few would look like many.
      table = row?.table ?? table;
      const event = row?.table === 'events' && typeof row.values.name === 'string' ? row.values.name : '';
      const name = `${envelope.topic} ${table} ${event}`;
      if (!kinds.has(name) && kinds.size < MAX_KINDS) kinds.set(name, { seen: 0, stride: 1, kept: [] });
      const kind = kinds.get(name);
      if (!kind || kind.seen++ % kind.stride !== 0) return;
      if (kind.kept.push({ envelope, event, line: record.line }) < PER_KIND) return;
      kind.kept = kind.kept.filter((_, index) => index % 2 === 0);
      kind.stride *= 2;
    },
    taken: () => [...kinds.values()].flatMap(({ kept }) => kept).sort((a, b) => a.line - b.line),
  };
}
