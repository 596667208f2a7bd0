import type { VNode } from 'preact';
import { useAnswer } from '../api/use-answer.ts';
import { count, money, percent } from '../format.ts';
import { Card, Facts } from '../parts/layout.tsx';
import { Change } from '../parts/marks.tsx';
import { Loaded } from '../parts/states.tsx';
import type { Query } from '../paths.ts';

/** The card of subscriptions, which is left out for a shop that has none. */
export function Subscriptions({ scope }: { scope: Query }): VNode | null {
  const asked = useAnswer('GET /reports/subscriptions', { query: scope });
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
              ...(totals.subscriptions_missing_amount > 0
                ? [
                    [
                      'Adding no money, as their price or exchange rate is unknown',
                      count(totals.subscriptions_missing_amount),
                    ] as [string, string],
                  ]
                : []),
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
