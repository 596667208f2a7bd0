import pg from 'pg';
import { CURRENCIES_WITHOUT_CENTS, minorPlaces } from '../../core/values/currency.ts';
import { type Names, splitNames } from '../../records/stored-tables/declaration.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';

/**
 * The columns of each stable view that are stored with more places than their currency has. The reports' views are not
 * listed, since they round their own amounts.
 */
const AMOUNTS: Record<string, Names | undefined> = {
  ...Object.fromEntries(TENANT_TABLES.map(({ name, columns }) => [name, columns.money])),
  predictions: 'expected_purchase_value lifetime_value',
  rfm: 'net_sales',
};

const PLACES_OF_ROW = CURRENCIES_WITHOUT_CENTS.map((code) => `when '${code}' then ${minorPlaces(code)}`).join(' ');

/**
 * SQL for a view's columns, in which each amount has its currency's places, or more if it would lose a digit. In a row
 * that has its own `currency`, only the columns named `tenant_…` are in the tenant's currency.
 */
export function withCurrencyPlaces(
  view: string,
  columns: string[],
  { currency, rowsHaveCurrency }: { currency: string; rowsHaveCurrency: boolean },
): string[] {
  const amounts = splitNames(AMOUNTS[view]);
  const ofRow = `case coalesce(currency, ${pg.escapeLiteral(currency)}) ${PLACES_OF_ROW} else 2 end`;
  return columns.map((column) => {
    if (!amounts.includes(column)) return column;
    const places = rowsHaveCurrency && !column.startsWith('tenant_') ? ofRow : minorPlaces(currency);
    return `round(${column}, greatest(min_scale(${column}), ${places})) as ${column}`;
  });
}
