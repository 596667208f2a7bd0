import { hash } from 'node:crypto';
import { z } from 'zod';
import { lookUp } from '../../../core/values/look-up.ts';
import { foldHeading } from '../../../platform/files/rows.ts';
import type { FileRecord } from '../../../sources/file/record.ts';
import { codeText } from '../../../sources/layouts/cells.ts';
import { LAYOUTS } from '../../../sources/registry.ts';
import type { RawLineRef } from '../../undo/standing.ts';

// People mend a rejected row in their own file and import the file again. These functions tell which dead letter a
// mended row replaces.

/**
 * What a record is recognised by. Cells are hashed, since the dead letters' likenesses are sent to the command line.
 */
const likenessSchema = z.object({
  layout: z.string(),
  id: z.string().optional(),
  row: z.int().describe("In the user's file"),
  cells: z.record(z.string(), z.string().nullable()),
});
type Likeness = z.output<typeof likenessSchema>;

/** A dead letter of an earlier import. `among` is the number of that import's records. */
export const openRejectSchema = likenessSchema.extend({ raw_key: z.string(), line: z.int(), among: z.int() });
export type OpenReject = z.output<typeof openRejectSchema>;

export interface MendFinder {
  /** Call this for each record that is accepted. */
  see(record: FileRecord): void;
  mended(records: number): RawLineRef[];
}

export function likenessOf(record: FileRecord): Likeness {
  const [first] = record.rows;
  const cells = Object.entries(first?.cells ?? {}).map(([column, cell]) => [
    hashed(foldHeading(column)),
    hashed(codeText(cell)) ?? null,
  ]);
  return { layout: record.layout, id: idOf(record), row: first?.line ?? 0, cells: Object.fromEntries(cells) };
}

/**
 * A record mends a reject if it has the reject's id and all its columns. If the id was the fault, or there is none, the
 * record must be on the same line of a file with as many records, and differ in at most one cell.
 */
export function openMendFinder(rejects: OpenReject[]): MendFinder {
  const [byId, byRow] = [Map.groupBy(rejects, ({ id }) => id), Map.groupBy(rejects, ({ row }) => row)];
  const [sure, likely] = [new Set<OpenReject>(), new Set<OpenReject>()];
  return {
    see(record) {
      if (rejects.length === 0) return;
      const id = idOf(record);
      const [sameId = [], sameRow = []] = [id ? byId.get(id) : [], byRow.get(record.rows[0]?.line ?? 0)];
      if (sameId.length + sameRow.length === 0) return;
      const { layout, cells } = likenessOf(record);
      const fits = (reject: OpenReject): boolean =>
        reject.layout === layout && Object.keys(reject.cells).every((column) => column in cells);
      for (const reject of sameId.filter(fits)) sure.add(reject);
      for (const reject of sameRow.filter(fits)) if (differsInOneCell(reject.cells, cells)) likely.add(reject);
    },

    mended: (records) =>
      rejects
        .filter((reject) => sure.has(reject) || (likely.has(reject) && reject.among === records))
        .map(({ raw_key, line }) => ({ raw_key, line })),
  };
}

function differsInOneCell(before: Likeness['cells'], after: Likeness['cells']): boolean {
  const columns = Object.keys(before);
  const same = columns.filter((column) => before[column] === after[column]);
  return same.length >= columns.length - 1 && same.some((column) => before[column] !== null);
}

function idOf({ layout, reading: { columns }, rows: [first] }: FileRecord): string | undefined {
  const { kind, groupBy, id } = lookUp(LAYOUTS, layout) ?? {};
  const fields = kind === 'customers' ? ['customer_id', 'email', 'phone'] : [groupBy ?? id ?? ''];
  return hashed(fields.map((field) => codeText(first?.cells[columns[field] ?? ''])).find(Boolean));
}

function hashed(text: string | null | undefined): string | undefined {
  return text ? hash('sha256', text).slice(0, 16) : undefined;
}
