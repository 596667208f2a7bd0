import { readFile, stat } from 'node:fs/promises';
import { promisify } from 'node:util';
import { crc32, deflateRaw } from 'node:zlib';

// A zip writer that compresses each file once. Libraries compress a file anew for each archive, and DuckDB's 70 MB go
// into nine. The format is PKWARE's APPNOTE 4.3.

/** A file that is ready for any number of archives. */
export interface Deflated {
  bytes: Buffer;
  size: number;
  checksum: number;
  mode: number;
}

const [LOCAL_HEADER, DIRECTORY_HEADER, DIRECTORY_END] = [0x04034b50, 0x02014b50, 0x06054b50];
const [VERSION, MADE_ON_UNIX, UTF8_NAMES, DEFLATE] = [20, 3 << 8, 1 << 11, 8];
/** The start of 1980, so that the same files make the same archive, and a deploy can tell that nothing has changed. */
const [TIME, DATE] = [0, 0x21];

export async function deflateFile(path: string): Promise<Deflated> {
  const [content, { mode }] = await Promise.all([readFile(path), stat(path)]);
  return {
    bytes: await promisify(deflateRaw)(content, { chunkSize: 2 ** 20 }),
    size: content.length,
    checksum: crc32(content),
    // Lambda reads the files as another user, so everyone may read them, whatever the umask is here.
    mode: mode & 0o100 ? 0o100755 : 0o100644,
  };
}

/** The parts of a zip archive, in order. It may have up to 65,535 files and 4 GB. */
export function zipOf(files: Map<string, Deflated>): Buffer[] {
  const contents: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [path, { bytes, size, checksum, mode }] of files) {
    const name = Buffer.from(path);
    const description = [
      shorts(VERSION, UTF8_NAMES, DEFLATE, TIME, DATE),
      longs(checksum, bytes.length, size),
      shorts(name.length, 0),
    ];
    const header = Buffer.concat([longs(LOCAL_HEADER), ...description, name]);
    contents.push(header, bytes);
    directory.push(longs(DIRECTORY_HEADER), shorts(MADE_ON_UNIX | VERSION), ...description);
    // No comment, the first disk, and no attributes but the mode.
    directory.push(shorts(0, 0, 0, 0, mode), longs(offset), name);
    offset += header.length + bytes.length;
  }
  const listing = Buffer.concat(directory);
  const end = [longs(DIRECTORY_END), shorts(0, 0, files.size, files.size), longs(listing.length, offset), shorts(0)];
  return [...contents, listing, ...end];
}

const shorts = (...numbers: number[]): Buffer => littleEndian(2, numbers);
const longs = (...numbers: number[]): Buffer => littleEndian(4, numbers);

function littleEndian(width: number, numbers: number[]): Buffer {
  const bytes = Buffer.alloc(width * numbers.length);
  for (const [at, number] of numbers.entries()) bytes.writeUIntLE(number, width * at, width);
  return bytes;
}
