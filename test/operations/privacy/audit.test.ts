import { expect, test } from 'vitest';
import { ROUTES } from '../../../lib/app/api/routes.ts';
import { isRestoring } from '../../../lib/pipeline/ledger/restoring.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const segment = { name: 'anns', where: { field: 'email', eq: 'ann@example.com' } };

/** Each request is a second after the last. */
async function tickingTenant() {
  const tenant = await newTenant(services);
  let seconds = 0;
  tenant.platform.now = () => new Date(Date.UTC(2026, 11, 1, 0, 0, seconds++));
  return tenant;
}

test('enters changes, refusals and reads of personal data, without the data, and outlives the database', async () => {
  const tenant = await tickingTenant();
  await tenant.load(order(1, 'ann@example.com', '1.00'));
  const token = SECRETS['env:VIEWER'];
  const { id } = await tenant.profile('ann@example.com');
  await tenant.get('/status');
  await tenant.call('GET', `/profiles/${id}`, { token });
  await tenant.call('POST', '/segments', { body: segment });
  await tenant.call('POST', '/profiles/ann@example.com/merge', { body: { profile_id: '4155550132' } });
  await tenant.call('DELETE', '/segments/anns', { token });
  await tenant.call('POST', '/flush', { token: 'wrong' });

  const { entries } = await tenant.get('/audit');
  expect(
    entries.map(({ actor, method, route, ids, outcome, error }) => [actor, method, route, ids, outcome, error]),
  ).toEqual([
    ['env:VIEWER', 'DELETE', '/segments/{name}', [], 'refused', 'forbidden'],
    ['env:ADMIN', 'POST', '/profiles/{id}/merge', [], 'refused', 'unknown_profile'],
    ['env:ADMIN', 'POST', '/segments', ['anns'], 'succeeded', null],
    ['env:ADMIN', 'GET', '/profiles', [id], 'succeeded', null],
  ]);
  expect(JSON.stringify(entries)).not.toMatch(/example|4155550132/);

  const found = async (query) => (await tenant.get(`/audit?${query}`)).entries;
  expect(await found(`id=${id}`)).toEqual([entries[3]]);
  expect(await found('actor=env:VIEWER')).toEqual([entries[0]]);
  expect(await found(`since=${entries[2].at}&until=${entries[0].at}`)).toEqual(entries.slice(1, 3));
  const first = await tenant.get(`/audit?until=${entries[0].at}&limit=2`);
  expect(await tenant.get(`/audit?cursor=${first.next_cursor}`)).toEqual({ entries: [entries[3]] });

  const restored = await newTenant(
    { platform: { ...tenant.platform, db: await services.newDatabase() } },
    {},
    tenant.name,
  );
  expect((await restored.get('/audit')).entries.slice(-4)).toEqual(entries);
});

test('a read that is repeated is entered once in a quarter of an hour, and any other read is entered', async () => {
  const tenant = await tickingTenant();
  const { journal } = tenant.platform;
  await tenant.load(order(1, 'ann@example.com', '1.00'), order(2, 'bob@example.com', '1.00'));
  const poll = () => tenant.call('GET', '/sources/shop/tail');

  tenant.platform.journal = { ...journal, put: () => Promise.reject(new Error('S3 is down')) };
  expect((await poll()).status).toBe(503);
  tenant.platform.journal = journal;
  for (const email of ['ann@example.com', 'bob@example.com', 'ann@example.com']) {
    await poll();
    await tenant.profile(email);
    await tenant.call('GET', '/audit', { token: SECRETS['env:VIEWER'] });
  }
  tenant.platform.now = () => new Date(Date.UTC(2026, 11, 1, 0, 16));
  await poll();

  const { entries } = await tenant.get('/audit');
  const tail = '/sources/{source}/tail';
  expect(entries.map(({ route }) => route).reverse()).toEqual([tail, '/profiles', '/audit', '/profiles', tail]);
});

test('every route that may change something is entered', async () => {
  const tenant = await tickingTenant();
  const changing = ROUTES.filter(({ method }) => method !== 'GET');
  for (const { method, path } of changing)
    await tenant.call(method, path.replace(/\{\w+\}/g, 'x'), { token: SECRETS['env:VIEWER'] });
  const { entries } = await tenant.get('/audit?limit=1000');
  expect(entries.map(({ route }) => route).reverse()).toEqual(changing.map(({ path }) => path));

  await tenant.configure({});
  expect(await isRestoring(tenant.platform.db, tenant.name)).toBe(false);
});

test('a change is not made unless it can be entered, and is not denied once it is made', async () => {
  const tenant = await tickingTenant();
  const { journal } = tenant.platform;
  let writesLeft = 0;
  const put = (...args) => (writesLeft-- > 0 ? journal.put(...args) : Promise.reject(new Error('S3 is down')));
  tenant.platform.journal = { ...journal, put };

  expect((await tenant.call('POST', '/segments', { body: segment })).status).toBe(503);
  expect((await tenant.get('/segments')).segments).toEqual([]);
  writesLeft = 1;
  expect((await tenant.call('POST', '/segments', { body: segment })).status).toBe(201);
  tenant.platform.journal = journal;
  expect((await tenant.get('/audit')).entries).toMatchObject([{ route: '/segments', outcome: 'unknown' }]);
});
