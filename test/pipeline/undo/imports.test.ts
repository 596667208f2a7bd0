import { expect, onTestFinished, test } from 'vitest';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { runPredictions } from '../../../lib/analytics/predict/run.ts';
import { runMatching } from '../../../lib/pipeline/matching/search.ts';
import { mergeTenant } from '../../../lib/pipeline/merge/merge.ts';
import { erase, scan } from '../../operations/privacy/erasing.ts';
import { tablesOf } from '../../support/histories.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';
import { accounts, csv, load, requestUndo, SETTINGS, store, undo } from './undoing.ts';

const services = useServices();
const totals = async (tenant) => (await tenant.rows('orders')).map(({ total }) => Number(total)).sort();
const orderAt = (total) => csv('order_id,email,date,total', `1,ann@example.com,2026-03-01,${total}`);

test('an undo takes back orders, traits, identifiers, consent and merges, also for a rebuild, a rollback and a restore', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  await tenant.load(order(1, 'ann@example.com', '10.00'), customer(2, { phone: '+14155550102', first_name: 'Bo' }));
  await tenant.rebuild();
  const [before, profiles] = [await tablesOf(tenant), await tenant.rows('profiles')];

  const people = await store(tenant, csv('email,phone,region,email_consent', 'ann@example.com,+14155550102,CA,yes'));
  const orders = await load(
    tenant,
    csv('email,date,total', 'ann@example.com,2026-03-01,45', 'cy@example.com,2026-03-01,5', 'x,y,z'),
    { file: 'orders.csv' },
  );
  expect(await tenant.profile('ann@example.com')).toMatchObject({ total_spent: '55.00', email_consent: 'subscribed' });
  await tenant.rebuild();
  expect(await tenant.get(`/imports/${orders.id}/undo`)).toMatchObject({
    effects: { people: { removed: 1, changed: 1 }, orders: { removed: 2, changed: 0 }, spent: '50.00' },
    opt_outs: 0,
  });

  expect(await requestUndo(tenant, people)).toMatchObject({ status: 'undoing' });
  await undo(tenant, orders);
  async function expectUndone(one) {
    expect(await tablesOf(one)).toEqual(before);
    expect(await one.rows('profiles')).toEqual(profiles);
    expect(await accounts(one)).toEqual({ loaded: 2, ignored: 4 });
    expect((await one.get('/dead-letters')).dead_letters).toEqual([]);
    expect((await one.get('/imports')).imports).toMatchObject([
      { id: orders.id, file: 'orders.csv', status: 'undone', records: { received: 3, ignored: 3 } },
      { id: people.id, status: 'undone' },
    ]);
  }
  await expectUndone(tenant);
  expect((await tenant.get('/status')).sources.files.reasons).toEqual({ ignored: { undone: 4 } });
  expect((await tenant.get('/sources/files/tail')).records.map(({ reason }) => reason)).toEqual(
    Array(4).fill('undone'),
  );
  await expectUndone(await tenant.restored());
  await tenant.rebuild({ path: '/rollbacks' });
  await expectUndone(tenant);
  await tenant.rebuild();
  await expectUndone(tenant);
});

test('an undo that is asked for at any step of a rebuild is in its result', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const imports = [];
  for (const id of [1, 2, 3, 4, 5]) imports.push(await store(tenant, orderAt(id).replace('\n1,', `\n${id},`)));
  await tenant.load();
  const between = () => imports.length > 1 && requestUndo(tenant, imports.pop());
  expect(await tenant.rebuild({ between })).toMatchObject({ status: 'succeeded' });
  expect(imports.length).toBeLessThan(3);
  expect(await totals(tenant)).toEqual(imports.map((_, at) => at + 1));
});

