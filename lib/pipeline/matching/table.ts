import type { ColumnKind, MatchField, MatchRecord } from '../../records/identifiers/match-kinds.ts';
import { LEVELS, type Level } from './levels.ts';
import { generationIn, givenWords, normalise, splitFullName } from './normalise.ts';

export interface Column {
  field: string;
  kind: ColumnKind;
  levels: Level[];
  /** The normalised value of each row, or '' if it is missing. */
  values: string[];
  /** For a first name, each row's value with spaces between its words. */
  words: string[];
}

/** The records to match, normalised and stored by column. */
export interface MatchTable {
  ids: string[];
  columns: Column[];
  /** By row: 1 for Sr, 2 for Jr and so on, or 0 if the name has none. */
  generations: number[];
  /** Pairs of columns that get filled in the wrong order: first and last name, and two address lines. */
  swappable: [number, number][];
}

/** Evidence is weighed in this order, from what a household shares to what it does not. */
const ORDER: ColumnKind[] = [
  'street',
  'house_number',
  'postal_code',
  'place',
  'text',
  'last_name',
  'first_name',
  'birth_date',
  'phone',
  'email',
  'code',
];

/** Rows with fewer values, such as a name and a city, can be identical by chance. */
const FEWEST_VALUES_OF_A_COPY = 4;

export const byText = (left: string, right: string): number => (left < right ? -1 : left > right ? 1 : 0);

/** Rows are sorted by content, so neither the order of the input nor the choice of ids changes a score. */
export function buildTable(records: MatchRecord[], fields: MatchField[]): MatchTable {
  const layout = fields
    .flatMap(({ name, kind }) =>
      kind === 'full_name'
        ? (['last_name', 'first_name'] as const).map((part) => ({
            field: name,
            kind: part as ColumnKind,
            read: (value: string) => splitFullName(value)[part],
          }))
        : [{ field: name, kind, read: (value: string) => value }],
    )
    .sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind) || byText(a.field, b.field));
  const rows = records
    .map(({ id, values }) => {
      let generation = 0;
      const words: string[] = [];
      const cells = layout.map(({ field, kind, read }, at) => {
        const value = values[field];
        if (typeof value !== 'string') return '';
        const text = read(value);
        generation ||= generationIn(kind, text);
        if (kind === 'first_name') words[at] = givenWords(text);
        return normalise(kind, text);
      });
      return { id, cells, words, generation, content: cells.join('\n') };
    })
    .sort((a, b) => byText(a.content, b.content) || byText(a.id, b.id));

  const kinds = layout.map(({ kind }) => kind);
  const street = kinds.indexOf('street');
  const swappable: [number, number][] = [
    [kinds.indexOf('last_name'), kinds.indexOf('first_name')],
    [street, kinds.indexOf('street', street + 1)],
  ];
  return {
    ids: rows.map(({ id }) => id),
    generations: rows.map(({ generation }) => generation),
    columns: layout.map(({ field, kind }, at) => ({
      field,
      kind,
      levels: LEVELS[kind],
      values: rows.map(({ cells }) => cells[at] ?? ''),
      words: kind === 'first_name' ? rows.map(({ words }) => words[at] ?? '') : [],
    })),
    swappable: swappable.filter((pair) => !pair.includes(-1)),
  };
}

/** For each row, the number of the first row that it is an exact copy of, or its own number. */
export function firstCopies({ ids, columns }: MatchTable): number[] {
  let first = 0;
  return ids.map((_, row) => {
    const isCopy =
      columns.every(({ values }) => values[row] === values[first]) &&
      columns.filter(({ values }) => values[row]).length >= FEWEST_VALUES_OF_A_COPY;
    if (!isCopy) first = row;
    return first;
  });
}
