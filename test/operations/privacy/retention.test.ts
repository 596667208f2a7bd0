import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { writeEntry } from '../../../lib/operations/privacy/audit/log.ts';
import { advanceErasures } from '../../../lib/operations/privacy/erasure/advance.ts';
import { requestErasure } from '../../../lib/operations/privacy/erasure/request.ts';
import { takePersonExport } from '../../../lib/operations/privacy/export/take.ts';
import { expire } from '../../../lib/operations/privacy/retention/expire.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { findErasures } from '../../../lib/pipeline/erasures/store.ts';
import { download, readObject } from '../../../lib/platform/aws/bucket.ts';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { cleanRows } from '../../../lib/records/clean-format.ts';
import { NO_DEADLINE, newTenant, projectWith } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, event, order, refund, shopify } from '../../support/webhooks.ts';

const services = useServices();
const NOW = Date.UTC(2026, 11, 20, 12);
const NO_QUEUES = { deadLetterQueue: () => ({ receive: async () => [], release: async () => {} }) };
const ago = (days) => new Date(NOW - days * 86_400_000).toISOString();
const sent = (days, fields) => ({ ...event({ timestamp: ago(days), ...fields }), received_at: ago(days) });
const visit = (days, page) => sent(days, { email: 'ann@example.com', data: { page } });

async function tenantWith(settings) {
  const tenant = await newTenant(services, settings);
  tenant.platform.now = () => new Date(NOW);
  return Object.assign(tenant, {
    expire: (deadline = NO_DEADLINE, parts = {}) => expire({ ...tenant.platform, ...parts }, deadline),
    pages: async () => (await tenant.rows('events')).map(({ properties }) => properties.data.page).sort(),
    erasures: () => findErasures(tenant.platform.db, tenant.name, {}),
  });
}

/** The raw and clean files, and the tables of every generation, as one text. */
async function everything({ name, platform: { raw, processed, db } }) {
  const texts = [];
  for await (const key of raw.list(`${name}/`)) texts.push(gunzipSync(await readObject(raw, key)).toString());
  await withWorkspace(async (duck) => {
    for await (const key of processed.list(`clean/v1/${name}/`)) {
      const path = duck.file(`${texts.length}.parquet`);
      await download(processed, key, path);
      texts.push(JSON.stringify(await duck.rows(`select r::text from ${cleanRows(path)} as r`)));
    }
  });
  const tables = await db.query(
    `select schemaname, tablename from pg_tables join tributary.tenants on schemaname = 'generation_' || generation
     where split_part(name, '~', 1) = $1`,
    [name],
  );
  const all = tables.map(({ schemaname, tablename }) => `select r::text from ${schemaname}.${tablename} as r`);
  return texts.join() + JSON.stringify(await db.query(all.join(' union all ')));
}

test('old events go from every file and generation, their people stay whole, and nothing brings them back', {
  tags: 'long',
}, async () => {
  const tenant = await tenantWith({});
  const traits = { plan: 'gold', consent: { email: false } };
  const old = sent(100, { email: 'ann@example.com', user_id: 'u1', traits, data: { page: 'old-page' } });
  await tenant.load(old, { ...order(1, 'ann@example.com', '5.00'), received_at: ago(100) });
  await tenant.load(visit(89, 'new-page'), { ...old, received_at: ago(89) });
  await tenant.rebuild();
  const [profile, { records }] = [await tenant.profile('ann@example.com'), await tenant.get('/status')];
  expect(profile).toMatchObject({ traits: { plan: 'gold' }, email_consent: 'unsubscribed', total_spent: '5.00' });

  await tenant.expire();
  expect(await tenant.pages()).toEqual(['new-page', 'old-page']);

  await tenant.configure({ retention: { event_days: 90 } });
  await tenant.expire();
  await tenant.merge();
  expect(await tenant.pages()).toEqual(['new-page']);
  expect(await tenant.profile('ann@example.com')).toEqual(profile);
  expect((await tenant.get('/runs?job=expire')).runs).toMatchObject([{ status: 'succeeded', counts: { events: 1 } }]);

  // The second delivery is still in its raw file, and the setting is gone.
  await tenant.configure({});
  for (const path of ['/rollbacks', '/rebuilds']) {
    expect(await tenant.rebuild({ path })).toMatchObject({ status: 'succeeded' });
    expect(await tenant.pages()).toEqual(['new-page']);
    expect(await tenant.profile('ann@example.com')).toEqual(profile);
    expect((await tenant.get('/status')).records).toEqual(records);
  }

  expect(await everything(tenant)).toMatch(/old-page/);
  await tenant.configure({ retention: { event_days: 80 } });
  await tenant.expire();
  expect(await everything(tenant)).not.toMatch(/-page/);
});

