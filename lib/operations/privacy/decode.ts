import { isUtf8 } from 'node:buffer';
import { gunzipSync } from 'node:zlib';

/** What a text says once its encodings are undone. */
export interface DecodedText {
  text: string;
  /** Maps a stretch of `text` back to its place in the original, encoded text. */
  spanOf(start: number, end: number): Span;
}

export interface Span {
  start: number;
  end: number;
}

/** Limits on the work spent on a text that was crafted to decode for ever. */
const MAX_LAYERS = 8;
const MAX_WRAPPINGS = 3;
const MAX_UNPACKED_BYTES = 16 * 2 ** 20;

const ENTITIES: Record<string, string> = {
  ...{ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ', commat: '@', period: '.', plus: '+', sol: '/' },
  ...{ lowbar: '_', hyphen: '-', percnt: '%', num: '#', equals: '=', colon: ':', lpar: '(', rpar: ')', vert: '|' },
  ...{ szlig: 'ß', oslash: 'ø', aelig: 'æ', eth: 'ð', thorn: 'þ' },
};
/** The accents of entities such as `&eacute;`, whose name is a letter followed by an accent. */
const ACCENTS: Record<string, string> = {
  ...{ grave: '\u0300', acute: '\u0301', circ: '\u0302', tilde: '\u0303' },
  ...{ uml: '\u0308', ring: '\u030a', caron: '\u030c', cedil: '\u0327' },
};
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

const ESCAPE = new RegExp(
  [
    String.raw`\\(?:u[\da-fA-F]{4}|u\{[\da-fA-F]{1,6}\}|x[\da-fA-F]{2}|[nrtbf"'/\\])`,
    // Percent-encoding, matched one character at a time so that each keeps its own position.
    String.raw`%(?:u[\da-fA-F]{4}|[c-fC-F][\da-fA-F](?:%[89abAB][\da-fA-F]){1,3}|[\da-fA-F]{2})`,
    String.raw`&(?:#\d{1,7};?|#[xX][\da-fA-F]{1,6};?|[a-zA-Z]{2,8};)`,
    // The @ of quoted-printable mail.
    String.raw`=40(?<=\w=40)(?=[a-zA-Z][\w-]{0,62}\.[a-zA-Z])`,
    // UTF-8 and UTF-16 that were read as Latin-1.
    String.raw`[\xc2-\xf4][\x80-\xbf]{1,3}|\0(?:(?=[^\0]\0[^\0]\0)|(?<=\0[^\0]\0[^\0]\0))`,
    // Invisible characters, and the full-width forms of ASCII.
    String.raw`[\xad\u200b-\u200d\u2060\uff01-\uff5e]`,
  ].join('|'),
  'g',
);

/** A much quicker test than ESCAPE, which rules out most texts. */
const MAY_BE_ESCAPED = /[\\%&=\0\xad\xc2-\xf4\u200b-\u200d\u2060\uff01-\uff5e]/;

/**
 * Signs of base64 or hex. Base64 of any text soon has a capital after a small letter or a digit. Hex must encode an @.
 */
const WRAPPED = /[a-z\d][A-Z]|[2-7][\da-f]40[3-7][\da-f]{11}/g;
const LETTER_OF_BASE64 = /[\w+/-]/;
/** A run of base64, which mail breaks into lines. */
const BASE64 = /[\w+/-]+(?:(?<=[\w+/]{60})\r?\n[\w+/]+)*={0,2}/y;
const SHORTEST_WRAPPED = 12;

/** The text with every escape undone, followed by each text that is wrapped in it as base64 or hex. */
export function decodingsOf(written: string, wrappings = 0): DecodedText[] {
  const outer = unescaped(written);
  const readings = [outer];
  if (wrappings === MAX_WRAPPINGS) return readings;
  for (const [index, run] of runsIn(outer.text)) {
    for (const [offset, part] of partsOf(run)) {
      const inner = unwrapped(part);
      if (inner === undefined) continue;
      // Base64 or hex cannot be replaced in part, so whatever is found inside maps back to the whole of it.
      const spanOf = (): Span => outer.spanOf(index + offset, index + offset + part.length);
      for (const { text } of decodingsOf(inner, wrappings + 1)) readings.push({ text, spanOf });
    }
  }
  return readings;
}

/**
 * Turns bytes into text, after unpacking any gzip. Latin-1 gives each byte a character, so any bytes can be searched
 * and put back.
 */
export function bytesAsText(bytes: Buffer): string {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes.toString('latin1');
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_UNPACKED_BYTES }).toString('latin1');
  } catch {
    return bytes.toString('latin1');
  }
}

