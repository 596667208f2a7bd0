import type { VNode } from 'preact';
import type { ReportAnswer } from '../../lib/analytics/reports/index.ts';
import { type Asked, useAnswer } from '../api/use-answer.ts';
import { Chart } from '../charts/chart.tsx';
import { count, counted, date, money, percent, shortCount, shortDate, shortMoney } from '../format.ts';
import { Card, Facts } from '../parts/layout.tsx';
import { Change } from '../parts/marks.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Table } from '../parts/table.tsx';
import { withQuery } from '../paths.ts';
import { param, setParams } from '../shell/router.ts';
import type { Range } from './periods.ts';

type Scoped = { scope: Range & { segment: string } };

const FIGURES = [
  { figure: 'net_sales', title: 'Net sales', format: money, formatTick: shortMoney },
  { figure: 'orders', title: 'Orders', format: count, formatTick: shortCount },
  { figure: 'customers', title: 'Customers', format: count, formatTick: shortCount },
  { figure: 'average_order_value', title: 'Average order', format: money, formatTick: shortMoney },
] as const;

export function Sales({ asked }: { asked: Asked<ReportAnswer<'sales'>> }): VNode {
  const shown = FIGURES.find(({ figure }) => figure === param('figure')) ?? FIGURES[0];
  return (
    <section class="card sales" aria-label="Sales">
      <Loaded asked={asked}>
        {({ from, to, by, totals, periods, previous, change }) => (
          <>
            <div class="figures">
              {FIGURES.map(({ figure, title, format }) => (
                <button
                  key={figure}
                  type="button"
                  class="figure"
                  aria-pressed={figure === shown.figure}
                  onClick={() => setParams({ figure })}
                >
                  <span>{title}</span>
                  <strong>{format(totals[figure])}</strong>
                  <small>
                    {change[figure] !== null && <Change by={change[figure]} />} from {format(previous.totals[figure])}
                  </small>
                </button>
              ))}
            </div>
            <Chart
              label={`${shown.title} by ${by}`}
              names={periods.map(({ from }) => shortDate(from))}
              series={[
                { name: `${date(from)} to ${date(to)}`, values: periods.map((period) => period[shown.figure]) },
                {
                  name: 'The period before',
                  values: periods.map((_, index) => previous.periods[index]?.[shown.figure] ?? null),
                },
              ]}
              format={(value) => shown.format(value)}
              formatTick={shown.formatTick}
            />
            <div class="breakdown">
              <Facts
                facts={[
                  ['Gross sales', money(totals.gross_sales)],
                  ['Discounts', money(totals.discounts)],
                  ['Returns', money(totals.returns)],
                  ['Shipping', money(totals.shipping)],
                  ['Tax', money(totals.tax)],
                  ['Total sales', money(totals.total_sales)],
                  ['New customers', count(totals.new_customers)],
                  ['Repeat rate', percent(totals.repeat_rate)],
                ]}
              />
            </div>
            {totals.orders_missing_rate > 0 && (
              <p class="notice warn">
                No money is counted for {counted(totals.orders_missing_rate, 'order')} in a currency with no rate. Add
                one to rates in tributary.yml.
              </p>
            )}
          </>
        )}
      </Loaded>
    </section>
  );
}

export function TopProducts({ scope: { by: _, ...scope } }: Scoped): VNode {
  const asked = useAnswer<ReportAnswer<'products'>>(withQuery('/reports/products', { ...scope, limit: 6 }));
  return (
    <Card title="Top products">
      <Loaded asked={asked}>
        {({ products }) => (
          <Table
            label="Products by net sales"
            rows={products}
            empty={<Empty title="No products were sold in this period" />}
            columns={[
              ['Product', ({ title, product }) => title ?? product, 'wide'],
              ['Units', ({ units }) => count(units), 'number'],
              ['Net sales', ({ net_sales }) => money(net_sales), 'number'],
              ['Change', ({ change }) => <Change by={change} />, 'number'],
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

/** Left out for a shop that has none. */
export function Subscriptions({ scope }: Scoped): VNode | null {
  const asked = useAnswer<ReportAnswer<'subscriptions'>>(withQuery('/reports/subscriptions', scope));
  if (!asked.error && !asked.answer?.totals.subscriptions && !asked.answer?.totals.churned_subscriptions) return null;
  return (
    <Card title="Subscriptions">
      <Loaded asked={asked}>
        {({ totals, change }) => (
          <Facts
            facts={[
              [
                'Monthly revenue',
                <>
                  {money(totals.mrr)} <Change by={change.mrr} />
                </>,
              ],
              ['Paying', count(totals.subscriptions)],
              ['New', count(totals.new_subscriptions)],
              ['Churn', percent(totals.churn_rate, 1)],
              ...(totals.subscriptions_missing_discount > 0
                ? [['With an unknown coupon', count(totals.subscriptions_missing_discount)] as [string, string]]
                : []),
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}