test('a no that an import brought stays until that is confirmed too', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const yes = (id, email, date = day(1)) =>
    customer(id, {
      email,
      updated_at: date,
      email_marketing_consent: { state: 'subscribed', consent_updated_at: date },
    });
  const consents = async (one = tenant) =>
    Promise.all(['ann', 'bo'].map(async (name) => (await one.profile(`${name}@example.com`))?.email_consent));
  await tenant.load(yes(1, 'ann@example.com'));
  const list = await load(
    tenant,
    csv('email,email_consent,city', 'ann@example.com,no,Oslo', 'bo@example.com,no,', 'cy@example.com,yes,'),
  );
  expect((await tenant.get(`/imports/${list.id}/undo`)).opt_outs).toBe(2);

  await undo(tenant, list);
  expect([await consents(), await tenant.people()]).toEqual([['unsubscribed', undefined], ['1 ann@example.com']]);
  expect((await tenant.profile('ann@example.com')).traits.city).toBeUndefined();
  expect((await tenant.get(`/imports/${list.id}/undo`)).opt_outs).toBe(2);
  await tenant.load(yes(2, 'bo@example.com'));
  await tenant.rebuild();
  expect(await consents()).toEqual(['unsubscribed', 'unsubscribed']);

  await undo(tenant, list, { withdraw_opt_outs: true });
  await undo(tenant, list);
  expect([await consents(), await consents(await tenant.restored())].flat()).toEqual(Array(4).fill('subscribed'));
  expect(await accounts(tenant)).toEqual({ loaded: 2, ignored: 3 });
});

test('to undo a duplicate does not make its old no a new one', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const list = csv('email,email_consent', 'ann@example.com,no');
  await load(tenant, list, { second: 0 });
  const at = '2026-12-02T00:00:30.000Z';
  const choice = { state: 'subscribed', consent_updated_at: at };
  await tenant.load({
    ...customer(1, { email: 'ann@example.com', updated_at: at, email_marketing_consent: choice }),
    received_at: at,
  });
  await undo(tenant, await load(tenant, list, { second: 59 }));
  expect((await tenant.profile('ann@example.com')).email_consent).toBe('subscribed');
});

test('someone keeps their id when the identifier that it was made for is taken back', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const list = await load(tenant, csv('customer_id,email', '42,ann@example.com'));
  await tenant.load(order(1, 'ann@example.com', '10.00'));
  const { id } = await tenant.profile('ann@example.com');
  await undo(tenant, list);
  expect(await tenant.people()).toEqual(['ann@example.com']);
  for (const one of [tenant, await tenant.restored()]) expect((await one.profile('ann@example.com')).id).toBe(id);
});

test('an automatic merge goes with the traits that it was made for, and one of other people stays', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { ...SETTINGS, identity: { matching: { merge_above: 0.99 } } });
  const person = (name, birth_date, address, postal_code) => ({ name, birth_date, address, postal_code });
  const [nora, ivo] = [
    person('Nora Whitlock', '1984-03-09', '14 Alder Street', 'LS6 2QT'),
    person('Ivo Brandt', '1961-11-27', '3 Quay Road', 'BS1 4RW'),
  ];
  const known = { 'nora@a.example': nora, 'nora@b.example': {}, 'ivo@a.example': ivo, 'ivo@b.example': ivo };
  await tenant.load(...Object.entries(known).map(([email, traits]) => event({ email, traits })));
  const list = await load(tenant, csv(`email,${Object.keys(nora)}`, `nora@b.example,${Object.values(nora)}`));
  await runMatching(tenant.platform, { tenant: tenant.name });
  await tenant.merge();
  expect(await tenant.people()).toEqual(['ivo@a.example ivo@b.example', 'nora@a.example nora@b.example']);

  await undo(tenant, list);
  for (const one of [tenant, await tenant.restored()])
    expect(await one.people()).toEqual(['ivo@a.example ivo@b.example', 'nora@a.example', 'nora@b.example']);
});

