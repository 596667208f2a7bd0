import { isObject, parseExactObject } from '../../core/values/json.ts';
import { readLines, readText } from './decode.ts';
import { type Cell, type FileRow, MAX_ROW_LENGTH, rowTooLong, UNREADABLE, unusable } from './rows.ts';

const MAX_DEPTH = 4;
/** The start of a list, perhaps in a wrapper such as `{"count": 2, "orders": [` that says nothing of any one row. */
const LIST_START =
  /^\s*(?:\{(?:\s*"(?:object|count|total|page|has_more|url)"\s*:[^,[{]+,)*\s*"[^"]*"\s*:\s*(?=\[\s*[{\]]))?\[/;

export async function* ndjsonRows(path: string, encoding: string): AsyncGenerator<FileRow> {
  let line = 0;
  for await (const text of readLines(path, encoding)) {
    line++;
    if (text.trim()) yield toRow(line, text);
  }
}

/** The items of a list, or else objects one after another, each cut out of the stream and parsed by itself. */
export async function* jsonRows(path: string, encoding: string, head: string): AsyncGenerator<FileRow> {
  const listAt = LIST_START.exec(head)?.[0].length ?? 0;
  let [item, itemLine, line, depth, seen] = ['', 1, 1, 0, 0];
  let [isInItem, isQuoted, isEscaped, isClosed] = [false, false, false, false];
  for await (const text of readText(path, encoding)) {
    // `item` holds the text that came in earlier pieces, and the rest of the item begins at `from`.
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text.charAt(at);
      if (character === '\n') line++;
      if (++seen <= listAt) continue;
      if (isClosed) {
        if (character === '{') throw unusable(`has more objects after its list, on line ${line}. Keep one list`);
        continue;
      }
      if (!isQuoted && depth === 0 && (character === ',' || character === ']')) {
        if (isInItem) yield toRow(itemLine, item + text.slice(from, at));
        [item, isInItem, isClosed] = ['', false, character === ']'];
        continue;
      }
      if (!isInItem && !character.trim()) continue;
      if (!isInItem) [isInItem, from, itemLine] = [true, at, line];

      if (isEscaped) isEscaped = false;
      else if (character === '"') isQuoted = !isQuoted;
      else if (isQuoted) isEscaped = character === '\\';
      else if (character === '{' || character === '[') depth++;
      else if ((character === '}' || character === ']') && --depth === 0) {
        yield toRow(itemLine, item + text.slice(from, at + 1));
        [item, isInItem] = ['', false];
      }
    }
    if (isInItem) item += text.slice(from);
    if (item.length > MAX_ROW_LENGTH) throw rowTooLong(itemLine);
  }
  if (isInItem || (listAt && !isClosed)) throw unusable(`ends within the JSON of line ${itemLine}. Export it again`);
}

function toRow(line: number, text: string): FileRow {
  try {
    return { line, cells: Object.fromEntries(flatten(parseExactObject(text))) };
  } catch {
    return { line, cells: { [UNREADABLE]: text } };
  }
}

/** `{"customer": {"email": …}}` has the column `customer.email`. */
function flatten(object: Record<string, unknown>, prefix = '', depth = 1): [string, Cell][] {
  return Object.entries(object).flatMap(([key, value]): [string, Cell][] =>
    isObject(value) && depth < MAX_DEPTH ? flatten(value, `${prefix}${key}.`, depth + 1) : [[prefix + key, value]],
  );
}
