import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import iconv from 'iconv-lite';
import { MAX_ROW_LENGTH, rowTooLong, unusable } from './rows.ts';

/** With fewer characters than this, a guess at the encoding is mostly wrong. */
const MIN_EVIDENCE = 200;

/** Signs that a file is not in the encoding that it was read in. */
const NUL = /\0/;
const MISREAD_AS_WINDOWS_1252 = [
  // Western words have an accent here and there. A run of four suggests another script's code page.
  /\P{ASCII}{4}/u,
  // An accent in UTF-8, so the file is a mixture.
  /[ÂÃ][\xA0-\xBF]|â€/,
  // Letters of Central European, Turkish and Mac code pages, which Windows-1252 shows as symbols inside a word, or does
  // not define.
  /[£¥¯][a-z]{2}|[a-z][³¹¾¿][a-z]|[a-z][ŽŠŸƒ‡ˆ‰†]|\uFFFD/,
];

/** The text of a file that fits in memory, with "\n" between lines, and the first line that seems misread. */
export function decodeText(bytes: Buffer): { text: string; doubtfulLine?: number } {
  const encoding = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  const text = withNewlines(iconv.decode(bytes, encoding));
  const index = text.split('\n').findIndex((line) => seemsMisread(line, encoding));
  return { text, doubtfulLine: index < 0 ? undefined : index + 1 };
}

/** The text of a file of any size, in pieces, with "\n" between lines. */
export async function* readText(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  let held = '';
  for await (const bytes of createReadStream(path)) {
    const text = held + decoder.write(bytes);
    held = text.endsWith('\r') ? '\r' : '';
    yield withNewlines(held ? text.slice(0, -1) : text);
  }
  yield withNewlines(held + (decoder.end() ?? ''));
}

/** Like `readText`, for a format whose rows end with their lines. Refuses a line that is too long to hold. */
export async function* readLinedText(path: string, encoding: string): AsyncGenerator<string> {
  let [line, length] = [1, 0];
  for await (const text of readText(path, encoding)) {
    const [first = '', ...others] = text.split('\n');
    if (length + first.length > MAX_ROW_LENGTH) throw rowTooLong(line);
    line += others.length;
    length = others.at(-1)?.length ?? length + first.length;
    yield text;
  }
}

export async function* readLines(path: string, encoding: string): AsyncGenerator<string> {
  let rest = '';
  for await (const text of readLinedText(path, encoding)) {
    const lines = text.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    yield* lines;
  }
  if (rest) yield rest;
}

/** Reads the whole file, since its only accent may be on its last line. Refuses a file whose encoding is unclear. */
export async function detectEncoding(path: string, head: Buffer): Promise<string> {
  const marked = markedEncoding(head);
  if (marked) return marked;
  if (await isAllUtf8(path)) return 'utf-8';
  let number = 0;
  for await (const line of readLines(path, 'windows-1252')) {
    number++;
    if (!seemsMisread(line, 'windows-1252')) continue;
    const value = await guessEncoding(path);
    const fix = `Name its encoding, ${value ? `perhaps ${value}` : 'such as windows-1251'}, or save it as "CSV UTF-8"`;
    throw unusable(`is not all UTF-8, UTF-16 or Windows-1252 text: see line ${number}. ${fix}`, 'ambiguous_file', [
      { option: 'encoding', value },
    ]);
  }
  return 'windows-1252';
}

function markedEncoding([first, second, third, fourth]: Buffer): string | undefined {
  if (first === 0xff && second === 0xfe) return third === 0 && fourth === 0 ? 'utf-32le' : 'utf-16le';
  if (second === 0) return first === 0 ? 'utf-32be' : 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : undefined;
}

function seemsMisread(line: string, encoding: string): boolean {
  return NUL.test(line) || (encoding === 'windows-1252' && MISREAD_AS_WINDOWS_1252.some((sign) => sign.test(line)));
}

function withNewlines(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

async function isAllUtf8(path: string): Promise<boolean> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for await (const bytes of createReadStream(path)) decoder.decode(bytes, { stream: true });
    decoder.decode();
    return true;
  } catch {
    return false;
  }
}

/** Guesses only from the words that have accents, since ids and addresses in plain ASCII would outvote them. */
async function guessEncoding(path: string): Promise<string | undefined> {
  let words = '';
  for await (const text of readText(path, 'latin1')) {
    words += ` ${text
      .split(/[\s,;"|]+/)
      .filter((word) => /\P{ASCII}/u.test(word))
      .join(' ')}`;
    if (words.length > 2 ** 16) break;
  }
  const { detect } = await import('chardet');
  const guess = words.length > MIN_EVIDENCE && detect(Buffer.from(words, 'latin1'));
  return guess ? guess.toLowerCase() : undefined;
}
