import { SignJWT } from 'jose';
import { expect, test, vi } from 'vitest';
import { MAX_BODY_BYTES } from '../../../lib/intake/ingest/intake.ts';
import { receiveTracking } from '../../../lib/intake/ingest/tracking.ts';
import { receiveWebhook } from '../../../lib/intake/ingest/webhook.ts';
import { report } from '../../../lib/operations/alerts/report.ts';
import { sourceFor } from '../../../lib/sources/registry.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const BODY = '{"id":1,"email":"ann@example.com"}';
const HOUR = 3_600_000;
const sources = {
  ...SOURCES,
  hub: { type: 'custom', secrets: ['env:SHOP'], signature: { scheme: 'hmac', header: 'x-signature' } },
  token: { type: 'custom', secrets: ['env:SHOP'], signature: { scheme: 'jwt' } },
  fenced: { ...SOURCES.shop, allow_ips: ['203.0.113.0/24'] },
  files: { type: 'file' },
};

async function start(settings = { sources }) {
  const tenant = await newTenant(services, { alerts: { daily_report: false }, ...settings });
  // Each test has days of its own, since notes of unknown write keys belong to no tenant.
  start.at = (start.at ?? Date.now()) + 100 * HOUR;
  const clock = { at: start.at };
  const platform = Object.assign(tenant.platform, {
    now: () => new Date(clock.at),
    spool: { ...tenant.platform.spool },
  });
  const requestContext = { http: { method: 'POST', sourceIp: '198.51.100.1' } };
  const statusOf = async (answer) => (await answer).statusCode;
  return {
    ...tenant,
    clock,
    post: (source, headers, body = BODY, name = tenant.name) =>
      statusOf(receiveWebhook(platform, { pathParameters: { tenant: name, source }, headers, body, requestContext })),
    track(key, body = BODY, call = 'track') {
      const headers = key ? { authorization: `Basic ${btoa(`${key}:`)}` } : {};
      return statusOf(receiveTracking(platform, { pathParameters: { call }, headers, body, requestContext }));
    },
    sign(source, secret, now = platform.now()) {
      const settings = platform.project.tenants[tenant.name].sources[source];
      return sourceFor(settings).webhook.sign(Buffer.from(BODY), secret, settings, { topic: 'orders/create', now });
    },
    async refused() {
      const { sources } = (await tenant.call('GET', '/sources', { token: SECRETS['env:VIEWER'] })).body;
      const byReason = (refusals) => Object.fromEntries(refusals.map(({ reason, requests }) => [reason, requests]));
      return Object.fromEntries(
        sources.flatMap(({ name, refused, refusals }) => (refused ? [[name, byReason(refusals)]] : [])),
      );
    },
    async openAlerts() {
      await report({ ...platform, stage: 'test', alertTopic: { publish: async () => {} } });
      return (await tenant.get('/alerts?open=true')).alerts;
    },
  };
}

test('each way of being refused is counted under its reason, for a day', async () => {
  const { post, sign, refused, clock, get, platform } = await start();
  const long = new Date(clock.at - HOUR);
  for (const source of ['shop', 'billing', 'app', 'hub', 'token']) {
    await post(source, {});
    await post(source, await sign(source, 'whsec_YW5vdGhlcg=='));
  }
  const rightly = await sign('shop', SECRETS['env:SHOP']);
  expect(await post('shop', rightly)).toBe(200);
  await post('shop', { ...rightly, 'x-shopify-shop-domain': 'other.myshopify.com' });
  await post('shop', rightly, 'x'.repeat(MAX_BODY_BYTES + 1));
  await post('billing', await sign('billing', SECRETS['env:STRIPE'], long));
  await post('app', await sign('app', SECRETS['env:APP'], long));
  const endless = await new SignJWT({}).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRETS['env:SHOP']));
  await post('token', { authorization: `Bearer ${endless}` });
  await post('fenced', rightly);
  await post('files', rightly);
  await post('ann@example.com', rightly);
  await post('shop', rightly, BODY, 'ann@example.com');
  clock.at += HOUR;
  await post('shop', {});

  const usual = { missing_signature: 1, bad_signature: 1 };
  expect(await refused()).toEqual({
    shop: { missing_signature: 2, bad_signature: 1, wrong_shop: 1, too_large: 1 },
    billing: { ...usual, stale_signature: 1 },
    app: { ...usual, stale_signature: 1 },
    hub: usual,
    token: { ...usual, bad_claim: 1 },
    fenced: { address_not_allowed: 1 },
    files: { not_a_webhook: 1 },
  });
  const list = await get('/sources');
  expect(list.sources[0]).toMatchObject({ refused: 5, last_refused_at: platform.now().toISOString() });
  expect(list.misaddressed).toMatchObject({ reason: 'unknown_source', requests: 1 });
  expect((await Array.fromAsync(platform.spool.list('refusals/'))).join()).not.toMatch(/ann|other/);

  clock.at += 23.5 * HOUR;
  expect(await refused()).toEqual({ shop: { missing_signature: 1 } });
});

test('a flood writes little and says so, and a genuine request writes nothing', async () => {
  const { post, sign, get, clock, platform } = await start();
  const put = vi.spyOn(platform.spool, 'put');
  await Promise.all(Array.from({ length: 1000 }, () => post('shop', {})));
  expect(await post('shop', await sign('shop', SECRETS['env:SHOP']))).toBe(200);
  expect(put).toHaveBeenCalledTimes(20);
  expect((await get('/sources')).sources[0].refusals).toMatchObject([{ requests: 20, is_lower_bound: true }]);

  clock.at += 30_000;
  await post('shop', {});
  expect(put).toHaveBeenCalledTimes(21);
  expect((await get('/sources')).sources[0].refused).toBe(1001);
});

test('a refusal is answered as ever while S3 fails, and is counted afterwards', async () => {
  const { post, refused, platform } = await start();
  vi.spyOn(platform.spool, 'put').mockRejectedValueOnce(new Error('S3 is down'));
  expect([await post('shop', {}), await post('shop', {})]).toEqual([401, 401]);
  expect(await refused()).toEqual({ shop: { missing_signature: 2 } });
});

test("a tracking call is counted on its key's source, or with no known key on each", async () => {
  const tracking = (key) => ({ type: 'tracking', write_keys: [key] });
  const { track, refused, get } = await start({ sources: { site: tracking('env:SHOP'), ios: tracking('env:STRIPE') } });
  const key = SECRETS['env:SHOP'];
  expect([
    await track(key, '{'),
    await track(undefined, JSON.stringify({ writeKey: key, batch: 1 }), 'batch'),
    await track(key, 'x'.repeat(MAX_BODY_BYTES + 1)),
    await track('mistyped'),
    await track(key, BODY, 'm'),
  ]).toEqual([400, 400, 413, 401, 404]);
  expect(await refused()).toEqual({
    site: { unreadable_body: 2, too_large: 1, unknown_write_key: 1 },
    ios: { unknown_write_key: 1 },
  });
  expect((await get('/sources')).sources[1].refusals).toMatchObject([{ is_shared: true }]);
});

test('refusals raise an alert that leads to the source, and it clears when they stop', async () => {
  const { post, sign, clock, openAlerts } = await start();
  expect(await openAlerts()).toEqual([]);
  await post('shop', await sign('shop', 'mistyped'));
  clock.at += 60_000;
  expect(await openAlerts()).toMatchObject([
    {
      kind: 'refused',
      page: '/sources/shop',
      message: expect.stringMatching(/^shop: Refused 1 request\. The signature/),
    },
  ]);
  clock.at += HOUR;
  expect(await openAlerts()).toEqual([]);
});
