import type { Problem } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { typeNames } from '../../records/identifiers/types.ts';
import { ORDER_COLUMNS } from '../../records/rules/fact-rows.ts';
import { TRANSFORMABLE_ORDER_COLUMNS } from '../../records/rules/fact-transforms.ts';
import type { Quality } from '../../records/rules/settings.ts';
import type { Table } from '../../records/tables/settings.ts';
import { hasRows, tableOf, tablesOf } from '../../sources/registry.ts';
import type { Tenant } from './schema.ts';

/** Mistakes in the sources' `tables` that would otherwise pass in silence, as a rule or a mask on a misspelt column does. */
export function tableProblems(tenant: Tenant): Problem[] {
  return Object.entries(tenant.sources).flatMap(([source, settings]) =>
    Object.entries<Quality>(settings.tables).flatMap(([name, quality]) => {
      const table = tableOf(settings, name);
      const problems = [
        ...parents(tenant, source, quality),
        ...(table ? rowProblems(tenant, table, quality) : orderProblems(name, quality)),
      ];
      return problems.map(({ path, message }) => ({ path: ['sources', source, 'tables', name, ...path], message }));
    }),
  );
}

function parents({ sources }: Tenant, own: string, { rules }: Quality): Problem[] {
  return rules.flatMap((rule, at) => {
    if (rule.type !== 'references') return [];
    const parent = lookUp(sources, rule.source ?? own);
    if (!parent)
      return {
        path: ['rules', at, 'source'],
        message: `names no source. ${suggest(rule.source, Object.keys(sources))}`,
      };
    const tables = hasRows(parent) ? Object.keys(tablesOf(parent)) : ['customers', 'orders'];
    return tables.includes(rule.table)
      ? []
      : { path: ['rules', at, 'table'], message: `names no table. ${suggest(rule.table, tables)}` };
  });
}

function orderProblems(name: string, { rules, transforms }: Quality): Problem[] {
  if (name !== 'orders') return [];
  return [
    ...unknownColumns('rules', rules, [...ORDER_COLUMNS, 'shopify_customer_id', 'stripe_customer_id']),
    ...unknownColumns('transforms', transforms, TRANSFORMABLE_ORDER_COLUMNS),
  ];
}

function rowProblems({ identity }: Tenant, table: Table, written: Quality & Partial<Table>): Problem[] {
  const types = typeNames(identity);
  // Where none are listed, any may come.
  const columns =
    Object.keys(written.columns ?? {}).length > 0 ? [...table.primary_key, ...Object.keys(table.columns)] : undefined;
  return [
    ...(columns
      ? [
          ...unknownColumns('rules', written.rules, columns),
          ...unknownColumns('transforms', written.transforms, columns),
        ]
      : []),
    ...written.transforms.flatMap(({ type, column }, at) =>
      type === 'mask_pii' && table.primary_key.includes(column)
        ? { path: ['transforms', at], message: 'would give different rows one key. Use hash' }
        : [],
    ),
    ...Object.keys(written.maps_to?.identifiers ?? {}).flatMap((type) =>
      types.includes(type)
        ? []
        : { path: ['maps_to', 'identifiers', type], message: `names no identifier type. ${suggest(type, types)}` },
    ),
  ];
}

function unknownColumns(list: string, items: { column: string }[], columns: string[]): Problem[] {
  return items.flatMap(({ column }, at) =>
    columns.some((known) => column === known || column.startsWith(`${known}.`))
      ? []
      : {
          path: [list, at, 'column'],
          message: `is not one of the columns that it can apply to. ${suggest(column, columns)}`,
        },
  );
}
