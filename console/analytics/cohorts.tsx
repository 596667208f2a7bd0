import type { VNode } from 'preact';
import type { CohortPeriod } from '../../lib/analytics/reports/cohorts.ts';
import type { Answer } from '../../lib/app/client/typed.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Heat } from '../charts/heat.tsx';
import { count, date, money, month, people, percent, shortMoney, words } from '../format.ts';
import { Filter, SegmentFilter } from '../parts/fields.tsx';
import { Card } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Scrolling } from '../parts/table.tsx';
import { param } from '../shell/router.ts';
import { GroupLink } from './group-link.tsx';
import { MissingRates } from './left-out.tsx';
import { chosenPeriod, PeriodPicker, rangeWords } from './period.tsx';

const MEASURES = {
  retention: {
    about: 'The share of each cohort that ordered again in each period, from that of its first order on.',
    who: 'repeat_customers',
    did: 'ordered again',
    size: (period: CohortPeriod) => period.repeat_rate,
    shown: (period: CohortPeriod) => percent(period.repeat_rate),
  },
  sales: {
    about: 'Net sales so far for each customer of the cohort.',
    who: 'active_customers',
    did: 'ordered',
    size: (period: CohortPeriod) => Number(period.cumulative_per_customer),
    shown: (period: CohortPeriod) => shortMoney(period.cumulative_per_customer),
  },
} as const;

type Measure = (typeof MEASURES)[keyof typeof MEASURES];

export function Cohorts(): VNode {
  const [chosen, by] = [chosenPeriod(), param('by') === 'week' ? 'week' : 'month'];
  const asked = useAnswer('GET /reports/cohorts', { query: { ...chosen, by, segment: param('segment'), rules: true } });
  const measure = MEASURES[param('measure') === 'sales' ? 'sales' : 'retention'];
  return (
    <Card
      title="Cohorts"
      about={`${measure.about} Choose a figure to make a segment of its people.`}
      actions={
        <>
          <SegmentFilter />
          <PeriodPicker chosen={chosen} shown={asked.answer} unchosen={`Last 12 ${by}s`} />
          <Filter
            name="measure"
            label="Measure"
            fallback="retention"
            options={[
              ['retention', 'Repeat orders'],
              ['sales', 'Sales per customer'],
            ]}
          />
          <Filter
            name="by"
            label="Length of a cohort"
            fallback="month"
            options={[
              ['month', 'By month'],
              ['week', 'By week'],
            ]}
          />
        </>
      }
    >
      <Loaded asked={asked}>
        {(report) => (
          <>
            <p class="muted">Orders of {rangeWords(report)}.</p>
            {report.cohorts.some(({ customers }) => customers > 0) ? (
              <HeatMap {...report} measure={measure} />
            ) : (
              <Empty title="Nobody placed a first order in this time" />
            )}
            <MissingRates orders={report.orders_missing_rate} />
          </>
        )}
      </Loaded>
    </Card>
  );
}

function HeatMap({ cohorts, by, measure }: Answer<'GET /reports/cohorts'> & { measure: Measure }): VNode {
  const nameOf = (cohort: string): string => (by === 'month' ? month(cohort) : date(cohort));
  const titleOf = (cohort: string): string =>
    `First ordered in ${by === 'week' ? 'the week of ' : ''}${nameOf(cohort)}`;
  const most = Math.max(...cohorts.flatMap(({ periods }) => periods.map(measure.size)));
  return (
    <Scrolling label="Heat map of cohorts">
      <table class="heat-map">
        <thead>
          <tr>
            <th scope="col">First order</th>
            <th scope="col">People</th>
            {cohorts.map((_, index) => (
              <th key={index} scope="col">
                {index === 0 ? `${words(by)} 0` : index}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {cohorts.map(({ cohort, customers, periods, rules }) => (
            <tr key={cohort}>
              <th scope="row">{nameOf(cohort)}</th>
              <td>
                <GroupLink title={titleOf(cohort)} where={rules?.customers} size={customers}>
                  {count(customers)}
                </GroupLink>
              </td>
              {periods.map((period) => (
                <Heat
                  key={period.period_number}
                  share={measure.size(period) / most}
                  title={`${people(period[measure.who])} ${measure.did}. Net sales were ${money(period.net_sales)}`}
                >
                  <GroupLink
                    title={`${titleOf(cohort)}, and ${measure.did} in ${by} ${period.period_number}`}
                    where={period.rules?.[measure.who]}
                    size={period[measure.who]}
                  >
                    {measure.shown(period)}
                  </GroupLink>
                </Heat>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scrolling>
  );
}
