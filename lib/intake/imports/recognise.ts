import { suggest } from '../../core/config/suggest.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Fix } from '../../platform/files/fixes.ts';
import { EMAIL } from '../../platform/files/header.ts';
import { foldHeading, unusable } from '../../platform/files/rows.ts';
import { fieldWords } from '../../sources/layouts/field-words.ts';
import type { Layout } from '../../sources/layouts/layout.ts';
import { WHO } from '../../sources/layouts/person.ts';
import { LAYOUTS } from '../../sources/registry.ts';
import type { ImportOptions } from './options.ts';

export interface LayoutMatch {
  name: string;
  layout: Layout;
  /** The column of each field. */
  columns: Record<string, string>;
}

/** A few values of each column. */
export type Examples = Record<string, string[]>;

/** What a file is recognised by. */
export interface FileOutline {
  columns: string[];
  examples: Examples;
  /** False if the columns are only numbered. */
  isNamed?: boolean;
  /** Left out for a format with no header, such as JSON. */
  header_row?: number;
  sheets?: string[];
}

/** Every heading that means something. */
export function knownHeadings({ map = {} }: ImportOptions): Set<string> {
  const headings = Object.values(LAYOUTS).flatMap(({ fields, fallbacks = {} }) =>
    [...Object.entries(fields), ...Object.entries(fallbacks)].flat(2),
  );
  return new Set([...headings, ...Object.values(map)].map(foldHeading).filter(Boolean));
}

/** The layout that the file is taken for, though it may lack a column. */
export function chooseLayout(outline: FileOutline, options: ImportOptions): LayoutMatch | undefined {
  const plain = chooseBy(options, (layout) => match(layout, outline.columns, options));
  if (plain?.name === 'customers' && !options.as) {
    const orders = chooseBy({ ...options, as: 'orders' }, (layout) => matchLoosely(layout, outline, options));
    const isNumbered = orders && foldHeading(orders.columns.order_id ?? 'id') !== 'id';
    if (isNumbered && lacking(orders, options).length === 0) return orders;
  }
  if (plain && lacking(plain, options).length === 0) return plain;
  // The kind is kept, so that a file of orders which lacks a column cannot pass for customers through the fallbacks.
  const kind = options.as ?? plain?.layout.kind;
  return chooseBy({ ...options, as: kind }, (layout) => matchLoosely(layout, outline, options)) ?? plain;
}

function chooseBy(
  options: ImportOptions,
  columnsOf: (layout: Layout) => LayoutMatch['columns'],
): LayoutMatch | undefined {
  const { as: kind } = options;
  const candidates = Object.entries(LAYOUTS)
    .filter(([, layout]) => !kind || layout.kind === kind)
    .map(([name, layout]) => ({ name, layout, columns: columnsOf(layout) }));
  const fitting = candidates.find((candidate) => lacking(candidate, options).length === 0);
  // A file of orders or events that lacks a column would otherwise pass for one of customers.
  const given = givenFields(options);
  const meant = candidates.find(({ name, columns }) =>
    kind
      ? name === kind
      : (name === 'events' && (columns.event || given.includes('event') || given.includes('timestamp'))) ||
        (name === 'orders' && looksLikeOrders(columns)),
  );
  return fitting && fitting.name !== 'customers' ? fitting : (meant ?? fitting);
}

function unknownLayout({ isNamed, header_row, sheets = [] }: FileOutline): Error {
  const fixes: Fix[] = [{ option: 'as' }, { option: 'map' }];
  const [lack, ask] = ['that names an email, a customer id or a phone', 'Say what it holds and which column is which'];
  if (header_row === undefined) return unusable(`has no column ${lack}. ${ask}`, 'unknown_layout', fixes);
  const problem = isNamed ? `has no header ${lack}` : 'seems to have no header';
  const message = `${problem}. ${ask}, or which line is its header`;
  fixes.push({ option: 'header_row' });
  return sheets.length > 1
    ? unusable(`${message}. Or choose another of its sheets`, 'unknown_layout', [...fixes, { option: 'sheet' }])
    : unusable(message, 'unknown_layout', fixes);
}

