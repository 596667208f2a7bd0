import type { Decimal } from '../../core/values/decimal.ts';
import { money, rowsOf, share } from './report.ts';
import { type FiguresSql, seriesReport } from './series.ts';

const AMOUNTS = [
  'gross_sales',
  'discounts',
  'returns',
  'net_sales',
  'shipping',
  'tax',
  'total_sales',
  'refunded',
] as const;

type Count = 'orders' | 'refunds' | 'customers' | 'new_customers' | 'returning_customers' | 'orders_missing_rate';

export interface SalesFigures extends Record<(typeof AMOUNTS)[number], Decimal>, Record<Count, number> {
  average_order_value: Decimal | null;
  repeat_rate: number | null;
  new_customer_sales: Decimal;
  returning_customer_sales: Decimal;
}

// A person is counted at their first order of the period, which is the one whose predecessor is before it.
export const salesSql: FiguresSql = (scope, { periods, numberOf, startOf, covers }) => {
  const start = startOf('number');
  const amount = (name: string): string => `${money(scope, `coalesce(${name}, 0)`)} as ${name}`;
  const count = (name: Count): string => `coalesce(${name}, 0) as ${name}`;
  return `
    select
      first_day, last_day, ${AMOUNTS.map(amount).join(', ')}, ${count('refunds')}, ${count('orders')},
      ${money(scope, 'placed_sales / nullif(valued_orders, 0)')} as average_order_value,
      coalesce(new_customers + returning_customers, 0) as customers, ${count('new_customers')}, ${count('returning_customers')},
      ${share('returning_customers + repeating_new_customers', 'new_customers + returning_customers')} as repeat_rate,
      ${amount('new_customer_sales')}, ${amount('returning_customer_sales')}, ${count('orders_missing_rate')}
    from ${periods} as periods
    left join (
      select
        number,
        ${AMOUNTS.map((name) => `sum(${name}) as ${name}`).join(', ')},
        count(*) filter (where refunded > 0) as refunds,
        count(*) filter (where kind = 'sale') as orders,
        sum(net_sales) filter (where kind = 'sale') as placed_sales,
        count(net_sales) filter (where kind = 'sale') as valued_orders,
        count(*) filter (where order_number = 1) as new_customers,
        count(*) filter (where previous_order_at < ${start}) as returning_customers,
        count(*) filter (where order_number = 2 and previous_order_at >= ${start}) as repeating_new_customers,
        sum(net_sales) filter (where first_order_at >= ${start}) as new_customer_sales,
        sum(net_sales) filter (where first_order_at < ${start}) as returning_customer_sales,
        count(*) filter (where step = 1 and rate is null) as orders_missing_rate
      from (
        select *, ${numberOf('occurred_at')} as number
        from ${rowsOf(scope, 'sales_lines')} as lines where ${covers('occurred_at')} offset 0) as lines
      group by number) as sums using (number)`;
};

export const salesReport = seriesReport<SalesFigures>('sales, orders, refunds and customers', salesSql);
