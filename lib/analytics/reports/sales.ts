import { z } from 'zod';
import { decimal } from '../../core/values/schemas.ts';
import { missingRateCount, money, rowsOf, share } from './report.ts';
import { rulesFor } from './rules.ts';
import { type FiguresSql, seriesReport, seriesSchema } from './series.ts';

const amounts = {
  gross_sales: decimal,
  discounts: decimal,
  returns: decimal,
  net_sales: decimal,
  shipping: decimal,
  tax: decimal,
  total_sales: decimal,
  refunded: decimal,
};
const AMOUNTS = Object.keys(amounts);

const salesFiguresSchema = z.object({
  ...amounts,
  refunds: z.int(),
  orders: z.int(),
  average_order_value: decimal.nullable(),
  customers: z.int(),
  new_customers: z.int(),
  returning_customers: z.int(),
  repeat_rate: z.number().nullable(),
  new_customer_sales: decimal,
  returning_customer_sales: decimal,
  orders_missing_rate: missingRateCount,
});
export type SalesFigures = z.output<typeof salesFiguresSchema>;

// A person is counted once in a period, at the order whose predecessor, if any, is before the period began.
export const salesSql: FiguresSql = (scope, { periods, numberOf, startOf, covers }) => {
  const start = startOf('number');
  const amount = (name: string): string => `${money(scope, `coalesce(${name}, 0)`)} as ${name}`;
  const count = (name: keyof SalesFigures): string => `coalesce(${name}, 0) as ${name}`;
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

export const salesReport = seriesReport(
  'sales, orders, refunds and customers',
  salesSql,
  seriesSchema(salesFiguresSchema, rulesFor('customers', 'new_customers', 'returning_customers')).meta({
    id: 'SalesReport',
  }),
);
