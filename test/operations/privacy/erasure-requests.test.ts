// Whom a request erases, and whom it must not.
import { expect, test } from 'vitest';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { openQueue } from '../../../lib/platform/aws/queue.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event, order, shopify } from '../../support/webhooks.ts';
import { advance, erase, latest, records, sales, scan } from './erasing.ts';

const services = useServices();
const SHOP = { shop_id: 1, shop_domain: 'acme.myshopify.com' };

test("Shopify's requests erase a customer, and then a shop, and no other body under those topics does", {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const [dee, eve] = [
    { id: 81001234567, email: 'dee@example.net', phone: '+12025550144' },
    { id: 82001234567, email: 'eve@example.net', phone: '+12025550144' },
  ];
  await tenant.load(
    order(1, dee.email, '10.00', { customer: dee }),
    order(2, eve.email, '20.00', { customer: eve }),
    order(3, dee.email, '30.00'),
    order(3, 'fay@example.net', '30.00', { updated_at: day(2) }, 'orders/updated'),
    event({ email: eve.email }),
    shopify('customers/redact', { ...SHOP, customer: eve, data_request: { id: 1 } }),
    shopify('shop/redact', { ...SHOP, customer: eve }),
    shopify('shop/redact', { id: 2, title: 'A product' }),
    shopify('shop/redact', { ...SHOP, action_run_id: 'a', properties: {} }),
  );
  const [totals, { id }] = [await sales(tenant), await tenant.profile(eve.email)];
  expect([await advance(tenant), await latest(tenant), (await records(tenant)).quarantined]).toEqual([
    false,
    undefined,
    4,
  ]);

  // Order 2 is Eve's, whatever the request says. The phone is the household's.
  const request = shopify('customers/redact', { ...SHOP, customer: dee, orders_to_redact: [1, 2] });
  await tenant.load(request, request);
  const lost = tenant.envelope(order(4, dee.email, '4.00'));
  await openQueue(services.cloud.queueUrl('ingest-dead-letter'), services.cloud.sqs).send(formatEnvelope(lost));
  await advance(tenant, { deadLetterQueue: tenant.platform.deadLetterQueue });
  expect((await tenant.get('/erasures')).erasures).toMatchObject([
    {
      reason: 'customers/redact',
      status: 'succeeded',
      receipt: { profiles: 1, identifiers_left_to_others: 1, queues: 1 },
    },
  ]);
  expect(await scan(tenant, [dee.email, String(dee.id)])).toEqual([]);
  expect(await tenant.people()).toEqual([`${eve.phone} ${eve.id} ${eve.email}`, 'fay@example.net']);
  expect(await tenant.profile(eve.email)).toMatchObject({ id, total_spent: '20.00' });
  expect(await tenant.profile('fay@example.net')).toMatchObject({ total_spent: '30.00' });

  await tenant.load(shopify('shop/redact', SHOP), order(5, 'gus@example.net', '5.00'));
  await advance(tenant);
  await tenant.call('POST', `/erasures/${(await latest(tenant)).id}/approve`);
  await advance(tenant);
  expect(await latest(tenant)).toMatchObject({ reason: 'shop/redact', status: 'succeeded', receipt: { profiles: 1 } });
  expect(await scan(tenant, ['fay@', String(eve.id), eve.phone])).toEqual([]);
  // Eve is still the app's user, under the id that she had, and the shop has come back with Gus.
  for (const one of [tenant, await tenant.restored()]) {
    expect(await one.people()).toEqual([eve.email, 'gus@example.net']);
    expect(await one.profile(eve.email)).toMatchObject({ id, order_count: 0 });
    expect((await sales(one))[0].slice(0, 3)).toEqual(totals[0]);
  }
});

test("a blocked email, a household's phone and a public key's word erase no stranger, and shut none out", async () => {
  const [mal, vic, till, phone] = ['mal@example.net', 'vic@example.net', 'till@example.net', '+12025550155'];
  const tenant = await newTenant(services, {
    sources: { ...SOURCES, site: SITE },
    identity: { blocked: { email: ['Till@example.net'] } },
  });
  const fromBrowser = (...calls) =>
    sendBatch(
      tenant,
      calls.map((call) => ({ type: 'identify', ...call })),
      { key: 'browser-key' },
    );
  const redact = (customer) => shopify('customers/redact', { ...SHOP, customer });
  await fromBrowser(
    ...[mal, vic].map((email) => ({ userId: 'u9', traits: { email } })),
    ...['ann@example.net', 'zed@example.net'].map((email) => ({ userId: 'u1', traits: { email } })),
  );
  await tenant.load(
    order(1, mal, '1.00', { customer: { id: 91 } }),
    order(2, till, '2.00', { phone: '+12025550166' }),
    order(3, 'ann@example.net', '3.00', { phone }),
    order(4, 'bob@example.net', '4.00', { phone, updated_at: day(2) }),
  );
  const others = (await tenant.people()).filter((person) => person !== `91 ${mal} u9 ${vic}`);
  expect(others).toHaveLength(3);
  await tenant.call('POST', '/suppressions', { body: { addresses: [vic] } });
  expect((await tenant.call('POST', '/erasures', { body: { email: till } })).status).toBe(400);

  await tenant.load(redact({ id: 91, email: till }), redact({ phone }), redact({ id: 92, email: 'zed@example.net' }));
  expect([await advance(tenant), await tenant.people()]).toEqual([false, others]);
  expect(JSON.stringify(await tenant.get('/suppressions'))).toContain(vic);

  await fromBrowser({ userId: 'u9', anonymousId: 'new-laptop' });
  await tenant.load(order(5, vic, '5.00'), order(6, till, '6.00', { customer: { id: 93 } }));
  expect((await tenant.people()).sort()).toEqual([...others, '93', vic].sort());
  expect(await records(tenant)).toMatchObject({ suppressed: 1 });
});

test('a request must name one person, may name a stranger, and fails closed without the key', async () => {
  const tenant = await newTenant(services);
  const refusals = [
    [{}, 400, 'must name the person in one way'],
    [{ email: 'a@example.net', phone: '+12025550100' }, 400, 'must name the person in one way'],
    [{ email: 'nobody' }, 400, 'not a valid email'],
    [{ email: 'noemail@example.net' }, 400, 'blocked or a placeholder'],
    [{ emial: 'a@example.net' }, 400, 'Did you mean "email"?'],
    [{ profile_id: 'nobody' }, 404, 'No profile has this id'],
  ];
  for (const [body, status, message] of refusals) {
    const answer = await tenant.call('POST', '/erasures', { body });
    expect([answer.status, answer.body.error.message]).toEqual([status, expect.stringContaining(message)]);
  }
  const asViewer = await tenant.call('POST', '/erasures', {
    body: { email: 'a@example.net' },
    token: SECRETS['env:VIEWER'],
  });
  expect([asViewer.status, (await tenant.call('GET', '/erasures/none')).status]).toEqual([403, 404]);

  expect(await erase(tenant, { email: 'Jo@Example.net' })).toMatchObject({ receipt: { profiles: 0, records: 0 } });
  const { journal } = tenant.platform;
  const path = `${tenant.name}/keys/erasure.json`;
  const key = await readObject(journal, path);
  await journal.remove([path]);
  const [file] = await tenant.seal([event({ email: 'jo@example.net' })]);
  await expect(tenant.clean([file])).rejects.toThrow('erased people cannot be recognised');
  await journal.put(path, key);
  await runCleanJob(tenant.platform, { tenant: tenant.name, key: file });
  await tenant.merge();
  expect(await records(tenant)).toMatchObject({ received: 1, suppressed: 1 });
});
