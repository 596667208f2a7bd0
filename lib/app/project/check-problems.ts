import type { Problem } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';
import type { Check } from '../../records/rules/check-settings.ts';
import { ORDER_COLUMNS } from '../../records/rules/fact-rows.ts';
import type { Quality } from '../../records/rules/settings.ts';
import type { Table } from '../../records/tables/settings.ts';
import { tableOf } from '../../sources/registry.ts';
import type { Project } from './schema.ts';

/** A check on a misspelt rule would pass for ever, and one on a misspelt column would mean nothing. */
export function checkProblems({ tenants }: Project): Problem[] {
  return Object.entries(tenants).flatMap(([tenant, { sources }]) =>
    Object.entries(sources).flatMap(([source, settings]) =>
      Object.entries<Quality & Partial<Table>>(settings.tables).flatMap(([name, written]) => {
        const columns = knownColumns(name, written, tableOf(settings, name));
        return written.checks.flatMap((check, at) =>
          problemsIn(check, written, columns).map(({ path, message }) => ({
            path: ['tenants', tenant, 'sources', source, 'tables', name, 'checks', at, ...path],
            message,
          })),
        );
      }),
    ),
  );
}

/** Undefined where any may come. */
function knownColumns(name: string, { columns = {} }: Partial<Table>, table: Table | undefined): string[] | undefined {
  if (!table) return name === 'orders' ? [...ORDER_COLUMNS, 'shopify_customer_id', 'stripe_customer_id'] : undefined;
  return Object.keys(columns).length > 0 ? [...table.primary_key, ...Object.keys(table.columns)] : undefined;
}

function problemsIn(check: Check, { rules }: Quality, columns: string[] | undefined): Problem[] {
  if ('column' in check && columns && !columns.some((known) => `${check.column}.`.startsWith(`${known}.`)))
    return [{ path: ['column'], message: `is not a column of this table. ${suggest(check.column, columns)}` }];
  if (check.type !== 'compliance' || !check.rule) return [];
  const ids = rules.filter(({ type }) => type !== 'unique' && type !== 'references').map(({ id }) => id);
  return ids.includes(check.rule)
    ? []
    : [{ path: ['rule'], message: `names no rule of this table that judges a row alone. ${suggest(check.rule, ids)}` }];
}
