import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { TributaryError } from '../../core/errors.ts';
import { type Bucket, readObject } from '../aws/bucket.ts';
import type { JournalName, ReplayedName } from './journals.ts';
import type { JournalRef } from './positions.ts';

/** Numbered entries in S3, for what cannot be derived from the raw files. Only the holder of its lock may write. */
export interface Journal<Entry, Name extends JournalName = ReplayedName> extends JournalRef {
  name: Name;
  keyOf(number: number): string;
  /** The numbers of the entries after `number`, in order. The first entry is 1. */
  numbersAfter(number: number): AsyncIterable<number>;
  after(number: number): AsyncIterable<[number: number, entry: Entry]>;
  read(number: number): Promise<Entry>;
  /** Throws if that number is taken. */
  append(number: number, entry: Entry): Promise<void>;
  /** Replaces an entry. The only use for this is to take an erased person out. */
  rewrite(number: number, entry: Entry): Promise<void>;
}

/** Gives a later format version to just those entries of a journal that an earlier release would misread. */
interface Versions<Entry> {
  latest: number;
  of(entry: Entry): number;
}

export function openJournal<Entry, Name extends JournalName = ReplayedName>(
  bucket: Bucket,
  tenant: string,
  name: Name,
  { part, versions = { latest: 1, of: () => 1 } }: { part?: string; versions?: Versions<Entry> } = {},
): Journal<Entry, Name> {
  const prefix = part === undefined ? `${tenant}/${name}/` : `${tenant}/${name}/${part}/`;
  const keyOf = (number: number): string => `${prefix}${String(number).padStart(10, '0')}.json.gz`;
  const pack = (entry: Entry): Promise<Buffer> => promisify(gzip)(JSON.stringify({ v: versions.of(entry), ...entry }));

  async function read(number: number): Promise<Entry> {
    const key = keyOf(number);
    const { v, ...entry } = JSON.parse((await promisify(gunzip)(await readObject(bucket, key))).toString());
    if (!(v <= versions.latest))
      throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
    return entry;
  }

  async function* numbersAfter(last: number): AsyncIterable<number> {
    for await (const key of bucket.list(prefix, { after: keyOf(last) }))
      yield Number.parseInt(key.slice(prefix.length), 10);
  }

  return {
    tenant,
    name,
    part,
    keyOf,
    numbersAfter,
    read,
    rewrite: async (number, entry) => bucket.put(keyOf(number), await pack(entry)),

    async append(number, entry) {
      if (!(await bucket.create(keyOf(number), await pack(entry)))) {
        throw new TributaryError('journal_ahead', `${keyOf(number)} exists already. The next run will replay it.`);
      }
    },

    async *after(last) {
      for await (const number of numbersAfter(last)) yield [number, await read(number)];
    },
  };
}

/** The end of a journal in which each entry is whole, and takes the place of those before it. */
interface Latest<Entry> {
  /** 0 if the journal is empty. */
  number: number;
  entry?: Entry;
  /** Appends the entry unless it is the same as the last, and returns its number. */
  update(entry: Entry): Promise<number>;
}

export async function readLatest<Entry>(bucket: Bucket, tenant: string, name: JournalName): Promise<Latest<Entry>> {
  const journal = openJournal<Entry, JournalName>(bucket, tenant, name);
  const number = (await Array.fromAsync(journal.numbersAfter(0))).at(-1) ?? 0;
  const entry = number > 0 ? await journal.read(number) : undefined;
  async function update(next: Entry): Promise<number> {
    if (JSON.stringify(next) === JSON.stringify(entry)) return number;
    await journal.append(number + 1, next);
    return number + 1;
  }
  return { number, entry, update };
}
