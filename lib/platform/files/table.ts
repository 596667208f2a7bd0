import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { findHeader, streamCsv } from './csv.ts';
import { detectEncoding, readLinedText, readText } from './decode.ts';
import { type DataFile, headOf } from './find-files.ts';
import { headerAmong } from './header.ts';
import { jsonRows, ndjsonRows } from './json.ts';
import { parquetToNdjson } from './parquet.ts';
import {
  EXTRA_CELLS,
  type FileRow,
  foldHeading,
  type GridLine,
  HEADER_WITHIN_LINES,
  isBlank,
  shortened,
  UNREADABLE,
  unusable,
} from './rows.ts';
import { openSheet } from './xlsx.ts';

/** A file of any format, as rows that can be read any number of times. */
export interface FileTable {
  /** Such as "CSV, utf-8". */
  format: string;
  /** Set only for delimited text, such as CSV. */
  delimiter?: string;
  columns: string[];
  /** False if the columns are only numbered. */
  isNamed: boolean;
  rows(): AsyncIterable<FileRow>;
}

/** The top of a grid as it is in the file, for someone to choose its sheet and its header by. */
export interface GridGlimpse {
  sheet: string;
  sheets: string[];
  lines: GridLine<string>[];
  /** The line of the header, or 0 if there is none. */
  header_row: number;
}

export interface TableOptions {
  /** The folded headings by which a header is told from a title. */
  wanted: Set<string>;
  scratch: string;
  encoding?: string;
  sheet?: string;
  /** The line of the header, or 0 for none. */
  header_row?: number;
  /** Names for the columns. Without `header_row`, the file has no header. */
  header?: string[];
  /** Called with each part of the glimpse as soon as it is known, since the file may be refused straight after. */
  onGlimpse?(glimpse: Partial<GridGlimpse>): void;
}

const HEAD_CHARACTERS = 2 ** 18;
const MAX_COLUMNS = 2000;
const GLIMPSED = { lines: 10, cells: 50 };

/** Opens a file as a table. The format is told from the content, since people rename files. */
export async function openTable({ name, path }: DataFile, options: TableOptions): Promise<FileTable> {
  const bytes = await headOf(path);
  const magic = bytes.toString('latin1', 0, 4);
  if (magic === '\xd0\xcf\x11\xe0') throw unusable('is an old or locked Excel workbook. Save it as .xlsx or CSV');
  if (magic === 'PK\x03\x04') {
    const { name, lines } = await openSheet(path, options.sheet, (sheets) => options.onGlimpse?.({ sheets }));
    options.onGlimpse?.({ sheet: name });
    return fromGrid(`xlsx, sheet ${name}`, lines, options);
  }
  if (magic === 'PAR1') {
    const copy = join(options.scratch, randomUUID());
    await parquetToNdjson(path, copy);
    return fromObjects('Parquet', () => ndjsonRows(copy, 'utf-8'));
  }

  const encoding = options.encoding ?? (await detectEncoding(path, bytes));
  let head = '';
  for await (const text of readText(path, encoding)) {
    head += text;
    if (head.length > HEAD_CHARACTERS) break;
  }
  if (/\.(?:ndjson|jsonl)(?:\.gz)?$/i.test(name) || /^\s*\{[^\S\n]*\S.*\n\s*\{/.test(head.replace(/\[\s*\n/, '[')))
    return fromObjects(`NDJSON, ${encoding}`, () => ndjsonRows(path, encoding));
  if (/^\s*(?:\{|\[\s*[[{\]])/.test(head))
    return fromObjects(`JSON, ${encoding}`, () => jsonRows(path, encoding, head));

  const { delimiter = ',' } = findHeader(head, options.wanted, options.header_row) ?? {};
  const format = delimiter === ',' ? 'CSV' : `text separated by ${JSON.stringify(delimiter)}`;
  const lines = (): AsyncIterable<GridLine> => streamCsv(readLinedText(path, encoding), delimiter);
  return { ...(await fromGrid(`${format}, ${encoding}`, lines, options)), delimiter };
}

async function fromObjects(format: string, rows: FileTable['rows']): Promise<FileTable> {
  const columns = new Set<string>();
  for await (const { cells } of rows()) {
    for (const name in cells) if (name !== UNREADABLE) columns.add(name);
    if (columns.size > MAX_COLUMNS) throw unusable(`has over ${MAX_COLUMNS} fields. Give it one object for each row`);
  }
  if (columns.size === 0) throw unusable('has no JSON objects. Give it one for each row');
  return { format, columns: [...columns], isNamed: true, rows };
}

async function fromGrid(
  format: string,
  lines: () => AsyncIterable<GridLine>,
  options: TableOptions,
): Promise<FileTable> {
  const chosen = options.header_row ?? (options.header && 0);
  const first: GridLine[] = [];
  let header: GridLine | undefined;
  for await (const line of lines()) {
    if (line.number === chosen) header = line;
    if (first.length < HEADER_WITHIN_LINES) first.push(line);
    else if (line.number > (chosen ?? 0)) break;
  }
  if (chosen === undefined) header = headerAmong(first, options.wanted);
  const header_row = header?.number ?? 0;
  const shown = first
    .filter(({ number }, at) => at < GLIMPSED.lines || number <= header_row + 2)
    .map(({ number, cells }) => ({ number, cells: cells.slice(0, GLIMPSED.cells).map(shortened) }));
  options.onGlimpse?.({ lines: shown, header_row });
  if (first.length === 0 && !options.header) throw unusable('is empty');
  if (chosen && !header)
    throw unusable(`has no header on line ${chosen}. Choose another line`, 'invalid_table', [{ option: 'header_row' }]);

  const names = options.header ?? header?.cells;
  const width = Math.max(...first.map(({ cells }) => cells.length));
  const columns = names ? columnNames(names) : Array.from({ length: width }, (_, at) => `Column ${at + 1}`);
  const headings = (header?.cells ?? names)?.map(foldHeading);
  const isHeader = ({ cells }: GridLine): boolean =>
    headings?.every((heading, at) => heading === foldHeading(cells[at])) ?? false;

  async function* rows(): AsyncGenerator<FileRow> {
    for await (const line of lines()) {
      // Files that were joined end to end repeat their header.
      if (line.number <= header_row || isHeader(line)) continue;
      const cells = Object.fromEntries(columns.map((column, at) => [column, line.cells[at] ?? '']));
      const extra = line.cells.slice(columns.length);
      if (!extra.every(isBlank)) cells[EXTRA_CELLS] = extra;
      yield { line: line.number, cells };
    }
  }
  return { format, columns, isNamed: names !== undefined, rows };
}

/** Every column gets a name of its own, so that no cell is lost. */
function columnNames(cells: GridLine['cells']): string[] {
  const names = cells.map((cell) => String(cell).trim());
  return names
    .slice(0, names.findLastIndex(Boolean) + 1)
    .map((name, at) => (name && names.indexOf(name) === at ? name : `${name} (column ${at + 1})`.trim()));
}
