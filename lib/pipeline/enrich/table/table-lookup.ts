import type { Traits } from '../../../records/facts/person.ts';
import type { TableLookup } from '../settings.ts';

/** A row of a lookup table. The values are in the order of the lookup's `traits`. */
export type TableRow = [key: string, ...values: string[]];

const indexes = new WeakMap<TableLookup, Map<string, string[]>>();

export function lookUpInTable(lookup: TableLookup, key: string): Traits {
  const index = indexes.get(lookup) ?? indexRows(JSON.parse(lookup.rows ?? '[]'));
  indexes.set(lookup, index);
  const values = index.get(foldKey(key));
  return Object.fromEntries(Object.keys(lookup.traits).map((trait, position) => [trait, values?.[position]]));
}

export function foldKey(key: string): string {
  return key.trim().toLowerCase().normalize('NFC');
}

function indexRows(rows: TableRow[]): Map<string, string[]> {
  return new Map(rows.map(([key, ...values]) => [key, values]));
}
