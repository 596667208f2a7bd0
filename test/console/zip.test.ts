import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { zip } from '../../console/api/zip.ts';
import { openZip } from '../../lib/platform/files/zip.ts';
import { scratchFile } from '../support/scratch.ts';

test('files come out of their archive as they went in, and its bytes do not depend on their order', async () => {
  const texts = { 'März/20260301.csv': 'email\nann@example.com\n'.repeat(5000), 'empty.csv': '' };
  const files = Object.entries(texts).map(([name, text]) => ({ name, file: new Blob([text]) }));
  const bytesOf = async (files) => Buffer.from(await (await zip('logs', files)).arrayBuffer());
  const bytes = await bytesOf(files);
  expect(bytes.equals(await bytesOf(files.toReversed()))).toBe(true);
  // The reader does not check the first file's checksum, which is here.
  expect(bytes.readUInt32LE(14)).toBe(crc32(texts['März/20260301.csv']));

  using archive = await openZip(scratchFile('logs', bytes));
  const read = archive.names.map(async (name) => [name, String(await buffer(await archive.read(name)))]);
  expect(Object.fromEntries(await Promise.all(read))).toEqual(texts);
});
