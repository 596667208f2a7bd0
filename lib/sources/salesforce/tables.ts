import { RecordError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type CapturedTable, type Mapping, tableSettings } from '../../records/captured-tables/settings.ts';
import { BUILT_IN, OPTIONAL_FIELDS, SYSTEM_COLUMNS } from './objects.ts';
import type { SalesforceSettings } from './settings.ts';

/**
 * The table with a row for each object that Salesforce lost track of. The row has a gap until the object is read again.
 */
export const RESYNCS = 'resyncs';

const RESYNCS_TABLE = tableSettings.parse({
  primary_key: 'object',
  columns: { object: 'string', status: 'string', cause: 'string' },
});
const CUSTOM_OBJECT = tableSettings.parse({ primary_key: 'Id', columns: SYSTEM_COLUMNS });

export interface SalesforceObject {
  name: string;
  table: CapturedTable;
  /** Each column under its `folded` name. */
  spellings: Map<string, string>;
}

export function salesforceTables(settings: SalesforceSettings): Record<string, CapturedTable> {
  const tables = objectsOf(settings).map(({ name, table }) => [name, table]);
  return { ...Object.fromEntries(tables), [RESYNCS]: RESYNCS_TABLE };
}

export function objectNames(settings: SalesforceSettings): string[] {
  return objectsOf(settings).map(({ name }) => name);
}

/** Salesforce's names are not case-sensitive. */
export function objectNamed(settings: SalesforceSettings, name: string, field: string): SalesforceObject {
  const found = objectsOf(settings).find((object) => object.name.toLowerCase() === name.toLowerCase());
  if (found) return found;
  const which = /^\w{1,80}$/.test(name) ? `The object ${name}` : 'The object';
  const fix = "Add it to the source's tables, or stop sending it.";
  throw new RecordError('unknown_object', field, `${which} is neither built in nor configured. ${fix}`);
}

/** What `first_name` and `FirstName` have in common. */
export function folded(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

const objects = new WeakMap<SalesforceSettings, SalesforceObject[]>();

function objectsOf(settings: SalesforceSettings): SalesforceObject[] {
  const known =
    objects.get(settings) ??
    Object.keys({ ...BUILT_IN, ...settings.tables }).map((name) => {
      const table = overlay(lookUp(BUILT_IN, name) ?? CUSTOM_OBJECT, lookUp(settings.tables, name));
      const columns = [...OPTIONAL_FIELDS, ...Object.keys(table.columns)];
      return { name, table, spellings: new Map(columns.map((column) => [folded(column), column])) };
    });
  objects.set(settings, known);
  return known;
}

/** Configured settings add to the built-in table, and replace a column, a rule or a trait of the same name. */
function overlay(base: CapturedTable, written: CapturedTable | undefined): CapturedTable {
  if (!written) return base;
  return {
    ...written,
    columns: { ...base.columns, ...written.columns },
    rules: [...base.rules.filter(({ id }) => !written.rules.some((rule) => rule.id === id)), ...written.rules],
    maps_to: overlayMapping(base.maps_to, written.maps_to),
  };
}

function overlayMapping(base: Mapping | undefined, written: Mapping | undefined): Mapping | undefined {
  if (base?.type !== 'customers' || written?.type !== 'customers') return written ?? base;
  return {
    ...written,
    identifiers: { ...base.identifiers, ...written.identifiers },
    traits: { ...base.traits, ...written.traits },
    opt_out: { ...base.opt_out, ...written.opt_out },
  };
}
