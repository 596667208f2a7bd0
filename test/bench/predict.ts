import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { dayOf } from '../../lib/analytics/predict/days.ts';
import { readBuyers, withHistory } from '../../lib/analytics/predict/history.ts';
import { fitBgnbd, probabilityAlive, purchaseForecast } from '../../lib/analytics/predict/maths/bgnbd.ts';
import { expectedValue, fitGammaGamma, hasSpent } from '../../lib/analytics/predict/maths/gamma-gamma.ts';
import { sumOf } from '../../lib/analytics/predict/maths/statistics.ts';
import { runPredictions } from '../../lib/analytics/predict/run.ts';
import { locks } from '../../lib/platform/db/locks.ts';
import { generationOf } from '../../lib/platform/db/tenants.ts';
import { CUTOFF, cdnowOrders, cdnowTenant, HOLDOUT_DAYS } from '../analytics/predict/cdnow.ts';
import { LAST_DAY } from '../analytics/predict/shop.ts';
import { scratchFile } from '../support/scratch.ts';
import { newTenant } from '../support/tenant.ts';
import { count, elapsed, report, sideBySide } from './measure.ts';

const PROFILES = Number(process.env.PROFILES ?? 1_000_000);

export default async function predict(services) {
  if (process.env.TRIBUTARY_CORPUS) await besideLifetimes(services);
  else console.log('predict: CDNOW is skipped, since TRIBUTARY_CORPUS is not set');
  if (PROFILES > 0) await atScale(services);
}

const refit = (platform, tenant, as_of) => runPredictions(platform, { tenant, as_of, refit: true }, {});

/** Both sides start from a summary of each buyer, fit both models, and score everyone. */
async function besideLifetimes(services) {
  const { name, platform } = await cdnowTenant(services, 'master', { horizon_days: HOLDOUT_DAYS });
  const scope = { tenant: name, timezone: platform.project.tenants[name].timezone, asOf: dayOf(CUTOFF) };
  let buyers;
  const summary = await elapsed(async () => {
    buyers = await platform.db.withSession((session) =>
      withHistory(session, scope, (history) => readBuyers(history, scope.asOf)),
    );
  });
  const file = scratchFile('cdnow.csv', cdnowOrders('master'));

  let [scores, peer, first] = [];
  const [ours, theirs] = await sideBySide(
    5,
    async () => {
      const seconds = await elapsed(() => (scores = fitAndScore(buyers)));
      first ??= seconds;
      return seconds;
    },
    () => {
      peer = runLifetimes(file);
      return peer.fit_seconds;
    },
  );
  const ms = (seconds) => `${count(seconds * 1000)} ms`;
  report(
    `predict: fitting and scoring the CDNOW master set, ${count(buyers.length)} buyers`,
    `${ms(ours)} (${ms(first)} the first time)`,
    `lifetimes ${ms(theirs)}`,
    theirs / ours,
    { atLeast: 3 },
  );
  for (const total of ['alive', 'purchases', 'value'])
    console.log(
      `  ${total}: ours ${sumOf(scores, (score) => score[total]).toFixed(1)}; lifetimes ${peer[total].toFixed(1)}`,
    );
  console.log(`  the summary: ${ms(summary)} from PostgreSQL; ${ms(peer.summary_seconds)} from a data frame`);
  const whole = await elapsed(() => refit(platform, name, CUTOFF));
  console.log(`  the whole job, with back-tests, churn, clusters and writing: ${ms(whole)}`);
}

function fitAndScore(buyers) {
  const timing = fitBgnbd(buyers).model;
  const spending = fitGammaGamma(buyers.filter(hasSpent)).model;
  const forecast = purchaseForecast(timing, HOLDOUT_DAYS);
  return buyers.map((buyer) => {
    const purchases = forecast(buyer);
    return { alive: probabilityAlive(timing, buyer), purchases, value: purchases * expectedValue(spending, buyer) };
  });
}

function runLifetimes(file) {
  const python = process.env.TRIBUTARY_PYTHON ?? '.venv/bin/python';
  return JSON.parse(
    execFileSync(python, [join(import.meta.dirname, 'lifetimes_baseline.py'), file, CUTOFF, String(HOLDOUT_DAYS / 7)]),
  );
}

/** The rows are written straight into the tables, since it is not the merge that is measured. */
async function atScale(services) {
  const predictions = { propensities: { upgrade: { type: 'event', event: 'Event 0' } }, lookalikes: ['big'] };
  const tenant = await newTenant(services, { predictions });
  const { name, platform } = tenant;
  const { db } = platform;
  const schema = await generationOf(db, name);
  const at = (ago) => `timestamptz '${LAST_DAY}' - (${ago}) * interval '1 day'`;
  await db.query(`
    select setseed(0.5);
    create temporary table invented on commit drop as
      select lpad(n::text, 32, '0') as id, random() * 730 as age, random() as stay, 10 + random() * 60 as price,
        -ln(random()) / 100 as rate from generate_series(1, ${PROFILES}) as n;
    insert into ${schema}.profiles (id, traits, trait_origins, name_words, order_count, total_spent, net_sales, orders_missing_rate, tier, email_consent, sms_consent)
      select id, '{}', '[]', '', 0, 0, 0, 0, 'smb', 'unknown', 'unknown' from invented;
    insert into ${schema}.orders (subject, source, id, profile_id, placed_at, is_test, refunded, is_missing_rate, tenant_spent, record_id)
      select id || n, 'shop', n, id, ${at('age * (1 - sign(n) * stay * random())')}, false, 0, false, round((price * (0.5 + random()))::numeric, 2), ''
      from invented, generate_series(0, (age * stay * rate)::int) as n;
    insert into ${schema}.events (subject, source, id, profile_id, type, name, occurred_at, properties, record_id)
      select id || n, 'app', n, id, 'track', 'Event ' || floor(random() * 6), ${at('age * random()')}, '{}', ''
      from invented, generate_series(1, (age * rate)::int) as n;
    insert into ${schema}.segment_members select 'big', id, now() from invented where price * rate > 1.5;
    analyze ${schema}.profiles, ${schema}.orders, ${schema}.events, ${schema}.segment_members`);
  const [{ orders, events }] = await db.query(
    `select (select count(*) from ${schema}.orders) as orders, (select count(*) from ${schema}.events) as events`,
  );

  let held;
  const locked = async (lock, work) => {
    const seconds = await elapsed(() => db.locked(lock, work));
    if (lock === locks.writer(name)) held = seconds;
  };
  const seconds = await elapsed(() => refit({ ...platform, db: { ...db, locked } }, name, LAST_DAY));
  const { purchases, lifetime_value, clusters, propensities, lookalikes } = await tenant.get('/models');
  const models = [purchases, lifetime_value, clusters, ...Object.values(propensities), ...Object.values(lookalikes)];
  console.log(`predict: ${count(PROFILES)} invented profiles, ${count(orders)} orders, ${count(events)} events`);
  console.log(
    `  ${count(seconds)} s, ${count(held)} s of them under the writer lock; process peak ${count(process.resourceUsage().maxRSS / 1024)} MB`,
  );
  console.log(`  ${models.filter(({ published }) => published).length} of ${models.length} models published`);
}
