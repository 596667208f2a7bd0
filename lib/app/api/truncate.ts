import { z } from 'zod';
import { startOf } from '../../core/values/text.ts';
import { answerBytes, MAX_ANSWER_BYTES } from '../../platform/http/response.ts';

export const truncationSchema = z
  .object({
    truncated: z
      .array(z.string())
      .optional()
      .describe(
        'Only in an answer that was too large. The paths of the texts, lists and objects that were cut short, as in `profiles[0].traits`. Those objects may lack required fields',
      ),
  })
  .meta({ id: 'Truncation' });
export type Truncation = z.output<typeof truncationSchema>;

/** Room that is kept for the list of truncated paths, each of which may take a few kilobytes once it is escaped. */
const MARK_BYTES = 2 ** 19;
const MOST_PATHS = 100;
const LONGEST_PATH = 300;
/**
 * No part is cut to fewer bytes than this. A page's 1,000 items easily fit an answer at this size, so no item is ever
 * left out.
 */
const LEAST_SHARE = 2048;
/** A list or an object that must be cut keeps at most this many parts, which is more than anyone reads. */
const MOST_PARTS = 10_000;

interface Cuts {
  paths: Set<string>;
  keepsTexts: boolean;
}

/**
 * Returns the answer itself if it fits in a response. Otherwise its largest parts are cut short, and `truncated` says
 * which. With `keepsTexts` only lists and objects are cut, which suits an answer that is yet to be masked: half an
 * identifier could not be recognised.
 */
export function truncated(answer: object & Truncation, { keepsTexts = false } = {}): object & Truncation {
  if (answerBytes(answer, MAX_ANSWER_BYTES) <= MAX_ANSWER_BYTES) return answer;
  const { truncated: before, ...rest } = answer;
  const paths = new Set(before);
  const fitting = shorten(rest, MAX_ANSWER_BYTES - MARK_BYTES, '', { paths, keepsTexts }) as object;
  const shown = [...paths].slice(0, MOST_PATHS).map((path) => startOf(path, LONGEST_PATH));
  return shown.length > 0 ? { ...fitting, truncated: shown } : fitting;
}

/** Makes a value that is over `room` bytes fit. Its small parts stay whole, and its large ones share what is left. */
function shorten(value: unknown, room: number, path: string, cuts: Cuts): unknown {
  if (typeof value === 'string') {
    if (cuts.keepsTexts) return value;
    cuts.paths.add(path);
    return shortenText(value, room);
  }
  const isList = Array.isArray(value);
  const parts: { name: string; part: unknown; bytes: number }[] = [];
  let [roomForParts, least] = [room - '{}'.length, 0];
  for (const name of Object.keys(value as object)) {
    const part = (value as Record<string, unknown>)[name];
    const [nameBytes, bytes] = [(isList ? 0 : answerBytes(name)) + ':,'.length, answerBytes(part, room)];
    least += Math.min(bytes, LEAST_SHARE);
    if (least > roomForParts - nameBytes || parts.length === MOST_PARTS) {
      cuts.paths.add(path);
      break;
    }
    roomForParts -= nameBytes;
    parts.push({ name, part, bytes });
  }

  const share = fairShare(parts, roomForParts);
  const kept = parts.map(({ name, part, bytes }) => {
    const inner = isList ? `${path}[${name}]` : `${path}${path && '.'}${name}`;
    return [name, bytes <= share ? part : shorten(part, share, inner, cuts)];
  });
  return isList ? kept.map(([, part]) => part) : Object.fromEntries(kept);
}

/** The most that each part may take, so that they all fit. */
function fairShare(parts: { bytes: number }[], room: number): number {
  const sizes = Float64Array.from(parts, ({ bytes }) => bytes).sort();
  let left = room;
  for (const [index, bytes] of sizes.entries()) {
    const share = Math.floor(left / (sizes.length - index));
    if (bytes > share) return share;
    left -= bytes;
  }
  return room;
}

function shortenText(text: string, room: number): string {
  let start = text;
  // A character takes from one to seven bytes, so the length is narrowed in a few rounds.
  for (let bytes = answerBytes(text); bytes > room; bytes = answerBytes(`${start}…`)) {
    start = startOf(start, Math.floor((start.length * room * 0.99) / bytes));
  }
  return `${start}…`;
}
