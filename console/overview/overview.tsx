import type { VNode } from 'preact';
import { NotLoaded } from '../analytics/left-out.tsx';
import { ComparisonPicker, chosenComparison, chosenPeriod, PeriodPicker } from '../analytics/period.tsx';
import { useAnswer } from '../api/use-answer.ts';
import { counted, people } from '../format.ts';
import { SegmentFilter } from '../parts/fields.tsx';
import { Page } from '../parts/layout.tsx';
import { Loaded } from '../parts/states.tsx';
import { param } from '../shell/router.ts';
import { tenant } from '../tenant.ts';
import { FirstSteps } from './first-steps.tsx';
import { Freshness } from './freshness.tsx';
import { Insights } from './insights.tsx';
import { Question } from './question.tsx';
import { Sales } from './sales.tsx';
import { Subscriptions } from './subscriptions.tsx';
import { TopProducts } from './top-products.tsx';

export function Overview(): VNode {
  const status = useAnswer('GET /status', { everySeconds: 30 });
  const chosen = chosenPeriod('last_30_days');
  const scope = { ...chosen, compare: chosenComparison(), segment: param('segment') };
  const sales = useAnswer('GET /reports/sales', { query: { ...scope, rules: true } });
  if (!status.answer)
    return (
      <Page title="Overview">
        <Loaded asked={status}>{() => null}</Loaded>
      </Page>
    );
  const { records, profiles, orders, orders_missing_rate } = status.answer;
  if (records.loaded === 0) return <FirstSteps status={status.answer} />;

  return (
    <Page
      title="Overview"
      about={`${people(profiles)} and ${counted(orders, 'order')} in all. Days are those of ${tenant.timezone.replaceAll('_', ' ')}.`}
      actions={
        <>
          <SegmentFilter />
          <PeriodPicker chosen={chosen} shown={sales.answer} />
          <ComparisonPicker />
        </>
      }
    >
      <NotLoaded status={status.answer} />
      <Sales asked={sales} />
      {tenant.has_model && <Question />}
      {/* These cards wait for the sales, or in a large shop their queries would hold up the figures that people come
          for. */}
      {(sales.answer || sales.error) && (
        <div class="columns">
          <div class="stack">
            <Insights hasMissingRates={orders_missing_rate > 0} />
            <TopProducts scope={scope} />
          </div>
          <div class="stack">
            <Freshness status={status.answer} />
            <Subscriptions scope={scope} />
          </div>
        </div>
      )}
    </Page>
  );
}
