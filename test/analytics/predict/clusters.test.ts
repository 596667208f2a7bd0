import { beforeAll, expect, test } from 'vitest';
import { runPredictions } from '../../../lib/analytics/predict/run.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { importText, SETTINGS } from '../../intake/imports/importing.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { csv, daysBefore, inventShop, LAST_DAY } from './shop.ts';

// The tests share one tenant and run in order.
const services = useServices();
let tenant;
let members;

async function predict({ platform, name, merge }, request) {
  await runPredictions(platform, { tenant: name, as_of: LAST_DAY, refit: true, ...request }, {});
  await merge();
}
const membersIn = async (one) => (await one.rows('segment_members')).map(({ profile_id }) => profile_id);
const oldMembersIn = async (one) => (await membersIn(one)).filter((id) => firstPeople.has(id));
let firstPeople;

/** People who spend far more than any before, and do a new thing, so that k-means would find other clusters. */
async function addBigSpenders(name) {
  const emails = Array.from({ length: 80 }, (_, nth) => `${name}${nth}@example.com`);
  const orders = emails.map((email, nth) => `${name}${nth},${email},${daysBefore(nth % 5)},${90_000 + nth}`);
  await importText(tenant, ['order_id,email,date,total', ...orders].join('\n'), { as: 'orders' });
  const events = emails.map((email, nth) => `${name}${nth},${email},Met ${name},${daysBefore(1)}`);
  await importText(tenant, ['event_id,email,event,timestamp', ...events].join('\n'), { as: 'events' });
  await tenant.load();
}

beforeAll(async () => {
  const shop = inventShop(200);
  tenant = await newTenant(services, SETTINGS);
  await importText(tenant, csv('order_id,email,date,total', shop.orders), { as: 'orders' });
  await importText(tenant, csv('event_id,email,event,timestamp', shop.events), { as: 'events' });
  await tenant.load();
  await predict(tenant);
  firstPeople = new Set((await tenant.rows('profiles')).map(({ id }) => id));
  const [{ rules }] = (await tenant.get('/predictions?rules=true')).clusters;
  await tenant.call('POST', '/segments', { body: { name: 'best', where: rules.people } });
  await tenant.merge();
  members = await membersIn(tenant);
  expect(members.length).toBeGreaterThan(10);
});

test('a cluster that was fitted before clusters were kept is recovered from its members, at the next wake-up', async () => {
  const { db, journal } = tenant.platform;
  await journal.remove(await Array.fromAsync(journal.list(`${tenant.name}/clusters/`)));
  await db.query(
    `update tributary.models set report = replace(report::text, ',"found_on":"${LAST_DAY}","revision":1', '')::json
     where tenant = $1`,
    [tenant.name],
  );
  expect((await tenant.get('/models')).clusters.revision).toBeUndefined();
  await addBigSpenders('ann');
  await predict(tenant, { refit: false });
  expect((await tenant.get('/models')).clusters).toMatchObject({ revision: 1, found_on: LAST_DAY });
  expect(await oldMembersIn(tenant)).toEqual(members);
});

test('a cluster keeps its people through a fit on other data and other settings', async () => {
  await addBigSpenders('bob');
  await tenant.configure({ ...SETTINGS, predictions: { clusters: 8 } });
  await predict(tenant);
  expect(await oldMembersIn(tenant)).toEqual(members);
  expect(await tenant.get('/predictions')).toMatchObject({ clusters: { length: 5 }, clusters_used_by: ['best'] });
});

test('and through a restore, which waits for the scores and their segments', async () => {
  const copy = await tenant.restored();
  async function isDone() {
    await sweep(copy.platform, { tenant: copy.name });
    return !(await copy.get('/status')).is_restoring;
  }
  expect(await isDone()).toBe(false);
  const { detail } = services.events.findLast((event) => event['detail-type'] === 'predict.requested');
  await runPredictions(copy.platform, { ...detail, as_of: LAST_DAY });
  expect(await isDone()).toBe(false);
  await copy.merge();
  expect(await isDone()).toBe(true);
  expect(await membersIn(copy)).toEqual(await membersIn(tenant));
});

test('new clusters are found when they are asked for', async () => {
  await tenant.call('POST', '/models', { body: { new_clusters: true, as_of: LAST_DAY } });
  await predict(tenant, services.events.at(-1).detail);
  expect((await tenant.get('/models')).clusters).toMatchObject({ revision: 2, groups: { length: 8 } });
  expect(await oldMembersIn(tenant)).toEqual([]);
});

test('clusters that no segment names outlast a scheduled fit, until they are a month old', async () => {
  await tenant.call('DELETE', '/segments/best');
  const revisionAfter = async (days) => {
    tenant.platform.now = () => new Date(Date.now() + days * 86_400_000);
    await predict(tenant, { refit: false, as_of: daysBefore(-days) });
    const { as_of, clusters } = await tenant.get('/models');
    return [as_of, clusters.revision];
  };
  expect([await revisionAfter(2), await revisionAfter(30)]).toEqual([
    ['2026-07-02', 2],
    ['2026-07-30', 3],
  ]);
});
