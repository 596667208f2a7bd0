import type { VNode } from 'preact';
import type { Answer } from '../../lib/app/client/typed.ts';
import { GroupLink } from '../analytics/group-link.tsx';
import { MissingRates } from '../analytics/left-out.tsx';
import { rangeWords } from '../analytics/period.tsx';
import type { AnswerState } from '../api/use-answer.ts';
import { Chart } from '../charts/chart.tsx';
import { count, money, month, people, percent, shortCount, shortDate, shortMoney } from '../format.ts';
import { Facts } from '../parts/layout.tsx';
import { Change } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import { param, setParams } from '../shell/router.ts';

const FIGURES = [
  { figure: 'net_sales', title: 'Net sales', format: money, formatTick: shortMoney },
  { figure: 'orders', title: 'Orders', format: count, formatTick: shortCount },
  { figure: 'customers', title: 'Customers', format: count, formatTick: shortCount },
  { figure: 'new_customers', title: 'New customers', format: count, formatTick: shortCount },
  { figure: 'average_order_value', title: 'Average order', format: money, formatTick: shortMoney },
] as const;

const GROUPS = [
  ['customers', 'Ordered', 'Ordered'],
  ['new_customers', 'For the first time', 'First ordered'],
  ['returning_customers', 'Came back', 'Came back to order'],
] as const;

export function Sales({ asked }: { asked: AnswerState<Answer<'GET /reports/sales'>> }): VNode {
  const shown = FIGURES.find(({ figure }) => figure === param('figure')) ?? FIGURES[0];
  return (
    <section class="card sales" aria-label="Sales">
      <Loaded asked={asked}>
        {({ from, to, by, totals, periods, previous, change }) => (
          <>
            <p class="compared">
              <strong>{rangeWords({ from, to })}</strong> <span class="muted">against {rangeWords(previous)}</span>
            </p>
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
            <SalesChart {...{ from, to, by, periods, previous, shown }} />
            <div class="breakdown">
              <Facts
                facts={[
                  ['Gross sales', money(totals.gross_sales)],
                  ['Discounts', money(totals.discounts)],
                  ['Returns', money(totals.returns)],
                  ['Shipping', money(totals.shipping)],
                  ['Tax', money(totals.tax)],
                  ['Total sales', money(totals.total_sales)],
                ]}
              />
              <Facts
                facts={[
                  ...GROUPS.map(([name, label, title]): [string, VNode] => [
                    label,
                    <GroupLink
                      key={name}
                      title={`${title}, ${rangeWords({ from, to })}`}
                      where={totals.rules?.[name]}
                      size={totals[name]}
                    >
                      {people(totals[name])}
                    </GroupLink>,
                  ]),
                  ['Repeat rate', percent(totals.repeat_rate)],
                ]}
              />
            </div>
            <MissingRates orders={totals.orders_missing_rate} />
            <MissingRates orders={previous.totals.orders_missing_rate} when={`of ${rangeWords(previous)}`} />
          </>
        )}
      </Loaded>
    </section>
  );
}

type Charted = Pick<Answer<'GET /reports/sales'>, 'from' | 'to' | 'by' | 'periods' | 'previous'>;

/** The two ranges may differ in length, as February and March do, and all of both is drawn. */
function SalesChart({ by, previous, shown, ...current }: Charted & { shown: (typeof FIGURES)[number] }): VNode {
  const points = Array.from({ length: Math.max(current.periods.length, previous.periods.length) }, (_, index) => index);
  const nameOf = by === 'month' ? month : shortDate;
  return (
    <Chart
      label={`${shown.title} by ${by}`}
      names={points.map((index) => (current.periods[index] ? nameOf(current.periods[index].from) : ''))}
      series={[current, previous].map((span) => ({
        name: rangeWords(span),
        labels: span.periods.map(rangeWords),
        values: points.map((index) => span.periods[index]?.[shown.figure] ?? null),
      }))}
      format={(value) => shown.format(value)}
      formatTick={shown.formatTick}
    />
  );
}
