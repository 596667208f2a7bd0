import { pipeline, Readable } from 'node:stream';
import { CsvError, type Options, parse as parseStream } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import {
  type GridLine,
  HEADER_WITHIN_LINES,
  isBlank,
  likeliestHeader,
  MAX_ROW_LENGTH,
  rowTooLong,
  unusable,
} from './rows.ts';

/** The space stands for any run of spaces. */
const DELIMITERS = [',', ';', '\t', '|', ' '];

/** The likeliest header among the first lines, or those from line `at`, and the delimiter that gives it. */
export function findHeader(
  text: string,
  wanted: Set<string>,
  at?: number,
): (GridLine<string> & { delimiter: string }) | undefined {
  const under = (delimiter: string) =>
    csvLines(text, delimiter, HEADER_WITHIN_LINES + (at ?? 0))
      .filter(({ number }) => number >= (at ?? 0))
      .map((line) => ({ ...line, delimiter }));
  const marked = DELIMITERS.slice(0, -1).flatMap(under);
  if (marked.some(({ cells }) => cells.length > 1)) return likeliestHeader(marked, wanted);
  // No delimiter splits the lines, so the file has one column, unless spaces make a grid of it.
  const spaced = under(' ');
  const isGrid = spaced.length > 1 && spaced.slice(-3).every(({ cells }) => cells.length > 2);
  return likeliestHeader(isGrid ? spaced : marked, wanted);
}

/** The rows that are not blank. `lastLine` is for trying a delimiter on the first lines, so errors are then ignored. */
export function csvLines(text: string, delimiter: string, lastLine?: number): GridLine<string>[] {
  const { options, toLine, explain } = dialect(delimiter);
  const lines: GridLine<string>[] = [];
  try {
    const on_record = (cells: string[]): null => {
      const line = toLine(cells);
      if (line) lines.push(line);
      return null;
    };
    parse(text, { ...options, to_line: lastLine, on_record });
  } catch (error) {
    if (!lastLine) throw explain(error);
  }
  return lines;
}

export async function* streamCsv(text: AsyncIterable<string>, delimiter: string): AsyncGenerator<GridLine<string>> {
  const { options, toLine, explain } = dialect(delimiter);
  const parser = parseStream({ ...options, on_record: toLine as never });
  try {
    // The callback can be empty: a failure of either stream is thrown by the iteration.
    yield* pipeline(Readable.from(text), parser, () => {});
  } catch (error) {
    throw explain(error);
  }
}

function dialect(delimiter: string): {
  options: Options;
  toLine(cells: string[]): GridLine<string> | null;
  explain(error: unknown): unknown;
} {
  let next = 1;
  return {
    options: {
      delimiter,
      record_delimiter: '\n',
      ltrim: true,
      relax_quotes: true,
      relax_column_count: true,
      max_record_size: MAX_ROW_LENGTH,
    },
    toLine(cells) {
      const number = next++;
      for (const cell of cells) if (cell.includes('\n')) next += cell.split('\n').length - 1;
      return cells.every(isBlank) ? null : { number, cells: delimiter === ' ' ? cells.filter(Boolean) : cells };
    },
    explain(error) {
      if (!(error instanceof CsvError)) return error;
      if (error.code === 'CSV_MAX_RECORD_SIZE') return rowTooLong(next);
      return unusable(`has a quote on line ${next} that is never closed. Close it, or remove it`);
    },
  };
}
