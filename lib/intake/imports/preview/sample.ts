import { hash } from 'node:crypto';
import { z } from 'zod';
import type { CleanRecord } from '../../../records/clean-format.ts';

// A trial's cost must not grow with the file, so a large file is tried on a sample of its people. Each person is drawn
// by a hash of who they are, which keeps their records together wherever those are in the file.

const MAX_RECORDS = 20_000;
const MAX_CHARACTERS = 2 ** 25;
/** The most records kept for a person, once the file is too large to be tried whole. */
const RECORDS_EACH = 20;
const DRAWS = 2 ** 48;

export const sampleSchema = z.strictObject({
  v: z.literal(1),
  is_whole: z.boolean(),
  /** The share of the file's people who are in the sample. */
  share: z.number().positive().max(1),
  /** How many orders and events the whole file has. */
  orders: z.int(),
  events: z.int(),
  /** The ids of the imports that this import replaces. */
  replaces: z.array(z.string()),
  /** Raw lines, each with its person's draw, from 0 to 1. */
  records: z.array(z.strictObject({ draw: z.number(), line: z.string() })).max(MAX_RECORDS),
});

export type Sample = z.output<typeof sampleSchema>;

export interface Sampler {
  sample: Sample;
  /** `line` is called only if the record is kept. */
  add(record: CleanRecord, line: () => string): void;
}

export function openSampler(maxRecords = MAX_RECORDS): Sampler {
  const sample: Sample = { v: 1, is_whole: true, share: 1, orders: 0, events: 0, replaces: [], records: [] };
  let kept = new Map<number, number>();
  let characters = 0;

  function keep(draw: number, line: () => string): void {
    const own = kept.get(draw) ?? 0;
    if (draw >= sample.share || (!sample.is_whole && own >= RECORDS_EACH)) return;
    const record = { draw, line: line() };
    sample.records.push(record);
    kept.set(draw, own + 1);
    characters += record.line.length;
  }

  function shrink(): void {
    const { records, is_whole, share } = sample;
    Object.assign(sample, { records: [], is_whole: false, share: is_whole ? share : share / 2 });
    [kept, characters] = [new Map(), 0];
    for (const { draw, line } of records) keep(draw, () => line);
  }

  return {
    sample,
    add(record, line) {
      if (record.orders ?? record.payments) sample.orders++;
      if (record.events) sample.events++;
      keep(Number.parseInt(hash('md5', personOf(record)).slice(0, 12), 16) / DRAWS, line);
      while (sample.records.length > maxRecords || characters > MAX_CHARACTERS) shrink();
    },
  };
}

/** The sample, cut to half of its people. */
export function halved({ records, share, ...sample }: Sample): Sample {
  return { ...sample, is_whole: false, share: share / 2, records: records.filter(({ draw }) => draw < share / 2) };
}

/** Whom a record is about: their email if it has one, since a wrongly chosen column may give everyone the same id. */
export function personOf({ identifiers = [], record_key = '' }: CleanRecord): string {
  const given = identifiers.filter(({ type, value }) => value && type !== 'reference');
  return (given.find(({ type }) => type === 'email') ?? given[0])?.value ?? record_key;
}
