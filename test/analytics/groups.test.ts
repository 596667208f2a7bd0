import { beforeAll, describe, expect, test } from 'vitest';
import { previewSegment } from '../../lib/activation/segments/preview.ts';
import { runPredictions } from '../../lib/analytics/predict/run.ts';
import { LAYOUTS } from '../../lib/app/cli/text/reports.ts';
import { ruleSchema } from '../../lib/records/segments/rule.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { order } from '../support/webhooks.ts';
import { TODAY, untidyShop } from './untidy-shop.ts';

const services = useServices();
let tenant;

beforeAll(async () => {
  tenant = await newTenant(services, {
    timezone: 'America/New_York',
    engagement: {
      event: 'watched',
      duration: 'properties.video.seconds',
      content: 'properties.app',
      categories: { a: 'Sport', b: 'sport', c: 'tv.live', d: 'Uncategorised' },
    },
    searches: { event: 'searched', keyword: 'properties.query', categories: { mugs: 'ware', 42: 'tea' }, months: 3 },
    segments: {
      most: { where: { split: { seed: 'a', from: 0, to: 70 } } },
      mug_buyers: { where: { did: 'product', where: { field: 'price', eq: 90 } } },
    },
  });
  tenant.platform.now = () => new Date(`${TODAY}T20:00:00Z`);
  await tenant.load(...untidyShop(420));
  await runPredictions(tenant.platform, { tenant: tenant.name });
  // Before the sale, which no model of value could foresee.
  await runPredictions(tenant.platform, { tenant: tenant.name, as_of: '2026-07-10', refit: true }, {});
  // The scores are now behind: two people who have some become one, and another has none.
  const people = await Promise.all([0, 3].map((nth) => tenant.profile(`buyer${nth}@example.com`)));
  await tenant.decide(`/profiles/${people[0].id}/merge`, { profile_id: people[1].id });
  await tenant.load(order(99_999, 'new@example.com', '5.00'));
});

/** Each count of people in an answer, with its rule. */
function groupsIn(part) {
  if (part === null || typeof part !== 'object') return [];
  const { rules = {}, ...rest } = part;
  const own = Object.entries(rules).map(([name, where]) => ({ count: part[name], where }));
  return [...own, ...(part.where ? [part] : []), ...Object.values(rest).flatMap(groupsIn)];
}

describe.each(['', '&segment=most'])('each count is that of its rule%s', (filter) => {
  test.each([
    ['/reports/sales?period=last_quarter', 6],
    ['/reports/sales?from=2026-03-08&to=2026-03-08&compare=previous', 2],
    ['/reports/products?period=last_quarter', 4],
    ['/reports/cohorts?from=2026-01-15&to=2026-06-10', 20],
    ['/reports/cohorts?by=week&from=2026-03-01&to=2026-03-25', 8],
    ['/reports/rfm?', 15],
    ['/engagement?', 8],
    ['/searches?', 10],
    ['/searches/trends?', 8],
    ['/predictions?', 10],
    ['/insights?', 8],
  ])('%s', async (path, least) => {
    const groups = groupsIn(await tenant.get(`${path}&rules=true${filter}`));
    const { db, now, project } = tenant.platform;
    const segmenter = { db, now, tenant: tenant.name, settings: project.tenants[tenant.name] };
    for (const { count, where } of groups) {
      const preview = await previewSegment(segmenter, ruleSchema.parse(where), { sample: 0 });
      expect(preview.count, JSON.stringify(where)).toBe(count);
      if (filter) expect(where.all).toContainEqual({ segment: 'most' });
    }
    expect(groups.filter(({ count }) => count > 0).length).toBeGreaterThanOrEqual(least);
  });
});

test('an anomaly and its drivers are those of the segment', async () => {
  const [all, most] = await Promise.all(
    ['', 'segment=most'].map((query) => tenant.get(`/insights?${query}&rules=true`)),
  );
  const orders = ({ anomalies }) => anomalies.find(({ figure }) => figure === 'orders');
  const { totals } = await tenant.get('/reports/sales?from=2026-07-17&to=2026-07-17&segment=most');
  expect(orders(most)).toMatchObject({ actual: totals.orders, people: totals.customers });
  expect(orders(most).actual).toBeLessThan(orders(all).actual);
  expect(orders(most).products[0].title).toBe('Mug');
  expect(orders(most).segments).toMatchObject([{ segment: 'mug_buyers' }]);
  expect(orders(most).segments[0].actual).toBeLessThanOrEqual(totals.orders);
});