test('a run does one file once its time is up, finishes what was cut off, and reads no file twice', {
  tags: 'long',
}, async () => {
  const tenant = await tenantWith({ retention: { event_days: 30 } });
  const { raw, processed } = tenant.platform;
  for (const days of [60, 50]) await tenant.clean(await tenant.seal([visit(days, `${days}-page`)]));
  await tenant.load(visit(31, '31-page'), visit(29, '29-page'));

  const down = () => Promise.reject(new Error('S3 is down'));
  await expect(tenant.expire(0, { processed: { ...processed, put: down } })).rejects.toMatchObject({
    errors: [{ message: 'S3 is down' }],
  });
  expect((await tenant.get('/runs?job=expire')).runs).toMatchObject([{ status: 'failed' }]);
  await tenant.expire(0);
  expect(await tenant.pages()).toEqual(['29-page', '31-page', '50-page']);
  await tenant.expire();
  expect(await tenant.pages()).toEqual(['29-page', '31-page']);

  tenant.platform.now = () => new Date(ago(-2));
  await tenant.expire();
  await tenant.expire(NO_DEADLINE, { raw: { ...raw, stream: down } });
  expect(await everything(tenant)).not.toMatch(/-page/);
});

test('a dead letter is spared until it is replayed, and a damaged file holds up no other', {
  tags: 'long',
}, async () => {
  const tenant = await tenantWith({ retention: { event_days: 30 } });
  const { raw } = tenant.platform;
  const [damaged] = await tenant.seal([visit(70, 'a'), visit(70, 'b')]);
  await tenant.clean([damaged]);
  await tenant.load(sent(60, { timestamp: 'last week', data: { page: 'refused' } }), visit(60, 'c'));
  const whole = await readObject(raw, damaged);
  await raw.put(damaged, gzipSync(gunzipSync(whole).toString().replace(/.*\n/, '')));

  await expect(tenant.expire()).rejects.toMatchObject({ errors: [{ code: 'damaged_file' }] });
  expect(await tenant.pages()).toEqual(['a', 'b']);
  await raw.put(damaged, whole);

  const [{ id }] = await tenant.rows('dead_letters');
  expect(JSON.stringify(await tenant.get(`/dead-letters/${id}`))).toMatch(/last week/);
  const { body } = visit(60, 'corrected');
  expect((await tenant.call('POST', `/dead-letters/${id}/replay`, { body: { body } })).status).toBe(202);
  for (const { key } of await tenant.rows('files')) await runCleanJob(tenant.platform, { tenant: tenant.name, key });
  await tenant.merge();
  expect(await tenant.pages()).toEqual(['a', 'b', 'corrected']);
  await tenant.expire();
  expect(await (await tenant.restored()).rows('events')).toEqual([]);
});

test('events and people go even if the bucket has deleted their raw file, whose old versions are left', {
  tags: 'long',
}, async () => {
  const tenant = await tenantWith({ retention: { event_days: 30 } });
  const { raw } = tenant.platform;
  await tenant.load(visit(31, '31-page'), visit(29, '29-page'));
  await raw.remove(await Array.fromAsync(raw.list(`${tenant.name}/`)));
  const parts = { raw: { ...raw, removeOldVersions: () => Promise.reject(new Error('They were purged')) } };
  await tenant.expire(NO_DEADLINE, parts);
  expect(await tenant.pages()).toEqual(['29-page', '31-page']);
  tenant.platform.now = () => new Date(ago(-2));
  await tenant.expire(NO_DEADLINE, parts);
  expect(await everything(tenant)).not.toMatch(/-page/);

  const { body } = await tenant.call('POST', '/person-exports', { body: { email: 'ann@example.com' } });
  await takePersonExport(tenant.platform, { tenant: tenant.name, export_id: body.id });
  expect(await tenant.get(`/exports/${body.id}`)).toMatchObject({ status: 'succeeded' });

  await tenant.call('POST', '/erasures', { body: { email: 'ann@example.com' } });
  expect(await advanceErasures({ ...tenant.platform, ...NO_QUEUES }, tenant.name, NO_DEADLINE)).toBe(false);
  expect(await everything(tenant)).not.toMatch(/ann@/);
});

