import { isUtf8 } from 'node:buffer';

/** A line is text, or bytes if it is not UTF-8. */
export type TapLine = string | Buffer;

const NEWLINE = 0x0a;

/** The input's lines, a chunk's worth at a time. A chunk may end anywhere, even within a character. */
export async function* linesOf(input: AsyncIterable<Buffer | string>): AsyncGenerator<TapLine[]> {
  let unfinished: Buffer[] = [];
  for await (const piece of input) {
    const chunk = typeof piece === 'string' ? Buffer.from(piece) : piece;
    const end = chunk.lastIndexOf(NEWLINE);
    if (end !== -1) {
      yield split(Buffer.concat([...unfinished, chunk.subarray(0, end)]));
      unfinished = [];
    }
    unfinished.push(chunk.subarray(end + 1));
  }
  yield split(Buffer.concat(unfinished));
}

function split(bytes: Buffer): TapLine[] {
  if (isUtf8(bytes)) return bytes.toString().split('\n').filter(hasText);
  // Latin-1 gives every byte back as it was.
  const lines = bytes.toString('latin1').split('\n').filter(hasText);
  return lines.map((text) => Buffer.from(text, 'latin1')).map((line) => (isUtf8(line) ? line.toString() : line));
}

function hasText(line: string): boolean {
  return line.trim() !== '';
}