/** The file's layout and the column of each field. Refuses a file that fits no layout, or is ambiguous. */
export function recognise(outline: FileOutline, options: ImportOptions): LayoutMatch {
  const { as: kind, map = {} } = options;
  const chosen = chooseLayout(outline, options);
  if (!chosen) throw unknownLayout(outline);

  const { name, layout, columns } = chosen;
  const readAs = `is read as ${name.replaceAll('_', ' ')}`;
  for (const field of [...Object.keys(map), ...givenFields(options)]) {
    if (!Object.hasOwn(layout.fields, field)) {
      const fix = suggest(field, Object.keys(layout.fields));
      throw unusable(`${readAs}, which have no field "${field}". ${fix}`, 'unknown_field');
    }
  }
  const [[field, ...others] = []] = lacking(chosen, options);
  if (field) {
    const fixes: Fix[] = [{ option: 'map', field }];
    if (field === 'event') fixes.push({ option: 'constants', field });
    if (layout.times.includes(field)) fixes.push({ option: 'date_from_name', field });
    const ways = {
      map: 'Choose its column',
      constants: 'give one for all rows',
      date_from_name: "take the date in the file's name",
      as: 'say what else the file holds',
    };
    if (!kind) fixes.push({ option: 'as' });
    const fix = fixes.map(({ option }) => lookUp(ways, option)).join(', or ');
    const missing = [field, ...others].map(fieldWords).join(' or ');
    throw unusable(`${readAs}, but has no column for ${missing}. ${fix}`, 'unknown_layout', fixes);
  }
  for (const [field, column] of Object.entries(columns)) {
    const isTwin = (other: string): boolean =>
      other !== column && foldHeading(other.replace(/ \(column \d+\)$/, '')) === foldHeading(column);
    const twin = !(field in map) && outline.columns.find(isTwin);
    if (!twin) continue;
    const fixes = [column, twin].map((value): Fix => ({ option: 'map', field, value }));
    throw unusable(
      `has both "${column}" and "${twin}". Choose which is the ${fieldWords(field)}`,
      'ambiguous_file',
      fixes,
    );
  }
  return chosen;
}

/** The fields that have a value without a column. */
function givenFields({ constants = {}, date_from_name }: ImportOptions): string[] {
  return [...Object.keys(constants), ...(date_from_name ? [date_from_name] : [])];
}

function looksLikeOrders({ order_id = 'id', total, price }: Record<string, string>): boolean {
  return foldHeading(order_id) !== 'id' || Boolean(total ?? price);
}

function lacking({ name, layout, columns }: LayoutMatch, options: ImportOptions): string[][] {
  // A provider's export is known by its columns alone, so constants do not count for it.
  const given = name === layout.kind ? givenFields(options) : [];
  return layout.needs.filter((fields) => !fields.some((field) => field in columns || given.includes(field)));
}

/** Whether `map` may name this column. */
export function fits(column: string, headings: string[]): boolean {
  return column === '' || headings.map(foldHeading).includes(foldHeading(column));
}

/**
 * Matches columns by the layout's fallback headings too. If no column says who a row is about, takes the only column
 * that holds emails, whatever its heading.
 */
export function matchLoosely(
  layout: Layout,
  { columns: headings, examples }: FileOutline,
  options: ImportOptions,
): LayoutMatch['columns'] {
  const fields = Object.entries(layout.fields).map(([field, names]) => [
    field,
    [...names, ...(layout.fallbacks?.[field] ?? [])],
  ]);
  const columns = match({ ...layout, fields: Object.fromEntries(fields) }, headings, options);
  // Customers are not guessed unasked, since a file of anything with emails would pass for customers.
  const mayGuess = layout.fallbacks && (layout.kind !== 'customers' || options.as) && options.map?.email === undefined;
  if (!mayGuess || WHO.some((field) => field in columns)) return columns;
  const [email, another] = headings.filter((column) => {
    const texts = lookUp(examples, column) ?? [];
    return texts.length > 0 && texts.every((text) => EMAIL.test(text)) && !Object.values(columns).includes(column);
  });
  return email && !another ? { ...columns, email } : columns;
}

function match(
  { fields, added = {}, unguessed = [] }: Layout,
  headings: string[],
  options: ImportOptions,
): LayoutMatch['columns'] {
  const { map = {} } = options;
  // A constant takes the place of a guessed column, but never of a column that may hold someone's opt-out.
  const skipped = [...givenFields(options).filter((field) => !(field in added)), ...unguessed];
  const folded = headings.map(foldHeading);
  const find = (name: string): string | undefined =>
    headings.includes(name) ? name : headings[folded.indexOf(foldHeading(name))];
  const named = new Map(Object.entries(map).map(([field, column]) => [field, column && find(column)]));
  for (const [field, column] of named) {
    if (column === undefined)
      throw unusable(`has no column "${map[field]}". ${suggest(map[field], headings)}`, 'unknown_column', [
        { option: 'map', field },
      ]);
  }

  const taken = new Set(named.values());
  const columns: Record<string, string> = {};
  for (const [field, aliases] of Object.entries(fields)) {
    const column =
      named.get(field) ??
      (skipped.includes(field) ? [] : [field, ...aliases]).map(find).find((one) => one && !taken.has(one));
    if (column) columns[field] = column;
    taken.add(column);
  }
  return columns;
}
