import type { VNode } from 'preact';
import type { Answer } from '../../lib/app/client/typed.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Heat } from '../charts/heat.tsx';
import { count, counted, money, percent, words } from '../format.ts';
import { SegmentFilter } from '../parts/fields.tsx';
import { Card } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { Scrolling, Table } from '../parts/table.tsx';
import { param } from '../shell/router.ts';
import { GroupLink } from './group-link.tsx';
import { MissingRates } from './left-out.tsx';
import { ScoreNow } from './scoring.tsx';

type Report = Answer<'GET /reports/rfm'>;

const SCORES = [1, 2, 3, 4, 5];

export function Rfm(): VNode {
  const asked = useAnswer('GET /reports/rfm', { query: { segment: param('segment'), rules: true } });
  return (
    <>
      <Card
        title="Recency and frequency"
        about="Customers in fifths, by how lately and how often they bought. 5 is the best. They are scored each hour. Choose a cell to make a segment of it."
        actions={
          <>
            <SegmentFilter />
            <ScoreNow />
          </>
        }
      >
        <Loaded asked={asked}>
          {({ customers, grid, unscored_customers: unscored }) => (
            <>
              {unscored > 0 && (
                <p class="notice warn">
                  {counted(unscored, 'customer has', 'customers have')} no score yet. Choose Score now, or wait up to an
                  hour.
                </p>
              )}
              {customers > 0 && <Grid grid={grid} />}
              {customers + unscored === 0 && (
                <Empty title="There are no customers to score">
                  A customer is someone with an order that is not cancelled.
                </Empty>
              )}
            </>
          )}
        </Loaded>
      </Card>
      {asked.answer && asked.answer.customers > 0 && (
        <Card title="Groups" about="Choose one to make a segment of it.">
          <Table
            label="RFM groups"
            rows={asked.answer.groups}
            columns={[
              [
                'Group',
                ({ group, description, customers, rules }) => (
                  <>
                    <GroupLink title={words(group)} description={description} where={rules?.customers} size={customers}>
                      {words(group)}
                    </GroupLink>
                    <small>{description}</small>
                  </>
                ),
                'wide',
              ],
              ['People', ({ customers }) => count(customers), 'number'],
              ['Share', ({ share }) => percent(share), 'number'],
              ['Orders', ({ orders }) => count(orders), 'number'],
              ['Net sales', ({ net_sales }) => money(net_sales), 'number'],
            ]}
          />
          <MissingRates orders={asked.answer.orders_missing_rate} />
        </Card>
      )}
    </>
  );
}

function Grid({ grid }: Pick<Report, 'grid'>): VNode {
  const most = Math.max(...grid.map(({ customers }) => customers));
  return (
    <Scrolling label="RFM grid">
      <table class="heat-map">
        <thead>
          <tr>
            <td />
            {SCORES.map((score) => (
              <th key={score} scope="col">
                Frequency {score}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {SCORES.toReversed().map((score) => (
            <tr key={score}>
              <th scope="row">Recency {score}</th>
              {grid
                .filter(({ recency }) => recency === score)
                .map(({ frequency, group, customers, net_sales, rules }) => (
                  <Heat key={frequency} share={customers / most} title={`${money(net_sales)} net sales`}>
                    <GroupLink
                      title={`Recency ${score} and frequency ${frequency}`}
                      where={rules?.customers}
                      size={customers}
                    >
                      <b>{count(customers)}</b>
                      <span>{words(group)}</span>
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
