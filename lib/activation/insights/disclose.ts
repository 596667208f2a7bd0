import type { Queryable } from '../../platform/db/database.ts';
import { LEAST_PEOPLE, looksPersonal } from './shared-names.ts';

/** Keys of reports whose text comes from Tributary or its configuration, and never from a record. */
const OWN_WORDS = new Set('by currency direction figure group note segment source timezone'.split(' '));
/**
 * Matches an amount, a count or a date. A whole number as long as a phone number is withheld, even if it is an amount.
 */
const NUMBER_OR_DATE = /^(-?\d+\.\d+|-?\d{1,9}|\d{4}-\d\d-\d\d(T[\d:.]+Z)?)$/;

/** Keys that the model can do without. `product` may be a SKU, which can hold anything. */
const LEFT_OUT = new Set(['description', 'product', 'summary']);

export const WITHHELD = '(withheld)';

/**
 * A report as the model may see it: figures, dates and Tributary's own words. Any other text is withheld, so a report
 * that gains a column discloses nothing new.
 */
export async function disclose(tables: Queryable, report: object): Promise<object> {
  const titles: string[] = [];
  const written = JSON.stringify(report, (key, value) => {
    if (key === 'title' && value) titles.push(value);
    return value;
  });
  const shown = await publicTitles(tables, titles);
  return JSON.parse(written, (key, value) => {
    if (LEFT_OUT.has(key)) return undefined;
    if (typeof value !== 'string' || OWN_WORDS.has(key)) return value;
    return (key === 'title' ? shown.has(value) : NUMBER_OR_DATE.test(value)) ? value : WITHHELD;
  });
}

/** The titles that are in the catalogue or were sold to several people. Any other might be "Portrait of Ann Lee". */
async function publicTitles(tables: Queryable, titles: string[]): Promise<Set<string>> {
  if (titles.length === 0) return new Set();
  const rows = await tables.query<{ title: string }>(
    `select title from products where title = any($1)
     union select title from order_lines join orders using (subject) where title = any($1)
     group by title having count(distinct profile_id) >= ${LEAST_PEOPLE}`,
    [titles],
  );
  return new Set(rows.map(({ title }) => title).filter((title) => !looksPersonal(title)));
}
