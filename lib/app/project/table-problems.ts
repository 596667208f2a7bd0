import type { Problem } from '../../core/config/explain.ts';
import { refer, under } from '../../core/config/refer.ts';
import { suggest } from '../../core/config/suggest.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { CapturedTable } from '../../records/captured-tables/settings.ts';
import { typeNames } from '../../records/identifiers/types.ts';
import type { Check } from '../../records/rules/check-settings.ts';
import { ORDER_COLUMNS } from '../../records/rules/fact-rows.ts';
import { TRANSFORMABLE_ORDER_COLUMNS } from '../../records/rules/fact-transforms.ts';
import type { QualitySettings } from '../../records/rules/settings.ts';
import { hasRows, tableOf, tablesOf } from '../../sources/registry.ts';
import type { Tenant } from './schema.ts';

/** Mistakes in the sources' `tables` that would otherwise pass in silence, as a rule or a mask on a misspelt column does. */
export function tableProblems(tenant: Tenant): Problem[] {
  return Object.entries(tenant.sources).flatMap(([source, settings]) =>
    Object.entries<QualitySettings & Partial<CapturedTable>>(settings.tables).flatMap(([name, quality]) => {
      const table = tableOf(settings, name);
      const columns = knownColumns(name, quality, table);
      const transformable = !table && name === 'orders' ? TRANSFORMABLE_ORDER_COLUMNS : columns;
      const problems = [
        ...parents(tenant, source, quality),
        ...unknownColumns('rules', quality.rules, columns),
        ...unknownColumns('transforms', quality.transforms, transformable),
        ...(table ? rowProblems(tenant, table, quality) : []),
        ...quality.checks.flatMap((check, at) => under(['checks', at], checkProblems(check, quality, columns))),
      ];
      return under(['sources', source, 'tables', name], problems);
    }),
  );
}

/** The columns that a table is known to have, or undefined if it may have any. */
function knownColumns(
  name: string,
  { columns = {} }: Partial<CapturedTable>,
  table: CapturedTable | undefined,
): string[] | undefined {
  if (!table) return name === 'orders' ? [...ORDER_COLUMNS, 'shopify_customer_id', 'stripe_customer_id'] : undefined;
  return Object.keys(columns).length > 0 ? [...table.primary_key, ...Object.keys(table.columns)] : undefined;
}

function parents({ sources }: Tenant, own: string, { rules }: QualitySettings): Problem[] {
  return rules.flatMap((rule, at) => {
    if (rule.type !== 'references') return [];
    const parent = lookUp(sources, rule.source ?? own);
    if (!parent) return refer(['rules', at, 'source'], rule.source ?? own, 'source', Object.keys(sources));
    const tables = hasRows(parent) ? Object.keys(tablesOf(parent)) : ['customers', 'orders'];
    return refer(['rules', at, 'table'], rule.table, 'table', tables);
  });
}

function rowProblems(
  { identity }: Tenant,
  table: CapturedTable,
  written: QualitySettings & Partial<CapturedTable>,
): Problem[] {
  return [
    ...written.transforms.flatMap(({ type, column }, at) =>
      type === 'mask_pii' && table.primary_key.includes(column)
        ? { path: ['transforms', at], message: 'would give different rows one key. Use hash' }
        : [],
    ),
    ...Object.keys(written.maps_to?.identifiers ?? {}).flatMap((type) =>
      refer(['maps_to', 'identifiers', type], type, 'identifier type', typeNames(identity)),
    ),
  ];
}

function unknownColumns(list: string, items: { column: string }[], columns: string[] | undefined): Problem[] {
  return items.flatMap(({ column }, at) =>
    !columns || isAmong(columns, column)
      ? []
      : {
          path: [list, at, 'column'],
          message: `is not one of the columns that it can apply to. ${suggest(column, columns)}`,
        },
  );
}

/** A check on a misspelt rule would pass for ever, and one on a misspelt column would mean nothing. */
function checkProblems(check: Check, { rules }: QualitySettings, columns: string[] | undefined): Problem[] {
  if ('column' in check && columns && !isAmong(columns, check.column))
    return [{ path: ['column'], message: `is not a column of this table. ${suggest(check.column, columns)}` }];
  if (check.type !== 'compliance' || !check.rule) return [];
  const ids = rules.filter(({ type }) => type !== 'unique' && type !== 'references').map(({ id }) => id);
  return refer(['rule'], check.rule, 'rule of this table that judges a row alone', ids);
}

/** A path into a column counts as that column. */
function isAmong(columns: string[], path: string): boolean {
  return columns.some((column) => `${path}.`.startsWith(`${column}.`));
}
