import { hash } from 'node:crypto';
import { RecordError, TributaryError } from '../../core/errors.ts';
import { isObject, parseObject } from '../../core/values/json.ts';
import { type FileRow, foldHeading } from '../../platform/files/rows.ts';
import type { BulkRecord } from '../../records/raw/envelope.ts';
import { codeText } from '../layouts/cells.ts';
import type { FileReading } from '../layouts/layout.ts';
import type { RawRecord } from '../source.ts';

/** A customer, event or order from a file, with all its rows. */
export interface FileRecord {
  file: string;
  layout: string;
  reading: FileReading;
  rows: FileRow[];
  /** How many identical rows with no id came before this record in the file. */
  repeat: number;
}

/** `digest` is that of the whole import, and is read back only when a lost database is restored. */
export function toRaw({ file, layout, reading, rows, repeat }: FileRecord, digest?: string): BulkRecord {
  const lines = rows.map(({ line }) => line).join();
  return {
    stream: layout,
    topic: layout,
    headers: { file, lines, repeat: String(repeat), reading: JSON.stringify(reading), ...(digest && { digest }) },
    body: JSON.stringify({ rows: rows.map(({ cells }) => cells) }),
  };
}

export function fromRaw({ topic, headers, body }: RawRecord): FileRecord {
  const { file = '', lines = '', repeat = '0' } = headers;
  const reading = parseObject(headers.reading ?? '{}');
  if (Number(reading.v) > 1)
    throw new TributaryError('newer_format', 'A newer release made this import. Upgrade Tributary.');
  const { rows } = parseObject(body);
  if (reading.v !== 1 || !Array.isArray(rows) || !rows.every(isObject))
    throw new RecordError('invalid_row', 'rows', 'This record is not rows of an imported file.');
  const numbers = lines.split(',');
  return {
    file,
    layout: topic,
    reading: reading as unknown as FileReading,
    rows: rows.map((cells, at) => ({ line: Number(numbers[at]), cells })),
    repeat: Number(repeat),
  };
}

/** A hash of a row that is the same in any file, whatever the order of its columns. */
export function fingerprint({ cells }: FileRow): string {
  const filled = Object.entries(cells).flatMap(([column, cell]) => {
    const text = codeText(cell);
    return text ? `${foldHeading(column)}=${text.normalize('NFC')}` : [];
  });
  return hash('sha256', JSON.stringify(filled.sort())).slice(0, 24);
}
