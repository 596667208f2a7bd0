import type { FileRow } from '../../platform/files/rows.ts';
import { cellText } from '../layouts/cells.ts';
import type { Layout } from '../layouts/layout.ts';
import { WHO } from '../layouts/person.ts';

const LABEL =
  /^(?:(?:grand |sub-? ?)?totals?|sum|(?:gesamt|zwischen|end)?summe|gesamt(?:betrag|ergebnis)?|insgesamt|total g[ée]n[ée]ral|total geral|totale|totaal|suma|razem|итого|合計|合计)(?: ?[:(].*| \d.*)?$/iu;
/** Matches a sum, a count or a currency. */
const FIGURE = /^\P{L}*(?:\p{L}{1,3}\P{L}*)?$/u;

/** Whether a row is a report's sum of the others: a word such as "Total" with figures, and no id, person or date. */
export function isTotalRow({ cells }: FileRow, layout: Layout, columns: Record<string, string>): boolean {
  const isFigure = (text: string): boolean => FIGURE.test(text) && !LABEL.test(text);
  let label: string | undefined;
  for (const column in cells) {
    const text = cellText(cells[column]);
    if (!text || isFigure(text)) continue;
    if (label !== undefined || !LABEL.test(text)) return false;
    label = column;
  }
  const own = [...WHO, 'id', 'anonymous_id', layout.id, layout.groupBy, ...layout.times];
  const isFilled = (column?: string): boolean => column !== undefined && column !== label && !!cellText(cells[column]);
  return label !== undefined && !own.some((field) => field && isFilled(columns[field]));
}
