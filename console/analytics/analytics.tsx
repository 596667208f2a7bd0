import type { VNode } from 'preact';
import { useAnswer } from '../api/use-answer.ts';
import { Page, Tabs } from '../parts/layout.tsx';
import { Backtests } from './backtests.tsx';
import { Cohorts } from './cohorts.tsx';
import { Engagement } from './engagement.tsx';
import { NotLoaded } from './left-out.tsx';
import { LifetimeValue } from './lifetime-value.tsx';
import { Rfm } from './rfm.tsx';
import { Searches } from './searches.tsx';

export function Analytics(): VNode {
  const status = useAnswer('GET /status', { everySeconds: 30 }).answer;
  return (
    <Page title="Analytics" about="How people buy, use and return, and what they are likely to do next.">
      {status && <NotLoaded status={status} />}
      <Tabs
        tabs={{
          cohorts: ['Cohorts', Cohorts],
          rfm: ['RFM', Rfm],
          engagement: ['Engagement', Engagement],
          searches: ['Searches', Searches],
          value: ['Lifetime value', LifetimeValue],
          backtests: ['Back-tests', Backtests],
        }}
      />
    </Page>
  );
}
