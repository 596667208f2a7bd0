import { crc32 } from 'node:zlib';
import { z } from 'zod';
import type { FileRow } from '../../platform/files/rows.ts';
import { isPlaceholder } from '../../records/facts/placeholders.ts';
import { cellText, codeText } from '../../sources/layouts/cells.ts';
import { fieldWords } from '../../sources/layouts/field-words.ts';
import type { Layout } from '../../sources/layouts/layout.ts';

/** Ids that a file repeats on rows which seem to be of different people, orders or events. No cell is quoted. */
export const repeatSchema = z.object({
  field: z.string(),
  column: z.string(),
  ids: z.int().describe('How many ids are repeated so, and on how many rows in all'),
  rows: z.int(),
  lines: z.tuple([z.int(), z.int()]).describe('The first two such rows'),
  message: z.string().describe('All of that and what will come of it, in plain words'),
});
export type Repeat = z.output<typeof repeatSchema>;

/** Memory must not grow with the file, so only this many of its first ids are watched. */
export const MOST_IDS = 200_000;

interface Watch {
  field: string;
  /** The fields on which an id's rows should agree. Without them, an id should have one row. */
  sameIn?: string[];
  how: string;
  result: string;
}

const NAMES = ['first_name', 'last_name', 'name', 'customer_name'];
const LINE_FIELDS = ['sku', 'product_id', 'title', 'price', 'line_total'];

function watchesOf(layout: Layout, columns: Record<string, string>): Watch[] {
  const isByLine = layout.provider !== undefined || LINE_FIELDS.some((field) => field in columns);
  const people = {
    sameIn: ['email', 'customer_email', ...NAMES],
    how: 'with different emails or names',
    result: 'They may become one person',
  };
  const order = isByLine
    ? { sameIn: ['date', 'email', 'customer_id'], how: 'with different dates or buyers' }
    : { how: 'with no column for a product' };
  return [
    { field: layout.kind === 'customers' && 'id' in columns ? 'id' : 'customer_id', ...people },
    { field: layout.groupBy ?? '', ...order, result: 'They are read as one order' },
    { field: 'event_id', how: 'of the file', result: 'Only one event of each id is kept' },
  ].filter(({ field }) => field in columns);
}

/** Finds the signs that the wrong column was taken for an id. */
export function openRepeats(
  layout: Layout,
  columns: Record<string, string>,
): { see(row: FileRow): void; found(): Repeat[] } {
  const watches = watchesOf(layout, columns).map((watch) => ({
    ...watch,
    column: columns[watch.field] as string,
    compared: watch.sameIn?.flatMap((field) => columns[field] ?? []),
    seen: new Map<string, { line: number; rows: number; marks: number[]; clash?: number }>(),
  }));
  return {
    see({ line, cells }) {
      for (const { column, compared, seen } of watches) {
        const id = compared?.length !== 0 && codeText(cells[column]);
        if (!id || isPlaceholder('user_id', id)) continue;
        // A blank hashes to zero, which is taken to agree with anything.
        const marks = compared?.map((other) => crc32(cellText(cells[other])?.toLowerCase() ?? '')) ?? [];
        const first = seen.get(id);
        if (!first) {
          if (seen.size < MOST_IDS) seen.set(id, { line, rows: 1, marks });
          continue;
        }
        first.rows++;
        if (!compared || marks.some((mark, at) => mark && first.marks[at] && mark !== first.marks[at]))
          first.clash ??= line;
        first.marks = marks.map((mark, at) => first.marks[at] || mark);
      }
    },

    found: () =>
      watches.flatMap(({ field, column, how, result, seen }): Repeat[] => {
        const clashes = [...seen.values()].filter(({ clash }) => clash);
        const [first] = clashes;
        if (!first?.clash) return [];
        const [ids, rows] = [clashes.length, clashes.reduce((all, { rows }) => all + rows, 0)];
        const count = `${seen.size < MOST_IDS ? '' : 'at least '}${ids === 1 ? '1 id is' : `${ids} ids are each`}`;
        const message = `In "${column}", ${count} on several rows ${how}, such as lines ${first.line} and ${first.clash}. ${result}. Check that this column is the ${fieldWords(field)}.`;
        return [{ field, column, ids, rows, lines: [first.line, first.clash], message }];
      }),
  };
}
