import { storableText } from '../../core/values/text.ts';
import type { TableRow } from '../../pipeline/enrich/table/table-lookup.ts';
import type { Bind } from '../../platform/db/parameters.ts';
import type { CategoryTable } from './settings.ts';

/** The category of any term that the tenant's category map leaves out. */
export const UNCATEGORISED = 'uncategorised';

interface Categorised {
  categories: Record<string, string>;
  category_table?: CategoryTable;
}

/**
 * A query that gives each `written` text in the table `texts` its folded `term` and its `category`. With no category
 * map at all, each term is its own category. Categories that differ only in case or outer spaces are combined under
 * their first spelling, since a segment's rule could not tell them apart.
 */
export function categorise(texts: string, { categories, category_table }: Categorised, bind: Bind): string {
  const terms = `(select written, ${fold('written')} as term from (select distinct written from ${texts}) as found) as terms`;
  const inline = Object.entries(categories);
  if (inline.length === 0 && !category_table) return `select written, term, term as category from ${terms}`;

  const rows: TableRow[] = [...inline, ...JSON.parse(category_table?.rows ?? '[]')];
  const filled = rows.filter(([, category]) => category);
  const column = (index: number): string => `${bind(filled.map((row) => storableText(row[index] ?? '')))}::text[]`;
  return `select written, term, coalesce(category, '${UNCATEGORISED}') as category from ${terms}
    left join (
      select distinct on (1) ${matchable(fold('key'))} as key,
        case when lower(category) <> '${UNCATEGORISED}'
          then first_value(category) over (partition by btrim(lower(category)) order by position) end as category
      from unnest(${column(0)}, ${column(1)}) with ordinality as map (key, category, position) order by 1, position
    ) as map on map.key = ${matchable('term')}`;
}

/** SQL that gives the same spelling to texts that differ only in case, spacing or how their accents are encoded. */
export function fold(text: string): string {
  return `nullif(left(btrim(regexp_replace(normalize(lower(${text})), '[\\s\\u00A0]+', ' ', 'g')), 200), '')`;
}

/**
 * SQL that evens out two ways of lower-casing. A category file's keys were lower-cased by JavaScript, which unlike
 * PostgreSQL makes a final ς of Σ, and i̇ of İ.
 */
function matchable(term: string): string {
  return `translate(${term}, U&'\\03C2\\0307', U&'\\03C3')`;
}
