import type { Accuracy, Comparison } from '../../../analytics/predict/backtest.ts';
import type { ModelVerdict } from '../../../analytics/predict/verdict.ts';
import type { Answer } from '../../client/typed.ts';
import { counted, printable, table } from '../print.ts';

type Judged = [name: string, verdict: ModelVerdict, test: Comparison<unknown> | null];

export function modelsText(models: Answer<'GET /models'>): string {
  if (models.fitted_at === null) return 'Nothing has been fitted. Fit it with: tributary predict';
  const { purchases, lifetime_value, clusters, currency, horizon_days } = models;
  const { distribution } = lifetime_value;
  const judged: Judged[] = [
    ['purchases', purchases, purchases.backtest],
    ['lifetime_value', lifetime_value, lifetime_value.backtest],
    ...Object.entries(models.propensities).map(
      ([name, model]): Judged => [`propensity.${name}`, model, model.backtest],
    ),
    ...Object.entries(models.lookalikes).map(([name, model]): Judged => [`lookalike.${name}`, model, model.test]),
    ['cluster', clusters, null],
  ];
  const tested = judged.flatMap(([name, { published }, test]) => (test ? [testRow(name, published, test)] : []));
  return [
    [
      `Fitted at ${models.fitted_at}, up to and including ${models.as_of}.`,
      `BG/NBD, in weeks: ${parametersText(models.bgnbd)}`,
      `Gamma-Gamma: ${parametersText(models.gamma_gamma)}`,
    ].join('\n'),
    tested.length > 0 &&
      table(['tested', 'published', 'predicted', 'actual', 'error', 'baseline', 'gain', 'AUC', 'lift'], tested),
    judged
      .flatMap(([name, { reason }]) => (reason ? printable(`No score for ${name}. ${reason.message}`) : []))
      .join('\n'),
    distribution &&
      `In the next ${counted(horizon_days, 'day')}, ${counted(distribution.people, 'buyer')} are expected to spend ${distribution.total} ${currency} (mean ${distribution.mean}, median ${distribution.percentiles.p50}).`,
    clusters.published &&
      table(
        ['cluster', 'people', 'description'],
        clusters.groups.map(({ cluster, people, description }) => [cluster, people, description]),
      ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function parametersText(parameters: object | null): string {
  if (!parameters) return 'too few repeat buyers to fit';
  return Object.entries(parameters)
    .map(([name, value]) => `${name} ${Number(value.toPrecision(4))}`)
    .join(', ');
}

/** The measure of error that a model is judged by. */
function errorOf({ log_loss, rmse }: Accuracy<unknown>): string {
  return log_loss === undefined ? `RMSE ${rmse}` : `log loss ${log_loss}`;
}

function testRow(name: string, published: boolean, test: Comparison<unknown>): unknown[] {
  const { predicted_total, actual_total, model, baseline, gain } = test;
  const totals = [predicted_total, actual_total].map((total) =>
    typeof total === 'number' ? Math.round(total) : total,
  );
  return [
    name,
    published ? 'yes' : 'no',
    ...totals,
    errorOf(model),
    errorOf(baseline),
    `${(gain * 100).toFixed(1)}%`,
    model.auc?.toFixed(3),
    model.lift.toFixed(2),
  ];
}
