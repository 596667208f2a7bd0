// Several files are uploaded as one zip archive, to be one import. The archive is not compressed, so it can refer to
// the files without copying them.

export interface NamedFile {
  /** The file's path within the archive. */
  name: string;
  file: Blob;
}

const [MAX_BYTES, MAX_FILES] = [2 ** 32 - 2 ** 25, 65_534];
const UTF8_NAMES = 1 << 11;
/** 1 January 1980, so that the same files always make the same archive. */
const NO_DATE = 0x21;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

export async function zip(name: string, files: NamedFile[]): Promise<File> {
  if (files.length > MAX_FILES || files.reduce((all, { file }) => all + file.size, 0) > MAX_BYTES)
    throw new Error('These files are too many or too large to send together. Choose fewer, or compress them first.');
  const [entries, directory]: [BlobPart[], BlobPart[]] = [[], []];
  let offset = 0;
  for (const { name, file } of files.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = new TextEncoder().encode(name);
    const about = [
      shorts(10, UTF8_NAMES, 0, 0, NO_DATE),
      longs(await crcOf(file), file.size, file.size),
      shorts(path.length, 0),
    ];
    const header = new Blob([longs(0x04034b50), ...about, path]);
    entries.push(header, file);
    directory.push(longs(0x02014b50), shorts(10), ...about, shorts(0, 0, 0), longs(0, offset), path);
    offset += header.size + file.size;
  }
  const listed = new Blob(directory);
  const end = [longs(0x06054b50), shorts(0, 0, files.length, files.length), longs(listed.size, offset), shorts(0)];
  return new File([...entries, listed, ...end], name);
}

async function crcOf(file: Blob): Promise<number> {
  const reader = file.stream().getReader();
  let crc = -1;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read())
    for (const byte of chunk.value) crc = (CRC_TABLE[(crc ^ byte) & 0xff] as number) ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** Writes 16-bit numbers, low byte first. */
function shorts(...values: number[]): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(values.flatMap((value) => [value & 0xff, value >>> 8]));
}

function longs(...values: number[]): Uint8Array<ArrayBuffer> {
  return shorts(...values.flatMap((value) => [value & 0xffff, value >>> 16]));
}
