import { appendFile, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';

/** Groups items by key, however far apart they came, while holding only a share of them in memory. */
export interface Gatherer<Item> {
  add(key: string, item: Item): Promise<void> | undefined;
  /** Each key's items, in the order in which they were added. */
  groups(): AsyncGenerator<Item[]>;
}

const SHARE_BYTES = 2 ** 23;

/** Items wait in `folder`, spread over files by their keys' hashes. `bytes` is roughly their total size as JSON. */
export function openGatherer<Item>(folder: string, bytes: number, shareBytes = SHARE_BYTES): Gatherer<Item> {
  const shares = Array.from({ length: Math.ceil(bytes / shareBytes) || 1 }, () => '');
  const pathOf = (share: number): string => join(folder, `share-${share}`);
  let waiting = 0;

  async function write(): Promise<void> {
    for (const [share, text] of shares.entries()) await appendFile(pathOf(share), text);
    shares.fill('');
    waiting = 0;
  }

  return {
    add(key, item) {
      const line = `${JSON.stringify([key, item])}\n`;
      shares[crc32(key) % shares.length] += line;
      waiting += line.length;
      return waiting > shareBytes ? write() : undefined;
    },

    async *groups() {
      await write();
      for (const share of shares.keys()) {
        const lines = (await readFile(pathOf(share), 'utf8')).split('\n').slice(0, -1);
        const entries = lines.map((line): [string, Item] => JSON.parse(line));
        for (const group of Map.groupBy(entries, ([key]) => key).values()) yield group.map(([, item]) => item);
      }
    },
  };
}
