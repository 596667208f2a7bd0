import type { VNode } from 'preact';
import type { Accuracy, Backtest, Comparison } from '../../lib/analytics/predict/backtest.ts';
import type { ModelVerdict } from '../../lib/analytics/predict/verdict.ts';
import { useAnswer } from '../api/use-answer.ts';
import { Chart } from '../charts/chart.tsx';
import { count, date, money, people, percent, words } from '../format.ts';
import { Card, Facts } from '../parts/layout.tsx';
import { State } from '../parts/marks.tsx';
import { useSegmentTitle } from '../segments/titles.tsx';
import { Fitted, reasonOf } from './fitted.tsx';
import { MissingRates } from './left-out.tsx';

type Amount = number | string;

export function Backtests(): VNode {
  const share = (value: Amount): string => percent(Number(value), 1);
  const titleOf = useSegmentTitle();
  const status = useAnswer('GET /status').answer;
  return (
    <Fitted>
      {({ purchases, lifetime_value, propensities, lookalikes }) => (
        <>
          <MissingRates orders={status?.orders_missing_rate ?? 0} />
          <div class="halves">
            <Tested
              title="Lifetime value"
              verdict={lifetime_value}
              test={lifetime_value.backtest}
              format={(value) => money(value)}
            />
            <Tested
              title="Purchases"
              verdict={purchases}
              test={purchases.backtest}
              format={(value) => count(value, 2)}
            />
            {Object.entries(propensities).map(([name, report]) => (
              <Tested
                key={name}
                title={`Chance: ${words(name).toLowerCase()}`}
                verdict={report}
                test={report.backtest}
                format={share}
              />
            ))}
            {Object.entries(lookalikes).map(([name, report]) => (
              <Tested
                key={name}
                title={`Lookalikes of ${titleOf(name)}`}
                verdict={report}
                test={report.test}
                format={share}
              />
            ))}
          </div>
        </>
      )}
    </Fitted>
  );
}

interface Props {
  title: string;
  verdict: ModelVerdict;
  test: Comparison<Amount> | Backtest<Amount> | null;
  format(value: Amount): string;
}

function Tested({ title, verdict, test, format }: Props): VNode {
  const [{ published }, reason] = [verdict, reasonOf(verdict)];
  // The measure of error on which the model's gain over the baseline is worked out.
  const errorOf = ({ log_loss, rmse }: Accuracy<Amount>): string =>
    log_loss === undefined ? format(rmse) : count(log_loss, 3);
  const span = test && 'cutoff' in test ? `, from ${date(test.cutoff)} to ${date(test.until)}` : '';
  return (
    <Card
      title={title}
      about={test && `Tested on ${people(test.people)}${span}.`}
      actions={<State is={published ? 'published' : 'withheld'} />}
    >
      {reason && <p class="notice warn">{reason}</p>}
      {test && (
        <>
          <Chart
            label={`${title}, in tenths from the highest prediction down`}
            kind="columns"
            height={180}
            names={test.deciles.map(({ decile }) => `${decile}`)}
            series={[
              { name: 'Actual, in each tenth', values: test.deciles.map(({ actual }) => actual) },
              { name: 'Predicted', values: test.deciles.map(({ predicted }) => predicted) },
            ]}
            format={format}
          />
          <Facts
            facts={[
              [test.model.log_loss === undefined ? 'Error (RMSE)' : 'Error (log loss)', errorOf(test.model)],
              [
                "The baseline's",
                <>
                  {errorOf(test.baseline)}
                  <small>{words(test.baseline.name)}</small>
                </>,
              ],
              ['Gain on the baseline', percent(test.gain, 1)],
              ['Lift of the top tenth', `${count(test.model.lift, 1)}×`],
              ['Area under the curve', count(test.model.auc, 2)],
            ]}
          />
        </>
      )}
    </Card>
  );
}