function unescaped(written: string): DecodedText {
  const layers: string[] = [];
  let text = written;
  while (layers.length < MAX_LAYERS && MAY_BE_ESCAPED.test(text)) {
    const next = text.replace(ESCAPE, character);
    if (next === text) break;
    layers.unshift(text);
    text = next;
  }
  // Most texts hold nothing that is sought, so positions are worked out only when `spanOf` is called.
  let origins: Uint32Array[] | undefined;
  function origin(at: number): number {
    origins ??= layers.map(originsIn);
    return origins.reduce((place, layer) => layer[place] as number, at);
  }
  return { text, spanOf: (start, end) => ({ start: origin(start), end: origin(end) }) };
}

/** For each character that one round of decoding gives, and for the end, its place before that round. */
function originsIn(text: string): Uint32Array {
  const origins = new Uint32Array(text.length + 1);
  let [from, to] = [0, 0];
  for (const { 0: found, index } of text.matchAll(ESCAPE)) {
    while (from < index) origins[to++] = from++;
    const { length } = character(found);
    for (let at = 0; at < length; at++) origins[to++] = length === found.length ? index + at : index;
    from = index + found.length;
  }
  while (from <= text.length) origins[to++] = from++;
  return origins;
}

function character(found: string): string {
  const [first, second = ''] = found;
  if (first === '\\' && found.length === 2) return CONTROLS[second] ?? second;
  if (first === '\\' || (first === '%' && second === 'u')) return numbered(found.replace(/^..\{?/, ''), 16) ?? found;
  if (first === '%') return utf8OrLatin1(Buffer.from(found.replaceAll('%', ''), 'hex'));
  if (first === '&') return entity(found.slice(1).replace(';', '')) ?? found;
  if (first === '=') return '@';
  if (found.length > 1) return utf8OrLatin1(Buffer.from(found, 'latin1'));
  return found >= '\uff01' ? found.normalize('NFKC') : '';
}

function entity(name: string): string | undefined {
  if (name.startsWith('#')) return /x/i.test(name) ? numbered(name.slice(2), 16) : numbered(name.slice(1), 10);
  if (Object.hasOwn(ENTITIES, name.toLowerCase())) return ENTITIES[name.toLowerCase()];
  return Object.hasOwn(ACCENTS, name.slice(1)) ? `${name[0]}${ACCENTS[name.slice(1)]}`.normalize() : undefined;
}

function numbered(digits: string, radix: number): string | undefined {
  const code = Number.parseInt(digits, radix);
  return code <= 0x10ffff ? String.fromCodePoint(code) : undefined;
}

function utf8OrLatin1(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/**
 * Stretches that may be base64 or hex, with their offsets. Trying every long word would take most of a search's time.
 */
function runsIn(text: string): [number, string][] {
  const runs: [number, string][] = [];
  WRAPPED.lastIndex = 0;
  for (let sign = WRAPPED.exec(text); sign; sign = WRAPPED.exec(text)) {
    let start = sign.index;
    while (start > 0 && LETTER_OF_BASE64.test(text.charAt(start - 1))) start--;
    BASE64.lastIndex = start;
    const run = BASE64.exec(text)?.[0] as string;
    if (run.length >= SHORTEST_WRAPPED) runs.push([start, run]);
    WRAPPED.lastIndex = start + run.length;
  }
  return runs;
}

/**
 * The run and its parts, with their offsets. The slashes of a path and the dashes of a name are letters of base64 too,
 * so a run may join several encoded values.
 */
function partsOf(run: string): [number, string][] {
  const parts: [number, string][] = [[0, run]];
  for (const pattern of /[+/_-]/.test(run) ? [/[^/]{12,}/g, /[^_-]{12,}/g, /[^+/_-]{12,}/g] : [])
    for (const { 0: part, index } of run.matchAll(pattern)) parts.push([index, part]);
  return [...new Map(parts.map((one) => [`${one[0]} ${one[1].length}`, one])).values()];
}

/** Decodes base64 or hex. Returns undefined if the result is not text, as for a hash or a long word. */
function unwrapped(part: string): string | undefined {
  const isHex = /^(?:[\da-f]{2})+$/i.test(part);
  if (isHex ? !/[a-f]/i.test(part) : !(/[A-Z]/.test(part) && /[a-z]/.test(part))) return undefined;
  const bytes = Buffer.from(part, isHex ? 'hex' : 'base64');
  const text = bytesAsText(bytes);
  const isText = text.length !== bytes.length || (isUtf8(bytes) && !/[^\t\n\r -\xff]/.test(text));
  return isText || /[\w.]{2}@[\w.-]{4}/.test(text) ? text : undefined;
}
