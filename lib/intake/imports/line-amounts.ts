import { crc32 } from 'node:zlib';
import { type FileRow, foldHeading, unusable } from '../../platform/files/rows.ts';
import { cellText, codeText } from '../../sources/layouts/cells.ts';
import { fieldWords } from '../../sources/layouts/field-words.ts';
import { ORDER_PARTS } from '../../sources/layouts/orders.ts';
import type { ImportOptions } from './options.ts';
import type { LayoutMatch } from './recognise.ts';
import { MOST_IDS } from './repeats.ts';

const LINE_FIELDS = ['sku', 'product_id', 'title', 'quantity'];
/** If this many orders each repeat a different amount on their rows, the repeats are no coincidence of prices. */
const PROOF = 3;
/** If at most this share of orders have rows that disagree, those orders are slips, and are rejected one by one. */
const SLIPS = 0.1;

export interface LineAmounts {
  see(row: FileRow): void;
  /**
   * Refuses the file if the choice would change an order's figures. Otherwise returns warnings, with counts of orders.
   */
  settle(): Record<string, number>;
}

/** What an order's rows say in one column. */
interface Sighting {
  line: number;
  amount: string;
  article: number;
  /** The line of a second row with that amount. */
  twin?: number;
  varies?: boolean;
  differs?: boolean;
}

/**
 * Finds out whether a column of amounts is the order's or each line's. Two rows at 9.90 are an order of 9.90 in the
 * first case, and of 19.80 in the second. The same question arises for tax and the order's other parts.
 */
export function openLineAmounts(
  { name, columns }: LayoutMatch,
  headings: string[],
  { map }: ImportOptions,
): LineAmounts | undefined {
  const { order_id } = columns;
  if (name !== 'orders' || !order_id) return undefined;
  const taken = Object.entries(columns).flatMap(([field, column]) => (LINE_FIELDS.includes(field) ? [] : column));
  const articles = headings.filter((column) => !taken.includes(column));
  const asksTotal = !columns.price && articles.length > 0;

  const watches = [...(asksTotal ? ['total'] : []), ...ORDER_PARTS].flatMap((field) => {
    const column = columns[field];
    if (!column || map?.[field] || columns[`line_${field}`] || /order|grand/.test(foldHeading(column))) return [];
    return { field, column, orders: new Map<string, Sighting>() };
  });
  return {
    see({ line, cells }) {
      for (const { field, column, orders } of watches) {
        const [id, amount] = [codeText(cells[order_id]), cellText(cells[column])];
        if (!id || !amount) continue;
        const article = field === 'total' ? crc32(JSON.stringify(articles.map((one) => cellText(cells[one])))) : 0;
        const first = orders.get(id);
        if (!first) {
          if (orders.size < MOST_IDS) orders.set(id, { line, amount, article });
        } else if (amount !== first.amount) first.differs = true;
        else if (/[1-9]/.test(amount))
          Object.assign(first, { twin: first.twin ?? line, varies: first.varies || article !== first.article });
      }
    },
    settle: () =>
      Object.assign({}, ...watches.map(({ field, column, orders }) => judge(field, column, [...orders.values()]))),
  };
}

function judge(field: string, column: string, orders: Sighting[]): Record<string, number> {
  const differing = orders.filter(({ differs }) => differs).length;
  // For a total, rows that are alike in every cell are one row that was exported twice, unless other orders show lines.
  const equal = orders.filter(
    ({ twin, varies, differs }) => twin && !differs && (varies || differing || field !== 'total'),
  );
  const [doubt] = equal;
  const isProven = new Set(equal.map(({ amount }) => amount)).size >= PROOF;
  if (!doubt || (isProven && differing <= equal.length * SLIPS)) return {};
  // Exports often repeat an order's tax or shipping on each row, so only evidence to the contrary stops the import.
  if (field !== 'total' && differing <= equal.length * SLIPS) {
    const warning = `"${column}" is the same on several rows of an order, and counts once. If it is each line's, choose it as the ${fieldWords(`line_${field}`)}.`;
    return { [warning]: equal.length };
  }
  throw unusable(
    `has one order on lines ${doubt.line} and ${doubt.twin} with the same "${column}" on each. Say whether that is each line's amount or the whole order's total`,
    'ambiguous_file',
    [`line_${field}`, field].map((one) => ({ option: 'map', field: one, value: column })),
  );
}
