import { readFileSync, statSync } from 'node:fs';
import { suggest } from '../../core/config/suggest.ts';
import { csvLines, findHeader } from './csv.ts';
import { decodeText } from './decode.ts';
import { foldHeading, type GridLine, unreadable, unusable } from './rows.ts';

/** The named columns of a CSV file that fits in memory. Errors quote no cell. */
export function readColumns(path: string, columns: string[], megabytes: number): GridLine<string>[] {
  const text = readText(path, megabytes);
  const header = findHeader(text, new Set(columns.map(foldHeading)));
  if (!header) throw unusable('has no header. Name the columns on its first line');
  const positions = columns.map((column) => positionOf(column, header));
  const lines = csvLines(text, header.delimiter).filter((line) => line.number > header.number);
  return lines.map(({ number, cells }) => {
    if (cells.length !== header.cells.length) {
      const counts = `${header.cells.length} cells in its header, but ${cells.length} on line ${number}`;
      throw unusable(`has ${counts}. Give each row every column, and quote any cell that holds the separator`);
    }
    return { number, cells: positions.map((position) => cells[position]?.trim() ?? '') };
  });
}

function readText(path: string, megabytes: number): string {
  let bytes: Buffer | undefined;
  try {
    if (statSync(path).size <= megabytes * 2 ** 20) bytes = readFileSync(path);
  } catch (error) {
    throw unreadable(error as NodeJS.ErrnoException);
  }
  if (!bytes) throw unusable(`is over ${megabytes} MB. Remove the columns it does not need`);
  const { text, doubtfulLine } = decodeText(bytes);
  if (doubtfulLine) {
    throw unusable(`is not all UTF-8, UTF-16 or Windows-1252 text: see line ${doubtfulLine}. Save it as "CSV UTF-8"`);
  }
  return text;
}

function positionOf(column: string, { number, cells }: GridLine<string>): number {
  const headings = cells.map(foldHeading);
  const position = headings.indexOf(foldHeading(column));
  if (position < 0) throw unusable(`has no column "${column}" on line ${number}. ${suggest(column, cells)}`);
  if (position !== headings.lastIndexOf(foldHeading(column))) {
    throw unusable(`has two columns "${column}" on line ${number}. Rename one`);
  }
  return position;
}
