import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { aboutFile, unreadable, unusable } from './rows.ts';
import { WORKBOOK } from './xlsx.ts';
import { damaged, openZip } from './zip.ts';

export interface DataFile {
  /** The name by which the user knows the file. */
  name: string;
  path: string;
}

const DATA = /\.(?:csv|tsv|txt|xlsx?|json|ndjson|jsonl|parquet|gz|zip)$/i;
/** What systems leave beside data, such as .DS_Store, _SUCCESS, __MACOSX and Excel's lock files. */
const LITTER = /(?:^|\/)(?:\.|__MACOSX|_SUCCESS|~\$)/;
const MAX_NESTING = 3;
const HEAD_BYTES = 2 ** 18;

/** The data in a file, a folder or an archive, in order of name. What is compressed is unpacked into `scratch`. */
export async function findFiles(given: DataFile, scratch: string): Promise<{ files: DataFile[]; skipped: string[] }> {
  const [files, skipped]: [DataFile[], string[]] = [[], []];

  function dataAmong(names: string[]): string[] {
    const visible = names.filter((name) => !LITTER.test(name)).sort();
    skipped.push(...visible.filter((name) => !DATA.test(name)));
    return visible.filter((name) => DATA.test(name));
  }

  async function unpack(...streams: [NodeJS.ReadableStream, ...NodeJS.ReadWriteStream[]]): Promise<string> {
    const path = join(scratch, randomUUID());
    await pipeline([...streams, createWriteStream(path)]).catch((error) => {
      throw error.code === 'ENOSPC' ? unusable('does not fit on the disk once unpacked. Split it') : damaged();
    });
    return path;
  }

  /** The files inside a folder or an archive. Undefined for a file that is data itself. */
  async function contentsOf({ name, path }: DataFile): Promise<DataFile[] | undefined> {
    if ((await stat(path)).isDirectory()) {
      const entries = await readdir(path, { recursive: true, withFileTypes: true });
      const names = entries.flatMap((one) => (one.isDirectory() ? [] : join(one.parentPath, one.name)));
      const within = names.map((name) => name.slice(join(path, '/').length));
      return dataAmong(within).map((name) => ({ name, path: join(path, name) }));
    }
    const magic = (await headOf(path)).toString('latin1', 0, 4);
    if (magic.startsWith('\x1f\x8b')) return [{ name, path: await unpack(createReadStream(path), createGunzip()) }];
    if (magic !== 'PK\x03\x04') return undefined;
    using zip = await openZip(path);
    if (zip.names.includes(WORKBOOK)) return undefined;
    const contents: DataFile[] = [];
    for (const entry of dataAmong(zip.names))
      contents.push({ name: `${name}/${entry}`, path: await unpack(await zip.read(entry)) });
    return contents;
  }

  async function visit(file: DataFile, depth: number): Promise<void> {
    if (depth > MAX_NESTING) throw aboutFile(file.name, unusable('is packed too many times over. Unpack it'));
    const contents = await contentsOf(file).catch((error) => {
      throw aboutFile(file.name, error.syscall ? unreadable(error) : error);
    });
    if (!contents) files.push(file);
    for (const inner of contents ?? []) await visit(inner, depth + 1);
  }

  await visit(given, 0);
  if (files.length > 0) return { files, skipped };
  throw aboutFile(given.name, unusable('holds no CSV, TSV, xlsx, JSON, NDJSON or Parquet file. Save the data as one'));
}

export function headOf(path: string): Promise<Buffer> {
  return buffer(createReadStream(path, { end: HEAD_BYTES - 1 }));
}
