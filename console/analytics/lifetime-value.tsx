import type { VNode } from 'preact';
import type { PredictedGroups } from '../../lib/analytics/predict/groups.ts';
import type { Models } from '../../lib/analytics/predict/store.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Bars } from '../charts/bars.tsx';
import { counted, money, people, shortMoney } from '../format.ts';
import { SegmentFilter } from '../parts/fields.tsx';
import { Card, Figures } from '../parts/layout.tsx';
import { Empty, Loaded } from '../parts/states.tsx';
import { param } from '../shell/router.ts';
import { Clusters } from './clusters.tsx';
import { Fitted, reasonOf } from './fitted.tsx';
import { GroupLink } from './group-link.tsx';
import { MissingRates } from './left-out.tsx';

export function LifetimeValue(): VNode {
  // The key makes the groups be counted afresh after each fit.
  return <Fitted>{(models) => <Groups key={models.fitted_at} models={models} />}</Fitted>;
}

function Groups({ models }: { models: Models }): VNode {
  const asked = useAnswer('GET /predictions', { query: { segment: param('segment'), rules: true } });
  return (
    <>
      <Card
        title="Predicted value"
        about={`What each customer is expected to spend in the next ${counted(models.horizon_days, 'day')}. Choose a band to make a segment of it.`}
        actions={<SegmentFilter />}
      >
        <Loaded asked={asked}>
          {({ lifetime_value, orders_missing_rate }) => (
            <>
              {lifetime_value ? (
                <Spread {...lifetime_value} />
              ) : (
                <Empty title="No value is predicted">{reasonOf(models.lifetime_value)}</Empty>
              )}
              <MissingRates orders={orders_missing_rate} />
            </>
          )}
        </Loaded>
      </Card>
      {asked.answer && <Clusters {...asked.answer} fit={models.clusters} />}
    </>
  );
}

function Spread({ top_tenth, bands, ...all }: NonNullable<PredictedGroups['lifetime_value']>): VNode {
  return (
    <>
      <Figures
        figures={[
          [
            'In all',
            money(all.total),
            <GroupLink key="all" title="Customers with a predicted value" where={all.rules?.people} size={all.people}>
              {people(all.people)}
            </GroupLink>,
          ],
          ['Mean', money(all.mean)],
          ['Median', money(all.median)],
          [
            param('segment') ? "In everyone's top tenth, from" : 'The top tenth starts at',
            money(top_tenth?.from),
            top_tenth ? (
              <GroupLink
                key="top"
                title="Top tenth by predicted value"
                where={top_tenth.rules?.people}
                size={top_tenth.people}
              >
                {people(top_tenth.people)}
              </GroupLink>
            ) : (
              'Known after the next fit'
            ),
          ],
        ]}
      />
      <Bars
        bars={bands.map(({ from, to, people: size, total, rules }) => {
          const band = `${shortMoney(from)} to under ${shortMoney(to)}`;
          return {
            name: (
              <GroupLink title={`Predicted to spend ${band}`} where={rules?.people} size={size}>
                {band}
              </GroupLink>
            ),
            size,
            shown: `${people(size)} · ${money(total)}`,
          };
        })}
      />
    </>
  );
}
