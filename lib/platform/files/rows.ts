import { TributaryError } from '../../core/errors.ts';
import { storableText } from '../../core/values/text.ts';
import { FileRefusal, type Fix } from './fixes.ts';

/** Text, or from a format that has types, any JSON value. */
export type Cell = unknown;

/** A row of a grid, numbered as an editor or a spreadsheet shows it. */
export interface GridLine<Value = Cell> {
  number: number;
  cells: Value[];
}

/** A row with its cells by column name, as they were in the file. */
export interface FileRow {
  line: number;
  cells: Record<string, Cell>;
}

/** The names under which a row keeps cells beyond its last column, and text that is no row at all. */
export const EXTRA_CELLS = '#extra';
export const UNREADABLE = '#unreadable';

/** A report may have a title above its header. */
export const HEADER_WITHIN_LINES = 30;

/** A row is held whole, so this limit on its characters bounds the memory that a file needs. */
export const MAX_ROW_LENGTH = 2 ** 24;

const SHOWN_CHARACTERS = 80;

export function isBlank(cell: Cell): boolean {
  return cell == null || (typeof cell === 'string' && cell.trim() === '');
}

/** A cell's text, cut to the length that a form shows. */
export function shortened(cell: Cell): string {
  const text = String(cell);
  return storableText(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
}

/** "Order ID", "order_id" and "orderId" are one heading. */
export function foldHeading(heading: Cell): string {
  return String(heading ?? '')
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}#]/gu, '');
}

/** The line with the most of the wanted headings, or failing that the most cells. */
export function likeliestHeader<Candidate extends GridLine>(
  lines: Candidate[],
  wanted: Set<string>,
): Candidate | undefined {
  const found = ({ cells }: GridLine): number => wanted.intersection(new Set(cells.map(foldHeading))).size;
  return lines.toSorted((a, b) => found(b) - found(a) || (found(a) ? 0 : b.cells.length - a.cells.length))[0];
}

/** The error for a file that cannot be used. `aboutFile` puts the file's name before `message`. Quote no cell. */
export function unusable(message: string, code = 'invalid_table', fixes: Fix[] = []): TributaryError {
  return new FileRefusal(code, message, fixes);
}

export function rowTooLong(line: number): TributaryError {
  const fix = 'Look there for a quote or a bracket that is never closed, or shorten the row';
  return unusable(`has a row of over 16 million characters on line ${line}. ${fix}`);
}

/** Completes the message of an `unusable` error by putting the file's name before it. */
export function aboutFile(name: string, error: unknown): unknown {
  if (!(error instanceof TributaryError)) return error;
  const { fixes, cells } = error instanceof FileRefusal ? error : {};
  return new FileRefusal(error.code, `${name} ${error.message.replace(/(?<!\?)$/, '.')}`, fixes, cells);
}

export function unreadable({ code }: NodeJS.ErrnoException): TributaryError {
  return unusable(`${code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`}. Check its path`);
}
