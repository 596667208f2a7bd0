import { crc32 } from 'node:zlib';
import { foldHeading, type Row, unusable } from '../files/rows.ts';
import { cellText, codeText } from '../sources/file/cells.ts';
import type { ImportOptions } from './options.ts';
import type { Recognised } from './recognise.ts';
import { MOST_IDS } from './repeats.ts';

const LINE_FIELDS = ['sku', 'product_id', 'title', 'quantity'];
/** This many orders whose rows agree, each at another amount, are no coincidence of prices. */
const PROOF = 3;
/** Up to this share of orders whose rows disagree are slips, and are rejected one by one. */
const SLIPS = 0.1;

export interface LineAmounts {
  see(row: Row): void;
  /** Refuses where the choice would change an order's total. */
  settle(): void;
}

/** Two rows of an order at 9.90 are an order of 9.90 if the column is its total, and of 19.80 if it is each line's. */
export function openLineAmounts(
  { name, columns }: Recognised,
  headings: string[],
  { map }: ImportOptions,
): LineAmounts | undefined {
  const { order_id, total } = columns;
  if (name !== 'orders' || !order_id || !total || map?.total || columns.price || columns.line_total) return undefined;
  if (/order|grand/.test(foldHeading(total))) return undefined;
  const taken = Object.entries(columns).flatMap(([field, column]) => (LINE_FIELDS.includes(field) ? [] : column));
  const articles = headings.filter((column) => !taken.includes(column));
  if (articles.length === 0) return undefined;

  const orders = new Map<
    string,
    { line: number; amount: string; article: number; twin?: number; varies?: boolean; differs?: boolean }
  >();
  return {
    see({ line, cells }) {
      const [id, amount] = [codeText(cells[order_id]), cellText(cells[total])];
      if (!id || !amount) return;
      const article = crc32(JSON.stringify(articles.map((column) => cellText(cells[column]))));
      const first = orders.get(id);
      if (!first) {
        if (orders.size < MOST_IDS) orders.set(id, { line, amount, article });
      } else if (amount !== first.amount) first.differs = true;
      else if (/[1-9]/.test(amount))
        Object.assign(first, { twin: first.twin ?? line, varies: first.varies || article !== first.article });
    },

    settle() {
      const differing = [...orders.values()].filter(({ differs }) => differs).length;
      // Rows that are alike in every cell are one row that was exported twice, unless other orders show lines.
      const equal = [...orders.values()].filter(
        ({ twin, varies, differs }) => twin && !differs && (varies || differing),
      );
      const [doubt] = equal;
      const isProven = new Set(equal.map(({ amount }) => amount)).size >= PROOF;
      if (!doubt || (isProven && differing <= equal.length * SLIPS)) return;
      throw unusable(
        `has one order on lines ${doubt.line} and ${doubt.twin} with the same "${total}" on each. Say whether that is each line's amount or the whole order's total`,
        'ambiguous_file',
        ['line_total', 'total'].map((field) => ({ option: 'map', field, value: total })),
      );
    },
  };
}