test('events wait for a rebuild and for an erasure', async () => {
  const tenant = await tenantWith({ retention: { event_days: 30 } });
  await tenant.load(visit(60, 'a'));
  const { body: rebuild } = await tenant.call('POST', '/rebuilds', { body: {} });
  await tenant.expire();
  await tenant.call('POST', `/rebuilds/${rebuild.id}/cancel`);
  await requestErasure(tenant.platform, { tenant: tenant.name, reason: 'request', profile_ids: ['someone'] });
  await tenant.expire();
  expect(await tenant.pages()).toEqual(['a']);
});

test('only people of whom nothing is recent are erased, once a day, and not during a restore', async () => {
  const tenant = await tenantWith({});
  const { db } = tenant.platform;
  const on = (days) => ({ created_at: ago(days), updated_at: ago(days) });
  await tenant.load(
    order(1, 'lapsed@example.com', '1.00', on(400)),
    order(2, 'bought@example.com', '1.00', on(10)),
    order(3, 'refunded@example.com', '1.00', on(400)),
    refund(4, 3, '1.00', { created_at: ago(10) }),
    customer(5, { email: 'edited@example.com', ...on(10) }),
    order(6, 'asked@example.com', '1.00', on(400)),
    shopify('customers/data_request', { customer: { id: 7, email: 'asked@example.com' } }),
    sent(200, { email: 'browsed@example.com' }),
  );
  await tenant.configure({ retention: { event_days: 30 } });
  await tenant.expire();
  await tenant.merge();
  await tenant.configure({ retention: { inactive_profile_days: 365 } });
  const setRestoring = (is) =>
    db.query('update tributary.tenants set is_restoring = $2 where name = $1', [tenant.name, is]);
  await setRestoring(true);
  await tenant.expire();
  expect(await tenant.erasures()).toEqual([]);

  await setRestoring(false);
  await tenant.expire();
  await tenant.expire();
  const wanted = { profile_ids: [(await tenant.profile('lapsed@example.com')).id], inactive_since: ago(365) };
  expect(await tenant.erasures()).toMatchObject([{ reason: 'retention', suppresses: false, wanted }]);

  await db.query("update tributary.erasures set status = 'succeeded' where tenant = $1", [tenant.name]);
  await tenant.expire();
  expect(await tenant.erasures()).toHaveLength(1);
  tenant.platform.now = () => new Date(ago(-1));
  await tenant.expire();
  expect(await tenant.erasures()).toHaveLength(2);
});

test('an inactive person, with their expired events, is gone after a rebuild, and can come back', {
  tags: 'long',
}, async () => {
  const tenant = await tenantWith({ retention: { event_days: 30, inactive_profile_days: 90 } });
  await tenant.load(visit(100, 'a'), sent(50, { email: 'bob@example.com' }));
  await tenant.expire();
  await tenant.merge();
  expect(await advanceErasures({ ...tenant.platform, ...NO_QUEUES }, tenant.name, NO_DEADLINE)).toBe(false);
  await tenant.rebuild();
  expect(await tenant.people()).toEqual(['bob@example.com']);
  await tenant.expire();
  expect(await everything(tenant)).not.toMatch(/ann@/);

  await tenant.load(visit(0, 'b'));
  expect(await tenant.people()).toEqual(['ann@example.com', 'bob@example.com']);
});

test("old audit entries go a batch at a time, and another tenant's stay", async () => {
  const tenant = await tenantWith({ retention: { audit_days: 30 } });
  const { journal } = tenant.platform;
  const request = {
    actor: 'env:ADMIN',
    method: 'POST',
    route: '/flush',
    outcome: 'succeeded',
    status: 202,
    error: null,
  };
  const enter = (name, id, days) => writeEntry(journal, name, { ...request, id, at: ago(days), ids: [] });
  const countOf = async (name) => (await Array.fromAsync(journal.list(`_audit/${name}/`))).length;
  await Promise.all(Array.from({ length: 101 }, (_, index) => enter(tenant.name, `old${index}`, 31)));
  await enter(tenant.name, 'recent', 29);
  await enter(`${tenant.name}2`, 'theirs', 31);

  await tenant.expire(0);
  expect(await countOf(tenant.name)).toBe(2);
  await tenant.expire();
  expect((await tenant.get('/audit')).entries).toMatchObject([{ id: 'recent' }]);
  expect(await countOf(`${tenant.name}2`)).toBe(1);
});

test.each([0, 7, 30.5, '90d'])('%j days is refused', (event_days) => {
  expect(() => projectWith('acme', { retention: { event_days } })).toThrow(/event_days/);
});