test('a fall leads to those who usually order, and did not', async () => {
  const platform = tenant.platform;
  const { now } = platform;
  platform.now = () => new Date('2026-07-29T20:00:00Z');
  const { anomalies } = await tenant.get('/insights?rules=true').finally(() => Object.assign(platform, { now }));
  const fall = anomalies.find(({ figure, direction }) => figure === 'orders' && direction === 'down');
  const { body } = await tenant.call('POST', '/segments/preview', { body: { where: fall.rules.absent } });
  expect([fall.people, fall.absent]).toEqual([0, body.count]);
  expect(fall.absent).toBeGreaterThan(50);
});

test('the rule of a cohort that is still forming covers all of its month', async () => {
  const [{ rules }] = (await tenant.get('/reports/cohorts?period=this_month&rules=true')).cohorts;
  expect(rules.customers.where.all).toContainEqual({ field: 'occurred_at', gte: '2026-07-01', lte: '2026-07-31' });
});

test('a nested field is read under its flattened name too', async () => {
  expect(await tenant.get('/engagement')).toMatchObject({ events_without_duration: 0, profiles: 139 });
});

test('asking for the rules adds no row to the text of the sales report', async () => {
  const { text } = LAYOUTS.sales;
  expect(text(await tenant.get('/reports/sales?rules=true'))).toBe(text(await tenant.get('/reports/sales')));
});

test('answers say what they leave out', async () => {
  const paths = ['/reports/products?period=this_year', '/reports/cohorts', '/reports/rfm', '/predictions'];
  for (const path of paths) expect((await tenant.get(path)).orders_missing_rate, path).toBeGreaterThan(10);
  const rfm = await tenant.get('/reports/rfm');
  expect(LAYOUTS.rfm.text(rfm)).toContain('This leaves out 1 customer with no score yet.');
  expect(rfm.rules).toBeUndefined();
});

test('products that sold only before are set apart', async () => {
  const path = '/reports/products?from=2027-07-17&to=2027-07-17&compare=year';
  const answer = await tenant.get(path);
  expect(answer.products.map(({ previous_units }) => previous_units > 0)).not.toContain(false);
  expect(LAYOUTS.products.text(answer)).toMatch(/No products were sold.\s+Sold from 2026-07-17 .*Mug/s);
  expect((await tenant.get(`${path}&show=sold`)).products).toEqual([]);
});

test('a keyword that a viewer may not see is hidden in its rule too', async () => {
  await tenant.load(order(99_998, 'buyer6@example.com', '5.00', { customer: { id: 770_077 } }));
  const where = { field: 'searches.keyword.2026-07', eq: '770077' };
  await tenant.call('POST', '/segments', { body: { name: 'by_id', where } });
  const asViewer = async (path) => JSON.stringify((await tenant.call('GET', path, { token: 'viewer-token' })).body);
  expect(await asViewer('/segments/by_id')).toContain('"eq":"***"');
  expect(await asViewer('/searches?rules=true')).not.toContain('buyer7@');
});

test('a segment of a month’s searches keeps its people once that month is old', async () => {
  const [{ profiles, rules }] = (await tenant.get('/searches?month=2026-06&rules=true')).categories;
  await tenant.call('POST', '/segments', { body: { name: 'june', where: rules.profiles } });
  for (const path of ['/reports/rfm', '/searches']) {
    expect((await tenant.call('GET', `${path}?segment=june`)).body.error.code).toBe('segment_pending');
  }
  tenant.platform.now = () => new Date('2026-12-01T20:00:00Z');
  await runPredictions(tenant.platform, { tenant: tenant.name });
  await tenant.merge();
  // The two who were merged are counted afresh.
  expect(Math.abs((await tenant.get('/segments/june')).size - profiles)).toBeLessThanOrEqual(1);
  expect(profiles).toBeGreaterThan(20);
});
