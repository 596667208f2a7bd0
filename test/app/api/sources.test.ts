import { expect, test, vi } from 'vitest';
import { writePart } from '../../../lib/intake/ingest/parts.ts';
import { kickOff } from '../../../lib/pipeline/clean/kickoff.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { importText } from '../../intake/imports/importing.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, order, shopify } from '../../support/webhooks.ts';

const services = useServices();
const token = SECRETS['env:VIEWER'];

async function spool(tenant, ...webhooks) {
  const envelopes = webhooks.map(tenant.envelope);
  for (const envelope of envelopes) await writePart(tenant.platform.spool, envelope, [formatEnvelope(envelope)]);
  return envelopes;
}

test('says how each source is connected, and gives no secret', async () => {
  const kinesis = { stream: 'arn:aws:kinesis:us-east-1:123456789012:stream/changes' };
  const tenant = await newTenant(services, {
    sources: {
      shop: SOURCES.shop,
      billing: { type: 'stripe', api: { secret: 'env:STRIPE' }, extract: { schedule: 'rate(1 hour)' } },
      site: { type: 'tracking', write_keys: ['env:APP'] },
      files: { type: 'file' },
      taps: { type: 'singer' },
      db: { type: 'dms', kinesis },
      crm: { type: 'salesforce', secrets: ['env:APP'], tables: { Invoice__c: {} } },
    },
  });
  const [{ received_at }] = await spool(tenant, order(1, 'ann@example.com', '1.00'));
  const { sources } = (await tenant.call('GET', '/sources', { token })).body;
  expect(sources).toMatchObject([
    {
      name: 'shop',
      way_in: 'webhook',
      webhook_path: `/webhooks/${tenant.name}/shop`,
      can_extract: false,
      topics: expect.arrayContaining(['orders/updated']),
      last_received_at: received_at,
    },
    { way_in: 'extract', webhook_path: null, can_extract: true, schedule: 'rate(1 hour)', topics: [] },
    { way_in: 'tracking', webhook_path: null, last_received_at: null },
    { way_in: 'import' },
    { way_in: 'target' },
    { way_in: 'stream', webhook_path: null },
    { way_in: 'webhook', topics: expect.arrayContaining(['ContactChangeEvent', 'Invoice__ChangeEvent']) },
  ]);
  // The steps say where to put a secret, so they may hold the word.
  expect(JSON.stringify(sources.map(({ steps, ...source }) => source))).not.toMatch(/secret/);
  for (const hidden of ['env:', ...Object.values(SECRETS)]) expect(JSON.stringify(sources)).not.toContain(hidden);

  const [shop, billing, site, , taps, db] = sources;
  expect(shop).toMatchObject({
    title: 'Shopify',
    steps: expect.arrayContaining([{ text: expect.stringContaining('orders/updated'), lists_topics: true }]),
  });
  expect(billing.steps).toEqual([]);
  expect(site.steps[0].code).toBe("new Analytics({ writeKey, host: '{origin}' })");
  expect(taps.steps[0].code).toContain(`tributary target --tenant ${tenant.name} --source taps`);
  expect(db.steps[0].text).toContain('topic, stream or bus');

  await tenant.clean(await tenant.seal([]));
  expect((await tenant.get('/sources')).sources[0].last_received_at).toBe(received_at);
});

test('a tail follows records from the spool to their outcomes', async () => {
  const masked = { primary_key: ['id'], transforms: [{ type: 'mask_pii', column: 'mail' }] };
  const unique = { primary_key: ['id'], rules: [{ id: 'one', type: 'unique', column: 'seat', severity: 'error' }] };
  const sources = { ...SOURCES, files: { type: 'file' }, db: database({ members: unique }) };
  const tenant = await newTenant(services, { sources: { ...sources, vault: database({ members: masked }) } });
  const tail = async (path, options) => (await tenant.call('GET', `/sources/${path}`, options)).body.records;
  const first = order(1, 'ann@example.com', '1.00', { note: `x${'é'.repeat(5000)}` });
  const webhooks = [first, customer(7, {}), first, shopify('themes/publish', {}), shopify('orders/create', '{')];
  const ids = (await spool(tenant, ...webhooks)).map(({ id }) => id).reverse();
  const pending = ids.map((record_id) => ({ record_id, outcome: 'pending' }));

  expect(await tail('shop/tail')).toMatchObject(pending);
  const keys = await tenant.seal([]);
  expect(await tail('shop/tail'), 'sealed, and not in the ledger yet').toMatchObject(pending);
  await tenant.clean(keys);
  expect(await tail('shop/tail?limit=2')).toMatchObject(pending.slice(0, 2));

  await importText(tenant, 'email\nann@example.com\nbob@example.com');
  const secret = { ...debezium('c', { id: 1, mail: 'ann@example.com' }, 1), source: 'vault' };
  await tenant.load(debezium('c', { id: 1, seat: 1 }, 1), debezium('c', { id: 2, seat: 1 }, 2), secret);
  const records = await tail('shop/tail');
  expect(records.map(({ topic, outcome, reason, subject }) => [topic, outcome, reason, subject])).toEqual([
    ['orders/create', 'quarantined', 'invalid_json', null],
    ['themes/publish', 'ignored', 'unknown_topic', null],
    ['orders/create', 'duplicate', 'same_event', 'order:shop:1'],
    ['customers/update', 'loaded', null, 'customer:shop:7'],
    ['orders/create', 'loaded', null, 'order:shop:1'],
  ]);
  expect(records[0].body).toBe('{');
  expect(records[4].body).toMatch(/^\{"id":1,.{2000,2200}é…$/);

  expect(await tail('db/tail')).toMatchObject([
    { outcome: 'quarantined', reason: 'rule:one', subject: 'row:db:members:2' },
    { outcome: 'loaded' },
  ]);
  expect(await tail('vault/tail')).toMatchObject([{ outcome: 'loaded', subject: null, body: null }]);
  expect(await tail('files/tail', { token })).toMatchObject([
    { outcome: 'loaded', subject: 'customer:files:b***@example.com', body: null },
    { subject: 'customer:files:a***@example.com' },
  ]);
  expect((await tenant.call('GET', '/sources/shop/tail?limit=101')).status).toBe(400);
  expect((await tenant.call('GET', '/sources/shpo/tail')).body.error.message).toContain('Did you mean "shop"?');
});

test('a tail opens only the last files, and not again while it is polled', async () => {
  const tenant = await newTenant(services);
  for (const id of [10, 20, 30, 40]) {
    const keys = await tenant.seal([id, id + 1].map((id) => order(id, 'ann@example.com', '1.00')));
    for (const key of keys) await kickOff(tenant.platform, key);
  }
  const { raw } = tenant.platform;
  const stream = vi.fn(raw.stream);
  tenant.platform.raw = { ...raw, stream };
  for (const _poll of [1, 2]) {
    const { records } = await tenant.get('/sources/shop/tail?limit=3');
    expect(records.map(({ subject }) => subject)).toEqual(['order:shop:41', 'order:shop:40', 'order:shop:31']);
  }
  expect(stream).toHaveBeenCalledTimes(2);
});
