// Erasures share their work, and nothing else that goes on keeps one from ending.
import { expect, test } from 'vitest';
import { endRestoreIfDone } from '../../../lib/operations/upkeep/restore.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { generationOf, viewsOf } from '../../../lib/platform/db/tenants.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, shopify } from '../../support/webhooks.ts';
import { advance, alerts, erase, latest, records, scan } from './erasing.ts';

const services = useServices();
const SHOP = { shop_id: 1, shop_domain: 'acme.myshopify.com' };
const ask = async (tenant, body) => (await tenant.call('POST', '/erasures', { body })).body.id;

test('erasures read and write each file together, keep their own receipts, and go on without one that fails', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const { raw, journal } = tenant.platform;
  const emails = ['a', 'b', 'c', 'd', 'kept'].map((name) => `${name}-person@example.net`);
  const phone = '+12025550144';
  await tenant.load(
    ...emails.flatMap((email, at) =>
      Array.from({ length: at + 1 }, (_, nth) => order(10 * at + nth + 1, email, '1.00')),
    ),
    ...[0, 1].map((at) => customer(at + 1, { email: emails[at], phone, updated_at: day(at + 1) })),
    shopify('orders/create', `{"to": "${emails[0]}", "cc": "${emails[1]}", "ring": "${phone}",`),
  );
  await tenant.load(event({ email: emails[4] }), event({ timestamp: 'never' }));
  const ids = await Array.fromAsync(emails.slice(0, 4), (email) => ask(tenant, { email }));

  const calls = [];
  const counted =
    (method) =>
    (key, ...rest) =>
      calls.push(`${method} ${key}`) && raw[method](key, ...rest);
  const failing = (key, ...rest) =>
    key.includes(ids[2]) ? Promise.reject(new Error('Refused')) : journal.put(key, ...rest);
  const parts = {
    raw: { ...raw, stream: counted('stream'), put: counted('put') },
    journal: { ...journal, put: failing },
  };
  await expect(advance(tenant, parts)).rejects.toMatchObject({ errors: [{ message: 'Refused' }] });

  expect(await Array.fromAsync(ids, (id) => tenant.get(`/erasures/${id}`))).toMatchObject([
    { status: 'succeeded', receipt: { profiles: 1, records: 2, records_masked: 1, identifiers_left_to_others: 0 } },
    { status: 'succeeded', receipt: { profiles: 1, records: 4, dead_letters: 1, orders_kept: 2 } },
    { status: 'running', error: 'Error: Refused' },
    { status: 'succeeded', receipt: { profiles: 1, records: 4, raw_files: 1, orders_kept: 4 } },
  ]);
  const times = (pattern) => calls.filter((call) => pattern.test(call)).length;
  expect([times(/^stream .*\/app\//), times(/^put .*\/orders_/), times(/^put .*\/app\//)]).toEqual([1, 1, 0]);

  expect([await advance(tenant), await tenant.people()]).toEqual([false, [emails[4]]]);
  expect(await scan(tenant, [...emails.slice(0, 4), phone])).toEqual([]);
});

test('an erasure ends though a file arrives after every merge, one is damaged, and a source has been removed', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const { platform, name } = tenant;
  const ann = 'ann@example.net';
  await tenant.load(order(1, ann, '1.00'), event({ email: ann }));
  const known = await tenant.seal([event({ email: ann, data: { waits: true } })]);
  const [damaged] = (await tenant.seal([order(2, 'bob@example.net', '2.00')])).filter((key) => !known.includes(key));
  const metadata = await platform.raw.head(damaged);
  await platform.raw.put(damaged, 'not gzip', metadata);
  await tenant.seal([order(3, ann, '3.00')]);
  const { app: _, ...sources } = SOURCES;
  await tenant.configure({ sources });
  // As if release 0.1.0, which kept no settings, had seen it removed.
  await platform.db.query("update tributary.tenants set retired_sources = '{}' where name = $1", [name]);

  // A merge announces each of its steps, so the pipeline is never idle. Every other order is a late one of hers.
  let arrived = 0;
  async function publish(events) {
    if (!events.some(({ type }) => type === 'profiles.changed')) return;
    if (++arrived > 20) throw new Error('The erasure is waiting for the traffic to stop.');
    await tenant.clean(await tenant.seal([order(100 + arrived, arrived % 2 ? 'cy@example.net' : ann, '1.00')]));
  }
  const id = await ask(tenant, { email: ann });
  expect(await advance(tenant, { bus: { publish } })).toBe(false);
  expect(arrived).toBeGreaterThan(1);
  expect(await platform.db.query(`select from ${viewsOf(name)}.files where state = 'cleaned'`)).toHaveLength(1);
  expect(await tenant.get(`/erasures/${id}`)).toMatchObject({
    receipt: { profiles: 1, files_unreadable: 1 },
    warning: expect.stringContaining('could not be read'),
  });
  expect(await scan(tenant, [ann])).toEqual([]);
});

test('shop/redact waits for an admin, and what was decided outlives the database', { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, 'dee@example.net', '1.00'), shopify('shop/redact', SHOP));
  expect(await advance(tenant)).toBe(false);
  const first = await latest(tenant);
  expect(first).toMatchObject({ reason: 'shop/redact', source: 'shop', status: 'awaiting_approval' });
  expect(await alerts(tenant, 'erasure_approval')).toMatchObject([{ message: expect.stringContaining(first.id) }]);

  // Release 0.1.0 had started it, and had yet to find anyone.
  await tenant.platform.db.query(
    "update tributary.erasures set (status, phase) = ('running', 'loading') where id = $1",
    [first.id],
  );
  await advance(tenant);
  const decide = (one, { id }, verb, token) => one.call('POST', `/erasures/${id}/${verb}`, { token });
  expect((await decide(tenant, first, 'approve', SECRETS['env:VIEWER'])).status).toBe(403);
  expect((await decide(tenant, { id: 'none' }, 'approve')).status).toBe(404);
  expect((await decide(tenant, first, 'decline')).body).toMatchObject({
    status: 'declined',
    decided_at: expect.any(String),
  });
  expect((await decide(tenant, first, 'approve')).body.error.code).toBe('not_awaiting_approval');
  expect([await advance(tenant), await tenant.people()]).toEqual([false, ['dee@example.net']]);
  expect((await tenant.get(`/audit?id=${first.id}`)).entries).toContainEqual(
    expect.objectContaining({ route: '/erasures/{id}/decline', outcome: 'succeeded', actor: 'env:ADMIN' }),
  );

  await tenant.load(shopify('shop/redact', SHOP));
  await advance(tenant);
  expect((await decide(tenant, await latest(tenant), 'approve')).status).toBe(202);
  const copy = await tenant.restored();
  await endRestoreIfDone(copy.platform, copy.name);
  await advance(copy);
  expect((await copy.get('/erasures')).erasures.map(({ status }) => status)).toEqual(['succeeded', 'declined']);
  expect([await copy.people(), await scan(copy, ['dee@'])]).toEqual([[], []]);
});