test('the brake holds what an undo removes, however many merges that takes', { tags: 'long' }, async () => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const hook = { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['all'], consent: 'email' };
  const tenant = await newTenant(services, {
    sources: { files: { type: 'file', batch: { max_records: 2 } } },
    segments: { all: { where: { field: 'total_spent', gte: 0 } } },
    destinations: { hook: { ...hook, brake: { members: 3, percent: 30 } } },
  });
  const list = await load(
    tenant,
    csv('email,email_consent', ...[1, 2, 3, 4, 5, 6].map((n) => `p${n}@example.com,yes`)),
  );
  await tenant.activate();
  expect(receiver.changes()).toHaveLength(6);

  await requestUndo(tenant, list);
  // Each file then goes alone, as those of a large import do.
  const { db } = tenant.platform;
  await db.query(`update tenant_${tenant.name}.files set state = 'cleaned', attempts = 1`);
  for (const _ of [1, 2, 3]) {
    await mergeTenant(tenant.platform, tenant.name, 0);
    await db.query(`update tenant_${tenant.name}.stale_profiles set since = since - interval '1 hour'`);
    await updateSegments(tenant.platform, { tenant: tenant.name, correlation_id: 'test' });
    await tenant.activate();
  }
  expect([await tenant.people(), receiver.changes().length]).toEqual([[], 6]);
  expect((await tenant.get('/destinations/hook')).audiences).toMatchObject([{ brake: { dropping: 6 } }]);
});

test('an erasure reaches a person who is only in an undone import, and one whose no was kept', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const list = (city) => csv('email,city,email_consent', `zelda@example.com,${city},no`, `yuri@example.com,${city},`);
  const imports = [await load(tenant, list('Oslo')), await load(tenant, list('Bern'))];
  await undo(tenant, imports[0]);
  await erase(tenant, { email: 'yuri@example.com' });
  await undo(tenant, imports[1]);
  await erase(tenant, { email: 'zelda@example.com' });
  expect(await scan(tenant, ['zelda', 'yuri'])).toEqual([]);
  await undo(tenant, imports[1], { withdraw_opt_outs: true });
  expect([await tenant.people(), await accounts(tenant)]).toEqual([
    [],
    expect.objectContaining({ ignored: expect.any(Number) }),
  ]);
});

test('only an admin can undo, and only an import that has stored something', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const { id } = await load(tenant, orderAt('5'));
  const upload = await tenant.call('POST', '/sources/files/imports', { body: { file: 'later.csv' } });
  const codeOf = async (id, token) => (await tenant.call('POST', `/imports/${id}/undo`, { token })).body.error.code;
  expect(await codeOf(id, SECRETS['env:VIEWER'])).toBe('forbidden');
  expect([await codeOf(upload.body.id), await codeOf('other')]).toEqual(['nothing_to_undo', 'unknown_import']);
  expect(await totals(tenant)).toEqual([5]);
});

test('the scores and the models forget what is undone', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, SETTINGS);
  const bought = (buyer, month) => `${buyer}-${month},${buyer}@example.com,2026-0${month}-1${buyer % 9},${10 + buyer}`;
  const rows = Array.from({ length: 240 }, (_, at) => bought(at % 200, 1 + (at % 7)));
  await load(tenant, csv('order_id,email,date,total', ...rows));
  const wrong = await load(tenant, csv('order_id,email,date,total', 'x,1@example.com,2026-09-01,4500'));
  const scores = async () => (await tenant.profile('1@example.com')).scores;
  const asked = () =>
    services.events.filter((one) => one['detail-type'] === 'predict.requested' && one.detail.tenant === tenant.name);
  await runPredictions(tenant.platform, { tenant: tenant.name });
  expect([(await scores()).rfm.monetary, asked()]).toEqual([5, []]);

  await undo(tenant, wrong);
  expect(asked()).toHaveLength(1);
  await runPredictions(tenant.platform, asked()[0].detail);
  expect((await scores()).rfm.monetary).toBe(1);
  expect((await tenant.get('/runs?job=predict')).runs[0].outputs).toContain('predictions');
});
