import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';

/** A raw file that is being written to the local disk. */
export interface StagingFile {
  /** Returns a promise only when the caller must wait for the disk. */
  append(line: string): Promise<unknown> | undefined;
  close(): Promise<void>;
}

const CHUNK_CHARACTERS = 2 ** 18;

/** Lines go to zlib in large chunks, which it compresses on another thread while the next are read. */
export function openStaging(path: string): StagingFile {
  const gzip = createGzip({ chunkSize: 2 ** 16, writableHighWaterMark: 4 * CHUNK_CHARACTERS } as object);
  const written = pipeline(gzip, createWriteStream(path));
  // A failure is thrown from the next `append` that waits, or from `close`.
  written.catch(() => {});
  let chunk = '';
  return {
    append(line) {
      chunk += `${line}\n`;
      if (chunk.length < CHUNK_CHARACTERS) return undefined;
      const hasRoom = gzip.write(chunk);
      chunk = '';
      return hasRoom ? undefined : Promise.race([once(gzip, 'drain'), written]);
    },
    close() {
      gzip.end(chunk);
      return written;
    },
  };
}