test("Shopify's requests keep order ids past 2^53, and an order's body is no request", { tags: 'long' }, async () => {
  const tenant = await newTenant(services);
  const [hers, neighbour] = [9007199254740993n, 9007199254740992n];
  const asks = { ...SHOP, customer: { id: 5 } };
  await tenant.load(
    order(hers, null, '1.00', { note: 'Ring Annabelle' }),
    order(neighbour, null, '2.00', { note: 'Ring Robert' }),
    shopify('fulfillments/create', { id: 1, order_id: hers, destination: { name: 'Annabelle' } }),
    shopify('fulfillments/create', { id: hers, order_id: neighbour, destination: { name: 'Roberta' } }),
    shopify('customers/data_request', { ...asks, orders_requested: [hers] }),
    shopify('customers/data_request', order(1, 'bob@example.net', '1.00', { customer: { id: 6 } }).body),
    shopify('customers/redact', { ...asks, orders_to_redact: [hers, 7] }),
  );
  expect((await tenant.rows('privacy_requests')).map(({ order_ids }) => order_ids).sort()).toEqual([
    [String(hers)],
    [String(hers), '7'],
  ]);
  await advance(tenant);
  expect([await scan(tenant, ['Annabelle']), (await scan(tenant, ['Ring Robert', 'Roberta'])).length]).toEqual([[], 2]);
});

test('a paused destination holds up only the erasure of someone whom it has, and all else of theirs goes meanwhile', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, {
    segments: { buyers: { where: { field: 'order_count', gte: 1 } } },
    destinations: { hook: { type: 'csv', segments: ['buyers'] } },
  });
  await tenant.load(order(1, 'sent@example.net', '1.00'), event({ email: 'unsent@example.net' }));
  await tenant.activate();
  await tenant.call('POST', '/destinations/hook/pause', { body: {} });
  await tenant.platform.db.query('analyze');
  const ids = [await ask(tenant, { email: 'sent@example.net' }), await ask(tenant, { email: 'unsent@example.net' })];
  expect([await advance(tenant), await advance(tenant)]).toEqual([true, true]);
  expect(await Array.fromAsync(ids, (id) => tenant.get(`/erasures/${id}`))).toMatchObject([
    { status: 'running', waiting_for: ['destination:hook'] },
    { status: 'succeeded' },
  ]);
  expect(
    (await scan(tenant, ['sent@'])).filter((place) => /^(raw|table.generation|pg_stats.generation)/.test(place)),
  ).toEqual([]);

  await tenant.call('POST', '/destinations/hook/resume', { body: {} });
  await tenant.activate();
  expect([await advance(tenant), await scan(tenant, ['sent@'])]).toEqual([false, []]);
});

test('a record of hers that failed a merge leaves quarantine, and does not begin to count', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const { db } = tenant.platform;
  await db.query(`alter table ${await generationOf(db, tenant.name)}.orders add constraint unlucky check (id <> '13')`);
  await tenant.load(order(12, 'una@example.net', '1.00'), order(13, 'una@example.net', '2.00'));
  expect((await erase(tenant, { email: 'una@example.net' })).receipt).toMatchObject({ records: 2, dead_letters: 1 });
  expect(await scan(tenant, ['una@'])).toEqual([]);
  for (const one of [tenant, await tenant.restored()])
    expect(await records(one)).toMatchObject({ received: 2, loaded: 1, quarantined: 0, suppressed: 1 });
});

test("an erasure names a damaged file of the person's own, and ends once that is mended", {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const [{ raw }, email] = [tenant.platform, 'ann@example.net'];
  await tenant.load(order(1, email, '1.00'));
  const [{ key }] = (await tenant.get('/files')).files;
  const [whole, metadata] = [await readObject(raw, key), await raw.head(key)];
  await raw.put(key, whole.subarray(0, 30), metadata);

  await ask(tenant, { email });
  await expect(advance(tenant)).rejects.toMatchObject({ errors: [{ code: 'damaged_file' }] });
  expect((await latest(tenant)).error).toBe(`${key} is not gzip to its end. Restore its earlier version in S3.`);

  await raw.put(key, whole, metadata);
  expect([await advance(tenant), (await latest(tenant)).status]).toEqual([false, 'succeeded']);
  expect(await scan(tenant, [email])).toEqual([]);
});
