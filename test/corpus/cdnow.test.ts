import { expect, test } from 'vitest';
import { runPredictions } from '../../lib/analytics/predict/run.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { CUTOFF, cdnowTenant, HOLDOUT_DAYS } from '../analytics/predict/cdnow.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();

/** The sample's parameters are Fader and Hardie's. The master's, and all of `lifetimes`, are from test/bench/lifetimes_baseline.py. */
const SETS = {
  sample: {
    buyers: 2357,
    parameters: { r: 0.243, alpha: 4.414, a: 0.793, b: 2.426, p: 6.25, q: 3.74, gamma: 15.44 },
    logLikelihoods: [-9582.429, -4055.918],
    later: 1882,
    lifetimes: { purchases: 1653.409, alive: 1917.278, value: 59_931.63, mae: 0.78545, rmse: 1.60798 },
  },
  master: {
    buyers: 23_570,
    parameters: { r: 0.2516, alpha: 4.789, a: 0.7234, b: 2.161, p: 6.275, q: 3.624, gamma: 14.98 },
    logLikelihoods: [-95_368.444, -40_763.476],
    later: 19_684,
    lifetimes: { purchases: 16_873.737, alive: 19_215.203, value: 642_339.85, mae: 0.81874, rmse: 1.73291 },
  },
};

test.each(Object.entries(SETS))(
  'the CDNOW %s',
  async (set, { buyers, parameters, logLikelihoods, later, lifetimes }) => {
    const tenant = await cdnowTenant(services, set, { horizon_days: HOLDOUT_DAYS });
    const predict = async (as_of) => {
      await runPredictions(tenant.platform, { tenant: tenant.name, as_of, refit: true });
      return tenant.get('/models');
    };

    const { bgnbd, gamma_gamma, purchases, lifetime_value } = await predict(CUTOFF);
    for (const [name, value] of Object.entries({ ...bgnbd, ...gamma_gamma }))
      expect(Math.abs(value / parameters[name] - 1), name).toBeLessThan(0.002);
    expect([purchases.log_likelihood, lifetime_value.log_likelihood]).toEqual(
      logLikelihoods.map((value) => expect.closeTo(value, 2)),
    );

    const views = viewsOf(tenant.name);
    const [scored] = await tenant.platform.db.query(
      `select count(*) as buyers, sum(actual)::int as later, sum(expected_purchases) as purchases, sum(probability_alive) as alive,
       sum(lifetime_value) as value, avg(abs(expected_purchases - actual)) as mae, sqrt(avg((expected_purchases - actual) ^ 2)) as rmse
     from ${views}.predictions, lateral (
       select count(distinct placed_at) as actual from ${views}.orders
       where profile_id = predictions.profile_id and (placed_at at time zone 'America/New_York')::date > $1) as holdout`,
      [CUTOFF],
    );
    expect(scored).toMatchObject({ buyers, later });
    for (const [name, value] of Object.entries(lifetimes))
      expect(Math.abs(scored[name] / value - 1), name).toBeLessThan(0.0001);

    // The product's own back-test, over the same split, tells the same story.
    await tenant.configure({
      ...tenant.platform.project.tenants[tenant.name],
      predictions: { holdout_days: HOLDOUT_DAYS },
    });
    const whole = await predict('1998-06-30');
    expect(whole.purchases.backtest).toMatchObject({
      cutoff: CUTOFF,
      actual_total: later,
      model: { mae: expect.closeTo(lifetimes.mae, 3), rmse: expect.closeTo(lifetimes.rmse, 3) },
    });
    expect([whole.purchases, whole.lifetime_value, whole.propensities.churn].map(({ published }) => published)).toEqual(
      [true, true, true],
    );
  },
  600_000,
);
