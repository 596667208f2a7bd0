import pg from 'pg';
import { CURRENCIES_WITHOUT_CENTS, minorPlaces } from '../../core/values/currency.ts';

/** The stable views' columns that are stored with more places than their currency has. The reports' views round their own. */
const AMOUNTS: Record<string, string> = {
  profiles: 'total_spent net_sales average_order_value',
  predictions: 'expected_purchase_value lifetime_value',
  orders: 'total current_total discounts tax shipping refunded net_sales tenant_spent tenant_net_sales spent disputed',
  order_lines: 'price discount tax',
  refunds: 'amount returned',
  payments: 'amount captured refunded',
  disputes: 'amount',
  checkouts: 'total',
  subscriptions: 'amount',
  invoices: 'total paid',
  variants: 'price',
  sales_lines: 'gross_sales discounts returns net_sales shipping tax total_sales refunded',
  subscription_changes: 'previous_mrr mrr',
  rfm: 'net_sales',
};

const PLACES_OF_ROW = CURRENCIES_WITHOUT_CENTS.map((code) => `when '${code}' then ${minorPlaces(code)}`).join(' ');

/**
 * SQL for a view's columns, in which an amount has its currency's places, or more if it would lose a digit. Where a row
 * has a `currency`, only the columns named `tenant_…` are in the tenant's.
 */
export function withCurrencyPlaces(
  view: string,
  columns: string[],
  { currency, rowsHaveCurrency }: { currency: string; rowsHaveCurrency: boolean },
): string[] {
  const amounts = AMOUNTS[view]?.split(' ') ?? [];
  const ofRow = `case coalesce(currency, ${pg.escapeLiteral(currency)}) ${PLACES_OF_ROW} else 2 end`;
  return columns.map((column) => {
    if (!amounts.includes(column)) return column;
    const places = rowsHaveCurrency && !column.startsWith('tenant_') ? ofRow : minorPlaces(currency);
    return `round(${column}, greatest(min_scale(${column}), ${places})) as ${column}`;
  });
}
