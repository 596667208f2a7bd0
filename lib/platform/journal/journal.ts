import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { TributaryError } from '../../core/errors.ts';
import { type Bucket, readObject } from '../aws/bucket.ts';

/**
 * What cannot be derived from the raw files, as numbered entries in S3. Its one writer holds a lock, first replays the
 * entries that the database lacks, and appends before it commits. So the database is never ahead of the journal, and
 * a crash between the two is repaired in the same way as a lost database.
 */
export interface Journal<Entry> {
  append(number: number, entry: Entry): Promise<void>;
  after(number: number): AsyncIterable<[number: number, entry: Entry]>;
  read(number: number): Promise<Entry>;
  /** Only for taking an erased person out. */
  rewrite(number: number, entry: Entry): Promise<void>;
}

/** For a journal that has entries which an earlier release would misread. Those alone are given a later version. */
interface Versions<Entry> {
  latest: number;
  of(entry: Entry): number;
}

export function openJournal<Entry>(
  bucket: Bucket,
  tenant: string,
  name: string,
  versions: Versions<Entry> = { latest: 1, of: () => 1 },
): Journal<Entry> {
  const prefix = `${tenant}/${name}/`;
  const keyOf = (number: number): string => `${prefix}${String(number).padStart(10, '0')}.json.gz`;
  const pack = (entry: Entry): Promise<Buffer> => promisify(gzip)(JSON.stringify({ v: versions.of(entry), ...entry }));

  async function read(number: number): Promise<Entry> {
    const key = keyOf(number);
    const { v, ...entry } = JSON.parse((await promisify(gunzip)(await readObject(bucket, key))).toString());
    if (!(v <= versions.latest))
      throw new TributaryError('newer_format', `${key} is newer than this release. Upgrade Tributary.`);
    return entry;
  }

  return {
    read,
    rewrite: async (number, entry) => bucket.put(keyOf(number), await pack(entry)),

    async append(number, entry) {
      if (!(await bucket.create(keyOf(number), await pack(entry)))) {
        throw new TributaryError('journal_ahead', `${keyOf(number)} exists already. The next run will replay it.`);
      }
    },

    async *after(last) {
      for await (const key of bucket.list(prefix, { after: keyOf(last) })) {
        const number = Number.parseInt(key.slice(prefix.length), 10);
        yield [number, await read(number)];
      }
    },
  };
}
