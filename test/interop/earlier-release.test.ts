import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { beginDeploy, finishDeploy } from '../../lib/operations/upkeep/prepare.ts';
import { sweep } from '../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../lib/pipeline/clean/clean.ts';
import { advanceRebuild } from '../../lib/pipeline/rebuild/advance.ts';
import { joinLine } from '../../lib/platform/turns/line.ts';
import { advance, scan } from '../operations/privacy/erasing.ts';
import { checkOutEarlierRelease } from '../support/earlier-release.ts';
import { startReceiver } from '../support/receiver.ts';
import { NO_DEADLINE, openTenant, SECRETS } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { day, event, order } from '../support/webhooks.ts';
import { settingsFor } from '../upgrade/shop.ts';

// The code of release 0.1.0 and this code take turns at one database, as they do in a deploy that rolls back and in the
// one that then succeeds. The tests run in order.
const services = useServices();
const settings = settingsFor('env:HOOK');
let receiver;
let earlier;
let earlierCode;
let current;

beforeAll(async () => {
  const folder = checkOutEarlierRelease();
  const files = ['test/support/tenant.ts', 'test/privacy/erasing.ts', 'lib/transform/clean.ts', 'lib/upkeep/sweep.ts'];
  earlierCode = Object.assign({}, ...(await Promise.all(files.map((file) => import(join(folder, file))))));
  receiver = await startReceiver(SECRETS['env:APP']);
  earlier = await earlierCode.newTenant(services, settings, 'acme');
  current = openTenant(services, settings, 'acme');
  for (const { platform } of [earlier, current]) platform.secret = async (name) => SECRETS[name] ?? receiver.url;
  return () => receiver.stop();
});

const consent = (email, yes, date) => event({ email, timestamp: day(date), traits: { consent: { email: yes } } });
const sale = (id, name) =>
  order(id, `${name}@example.com`, '100.00', {
    total_discounts: '20.00',
    line_items: [{ id, title: 'Boots', price: '120.00', quantity: 1, discount_allocations: [{ amount: '20.00' }] }],
  });
const salesIn = async (release) => (await release.get('/reports/sales?from=2026-01-01&to=2026-12-31&by=month')).totals;
const salesOf = (orders) => ({
  orders,
  gross_sales: `${orders * 120}.00`,
  returns: '0.00',
  net_sales: `${orders * 100}.00`,
});
const rebuilds = async () => (await current.get('/rebuilds')).rebuilds;

async function load(release, ...webhooks) {
  await release.load(...webhooks);
  await release.activate();
}

test('the earlier code goes on loading, reporting and delivering once the database is migrated', async () => {
  await load(earlier, sale(1, 'ann'), consent('ann@example.com', true, 1), consent('gone@example.com', true, 1));
  await beginDeploy(current.platform);
  await load(earlier, sale(2, 'bob'));
  expect(await salesIn(earlier)).toMatchObject(salesOf(2));
  expect(receiver.changes()).toEqual(['entered ann@example.com', 'entered bob@example.com']);
});

test('until its deploy has finished, this code takes records in and answers questions, and changes nothing', async () => {
  await load(current, sale(3, 'cy'), sale(4, 'di'));
  await sweep(current.platform, { tenant: 'acme', is_full: true });
  expect([await salesIn(current), await current.get('/status'), await rebuilds()]).toMatchObject([
    salesOf(2),
    { records: { pending: 2 } },
    [],
  ]);
  expect(await current.call('POST', '/rebuilds')).toMatchObject({
    status: 503,
    body: { error: { code: 'deploying' } },
  });
  await current.clean(await current.seal([sale(5, 'cy')]));
});

test('a deploy fails at its very last statement', async () => {
  const { db } = current.platform;
  await db.query('alter table tributary.analysts rename to away');
  await expect(finishDeploy(current.platform)).rejects.toThrow('"tributary.analysts" does not exist');
  await db.query('alter table tributary.away rename to analysts');
});

test('after a rollback the earlier code takes up what this one left, and can be deployed and rebuilt', async () => {
  await earlier.configure(settings);
  const cleanQueue = { send: (job) => earlierCode.runCleanJob(earlier.platform, JSON.parse(job)) };
  await earlierCode.sweep({ ...earlier.platform, cleanQueue }, { tenant: 'acme' });
  await load(earlier);
  expect(await salesIn(earlier)).toMatchObject(salesOf(5));
  for (const path of ['/rebuilds', '/rollbacks'])
    expect(await earlier.rebuild({ path })).toMatchObject({ status: 'succeeded' });
  expect(await salesIn(earlier)).toMatchObject(salesOf(5));
  expect(await earlier.profile('cy@example.com')).toMatchObject({ order_count: 2, total_spent: '200.00' });
});

test('the next deploy takes in the unsubscribes and the erasures of the meantime at once', async () => {
  await load(earlier, consent('ann@example.com', false, 3));
  expect(await earlierCode.erase(earlier, { email: 'gone@example.com' })).toMatchObject({ status: 'succeeded' });
  const { db } = current.platform;
  await joinLine(db, { name: 'segment', detail: {} }, undefined, day(1));
  await beginDeploy(current.platform);
  expect(await db.query("select from tributary.waiting_work where since > now() - interval '1 hour'")).toHaveLength(1);
  await finishDeploy(current.platform);
  expect(await current.rows('consent_choices')).toMatchObject([{ address: 'ann@example.com', state: 'unsubscribed' }]);
});

test('its upgrade keeps every id and nothing of the erased, and nobody was sent twice', async () => {
  const ids = async () => (await current.get('/profiles')).profiles.map(({ id }) => id);
  const before = await ids();
  const { platform } = current;
  await sweep(platform, { tenant: 'acme', is_full: true });
  const cleanQueue = { send: (job) => runCleanJob(platform, JSON.parse(job)) };
  await advanceRebuild({ ...platform, cleanQueue }, 'acme', NO_DEADLINE);
  await load(current);
  await advance(current);
  expect(await scan(current, ['gone@example.com'])).toEqual([]);
  expect((await rebuilds())[0]).toMatchObject({ status: 'succeeded', is_upgrade: true });
  expect([await salesIn(current), await ids()]).toMatchObject([salesOf(5), before]);
  expect(receiver.changes().sort()).toEqual(['ann', 'bob', 'cy', 'di'].map((name) => `entered ${name}@example.com`));
});

test('once that deploy has finished, the earlier release is refused', async () => {
  await expect(earlier.configure(settings)).rejects.toThrow('newer release');
});
