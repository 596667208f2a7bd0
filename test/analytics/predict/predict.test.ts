import { beforeAll, describe, expect, test } from 'vitest';
import { readPeople } from '../../../lib/analytics/predict/behaviour.ts';
import { dayOf } from '../../../lib/analytics/predict/days.ts';
import { chooseFeatures } from '../../../lib/analytics/predict/features.ts';
import { readBuyers, withHistory } from '../../../lib/analytics/predict/history.ts';
import { runPredictions } from '../../../lib/analytics/predict/run.ts';
import { replaceScores } from '../../../lib/analytics/scores.ts';
import { modelsText } from '../../../lib/app/cli/text/models.ts';
import { sum } from '../../../lib/core/values/decimal.ts';
import { locks } from '../../../lib/platform/db/locks.ts';
import { importText, SETTINGS } from '../../intake/imports/importing.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { event, order } from '../../support/webhooks.ts';
import { csv, daysBefore, inventShop, LAST_DAY } from './shop.ts';

const services = useServices();
const wake = ({ platform, name }, request = {}, families = {}) =>
  runPredictions(platform, { tenant: name, ...request }, families);
const refit = (tenant, as_of = LAST_DAY) => wake(tenant, { as_of, refit: true }).then(() => tenant.get('/models'));
const lastRun = async (tenant) => (await tenant.get('/runs?job=predict')).runs[0];

describe('a shop with 600 buyers', () => {
  const shop = inventShop(600);
  let tenant;
  let models;
  beforeAll(async () => {
    tenant = await newTenant(services, {
      ...SETTINGS,
      predictions: {
        propensities: {
          upgrade: { type: 'event', event: 'Upgraded' },
          luck: { type: 'event', event: 'Won Draw' },
          typo: { type: 'event', event: 'Upgarded' },
        },
        lookalikes: ['big', 'absent'],
      },
      segments: {
        big: { where: { field: 'total_spent', gte: 300 } },
        promising: {
          where: {
            all: [
              { field: 'predictions.lifetime_value', gte: 100 },
              { field: 'predictions.propensity.churn', lt: 0.5 },
            ],
          },
        },
      },
    });
    await importText(tenant, csv('order_id,email,date,total', shop.orders), { as: 'orders' });
    await importText(tenant, csv('event_id,email,event,timestamp', shop.events), { as: 'events' });
    await tenant.load();
    models = await refit(tenant);
  });

  test('gets lifetime values, which add up to the distribution', async () => {
    const rows = await tenant.rows('predictions');
    expect(rows).toHaveLength(600);
    expect(models.purchases).toMatchObject({ published: true, backtest: { until: LAST_DAY } });
    expect(Number(sum(rows.map(({ lifetime_value }) => lifetime_value)))).toBe(
      Number(models.lifetime_value.distribution.total),
    );
    for (const { expected_purchases, expected_purchase_value, lifetime_value } of rows)
      expect(expected_purchases * expected_purchase_value).toBeCloseTo(Number(lifetime_value), 0);
    expect(await lastRun(tenant)).toMatchObject({ status: 'succeeded', counts: { profiles: 600, scored: 600 } });
  });

  test('learns what leads to an event, and refuses one that is luck or never happens', async () => {
    const { upgrade, luck, typo, churn } = models.propensities;
    expect(upgrade.backtest.model.auc).toBeGreaterThan(0.9);
    expect(upgrade.drivers[0].feature).toBe("events_30_days:Saw 'Pricing'");
    expect([churn.published, luck.reason.code]).toEqual([true, 'no_gain']);
    expect(typo.reason.message).toBe(
      'It needs 30 people who did "Upgarded" in the 30 days after 2026-05-01, and has 0.',
    );

    const scores = Map.groupBy(await tenant.rows('propensities'), ({ name }) => name);
    expect([...scores.keys()].sort()).toEqual(['churn', 'upgrade']);
    const emails = new Map((await tenant.rows('identifiers')).map(({ profile_id, value }) => [profile_id, value]));
    const likely = scores.get('upgrade').filter(({ probability }) => probability > 0.15);
    const lookers = shop.events.filter(([, name, date]) => name === "Saw 'Pricing'" && date === daysBefore(10));
    expect(likely.map(({ profile_id }) => emails.get(profile_id)).sort()).toEqual(
      lookers.map(([email]) => email).sort(),
    );
    const active = new Set(shop.orders.filter(([, date]) => date > daysBefore(365)).map(([email]) => email));
    expect(scores.get('churn')).toHaveLength(active.size);
  });

  test('ranks those outside a segment by their likeness to it', async () => {
    const profiles = new Map((await tenant.rows('profiles')).map(({ id, total_spent }) => [id, Number(total_spent)]));
    const rows = await tenant.rows('lookalikes');
    expect(rows).toHaveLength(600 - models.lookalikes.big.members);
    const spend = (keep) => rows.filter(keep).map(({ profile_id }) => profiles.get(profile_id));
    expect(Math.min(...spend(({ percentile }) => percentile >= 95))).toBeGreaterThan(
      Math.max(...spend(({ percentile }) => percentile < 30)),
    );
    expect(models.lookalikes.absent.reason.code).toBe('too_little_data');
  });

  test('has clusters that hold everyone, and are described', async () => {
    const sizes = Map.groupBy(await tenant.rows('predictions'), ({ cluster }) => cluster);
    expect(models.clusters.groups.map(({ cluster }) => sizes.get(cluster).length)).toEqual(
      models.clusters.groups.map(({ people }) => people),
    );
    expect(modelsText(models)).toContain('No score for propensity.luck. Its error was');
    expect(models.clusters.groups.map(({ description }) => description).join()).toMatch(
      /more "Upgraded"|last "Upgraded"/i,
    );
  });

  test('can make a segment of its scores', async () => {
    await tenant.merge();
    const churn = new Set(
      (await tenant.rows('propensities')).flatMap(({ name, probability, profile_id }) =>
        name === 'churn' && probability < 0.5 ? profile_id : [],
      ),
    );
    const expected = (await tenant.rows('predictions')).filter(
      (row) => row.lifetime_value >= 100 && churn.has(row.profile_id),
    );
    expect(expected.length).toBeGreaterThan(20);
    expect((await tenant.get('/status')).segments.promising).toBe(expected.length);
  });

  test('fits the same again, and so changes no profile', async () => {
    await tenant.merge();
    expect(await refit(tenant)).toEqual({ ...models, fitted_at: expect.any(String) });
    expect(await tenant.rows('stale_profiles')).toEqual([]);
  });

  test('learns from whole days only', async () => {
    const platform = { ...tenant.platform, now: () => new Date(`${LAST_DAY}T15:00:00Z`) };
    expect((await refit({ ...tenant, platform })).propensities.churn.backtest.until).toBe(daysBefore(1));
  });

  test('shows the parameters, but withdraws the scores, once nobody comes back', async () => {
    const later = await refit(tenant, '2027-06-30');
    expect(later.bgnbd.r).toBeGreaterThan(0);
    expect(later.lifetime_value).toMatchObject({
      published: false,
      reason: { code: 'too_little_data' },
      distribution: null,
    });
    expect((await tenant.rows('predictions')).filter(({ lifetime_value }) => lifetime_value !== null)).toEqual([]);
  });

  test('is refitted when that is due, and not before', async () => {
    const { now } = tenant.platform;
    const outputsAfter = async (hours) => {
      tenant.platform.now = () => new Date(now().getTime() + hours * 3_600_000);
      await wake(tenant);
      return (await lastRun(tenant)).outputs;
    };
    expect([await outputsAfter(23), await outputsAfter(24)]).toEqual([[], ['predictions']]);
    await tenant.configure({ ...SETTINGS, predictions: { horizon_days: 90 } });
    expect(await outputsAfter(24)).toEqual(['predictions']);
    await tenant.configure({ ...SETTINGS, predictions: { every_hours: 0 } });
    expect(await outputsAfter(100)).toEqual([]);
  });
});

describe('a shop with one buyer, in New York', () => {
  const email = 'ann@example.com';
  let tenant;
  beforeAll(async () => {
    tenant = await newTenant(services, SETTINGS);
    const at = (id, created_at, total, fields) =>
      order(id, email, total, { created_at, updated_at: created_at, ...fields });
    await tenant.load(
      at(1, '2026-03-01T15:00:00Z', '10.00'),
      // One day there and two in UTC, and the day that clocks go forward.
      at(2, '2026-03-08T05:00:00Z', '20.00'),
      at(3, '2026-03-09T03:59:59Z', '5.50'),
      at(4, '2026-03-10T15:00:00Z', '99.00', { cancelled_at: '2026-03-10T16:00:00Z' }),
      at(5, '2026-03-12T15:00:00Z', '99.00', { currency: 'EUR' }),
      at(6, '2026-03-16T03:59:59Z', '4.50'),
      at(7, '2026-03-16T04:00:00Z', '1000.00'),
      event({ email, timestamp: '2026-03-13T03:59:59Z' }),
      event({ email, timestamp: '2026-03-13T04:00:00Z' }),
    );
  });

  test('counts days in its own zone, and nothing after the cut-off', () => {
    const scope = { tenant: tenant.name, timezone: SETTINGS.timezone, asOf: dayOf('2026-03-15') };
    return tenant.platform.db.withSession((session) =>
      withHistory(session, scope, async (history) => {
        expect(await readBuyers(history, scope.asOf)).toEqual([
          { place: 0, repeats: 3, span: 14, age: 14, valued: 2, spent: 30 },
        ]);
        const set = await chooseFeatures(history, []);
        const [{ figures }] = await readPeople(history, set, dayOf('2026-03-12'), 1);
        expect(Object.fromEntries(set.features.map(({ name }, axis) => [name, figures[axis]]))).toMatchObject({
          purchases: 3,
          spent: 35.5,
          purchase_value: 17.75,
          days_since_first_purchase: 11,
          days_since_event: 0,
          'events:signed_in': 1,
        });
        expect(await readPeople(history, set, dayOf('2026-02-28'), 1)).toEqual([]);
      }),
    );
  });

  test('is told why it has no scores', async () => {
    expect(await tenant.get('/models')).toEqual({ fitted_at: null, as_of: null, bgnbd: null, gamma_gamma: null });
    expect(modelsText(await refit(tenant, '2026-03-15'))).toContain(
      'No score for purchases. It needs 42 days of orders, and has 14.',
    );
    expect(await refit(tenant, '2020-01-01')).toMatchObject({ bgnbd: null, clusters: { published: false } });
    expect(await tenant.rows('scores')).toEqual([]);
  });

  test('keeps the other families, and wakes the segments, when one family fails', async () => {
    const write =
      (family) =>
      (generation, { asOf }) =>
        replaceScores(generation, family, 'select id as profile_id, to_jsonb($1::text) as data from profiles', [asOf]);
    const families = {
      broken: { refresh: (...given) => write('broken')(...given).then(() => given[0].query('select 1 / 0')) },
      sound: { refresh: write('sound') },
    };
    tenant.platform.now = () => new Date('2026-04-01T03:00:00Z');
    await expect(wake(tenant, { correlation_id: 'one-fails' }, families)).rejects.toThrow(
      'broken: error: division by zero',
    );
    expect(await tenant.rows('scores')).toMatchObject([{ family: 'sound', data: '2026-03-31' }]);
    expect(await lastRun(tenant)).toMatchObject({ status: 'failed', outputs: ['sound', 'predictions'] });
    expect(services.events.at(-1)).toMatchObject({
      'detail-type': 'profiles.changed',
      detail: { correlation_id: 'one-fails' },
    });
  });

  test('asks for the writer lock only to publish', async () => {
    const { db } = tenant.platform;
    const steps = [];
    const locked = (lock, work) =>
      db.locked(lock, (session) => {
        steps.push(lock);
        function query(sql, values) {
          if (sql.includes('from purchases')) steps.push('read');
          return session.query(sql, values);
        }
        return work({ ...session, query });
      });
    await refit({ ...tenant, platform: { ...tenant.platform, db: { ...db, locked } } });
    expect(steps).toContain('read');
    expect(steps.slice(steps.indexOf(locks.writer(tenant.name)))).toEqual([locks.writer(tenant.name)]);
  });

  test('takes a request from an admin, for a day that has come', async () => {
    tenant.platform.now = () => new Date('2026-04-01T03:00:00Z');
    const ask = (as_of, token) => tenant.call('POST', '/models', { body: { as_of }, token });
    expect(await ask()).toMatchObject({ status: 202, body: { as_of: '2026-03-31' } });
    expect(services.events.at(-1)).toMatchObject({ 'detail-type': 'predict.requested', detail: { refit: true } });
    for (const date of ['2026-04-01', '2026-02-30', '31/03/2026', '0097-09-30'])
      expect((await ask(date)).status, date).toBe(400);
    expect((await ask(undefined, 'viewer-token')).status).toBe(403);
  });

  test('gets an invocation of its own from the schedule', async () => {
    await runPredictions(tenant.platform, {});
    expect(services.events.at(-1).detail).toEqual({ tenant: tenant.name, correlation_id: expect.any(String) });
  });
});
