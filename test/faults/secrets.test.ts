import { createHmac, generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { answerApi } from '../../lib/app/api/api.ts';
import { receiveWebhook } from '../../lib/intake/ingest/webhook.ts';
import { report } from '../../lib/operations/alerts/report.ts';
import { cachedSecrets, readSecret } from '../../lib/platform/aws/secrets.ts';
import { scratchFile } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { newTenant, SECRETS, SOURCES } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { order } from '../support/webhooks.ts';

const services = useServices();
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const VARIABLES = {
  ...Object.fromEntries(Object.entries(SECRETS).map(([reference, value]) => [reference.slice(4), value])),
  PEM: rsa.publicKey.export({ type: 'spki', format: 'pem' }),
  DAMAGED_PEM: '-----BEGIN PUBLIC KEY-----\nMIIBIjAN',
  NO_KEY: 'whsec_',
};
const { headers: SHOPIFY, body: BODY } = order(1, 'ann@example.com', '10.00');
const signedWith = (secret) => ({
  ...SHOPIFY,
  'x-shopify-hmac-sha256': createHmac('sha256', secret).update(BODY).digest('base64'),
});

/** A tenant whose functions read these variables, with some unset. */
async function tenantWithout(unset, sources = SOURCES) {
  const tenant = await newTenant(services, { sources, alerts: { daily_report: false } });
  const variables = { ...VARIABLES, ...Object.fromEntries(unset.map((name) => [name, undefined])) };
  const platform = Object.assign(tenant.platform, { secret: (reference) => readSecret(reference, variables) });
  return Object.assign(tenant, {
    variables,
    async post(source, headers) {
      const event = { pathParameters: { tenant: tenant.name, source }, headers, body: BODY };
      return (await receiveWebhook(platform, event)).statusCode;
    },
    async alerts() {
      await report({ ...platform, stage: 'test', alertTopic: { async publish() {} } }, tenant.name);
      return (await tenant.get('/alerts?kind=secret')).alerts.map(({ message }) => message).sort();
    },
  });
}

test("a webhook signed with a rotation's other secret is kept, and any other is to be sent again", async () => {
  const tenant = await tenantWithout(['OLD_SHOP']);
  const send = () =>
    Promise.all(['shop-secret', 'old-shop-secret', 'forged'].map((key) => tenant.post('shop', signedWith(key))));
  expect(await send()).toEqual([200, 503, 503]);
  expect(await tenant.post('billing', {})).toBe(401);
  expect(await tenant.alerts()).toEqual([
    expect.stringMatching(/^env:OLD_SHOP, at .*sources\.shop\.secrets\[1\].*not set/),
  ]);
  expect(await (await tenantWithout([], { app: SOURCES.app })).alerts()).toEqual([]);

  tenant.variables.OLD_SHOP = VARIABLES.OLD_SHOP;
  expect(await send()).toEqual([200, 200, 401]);
});

test('a secret that can be read, and is no key, is set aside too', async () => {
  const tenant = await tenantWithout([], {
    keyed: { type: 'custom', secrets: ['env:DAMAGED_PEM', 'env:PEM'], signature: { scheme: 'jwt' } },
    app: { type: 'custom', secrets: ['env:NO_KEY', 'env:APP'] },
  });
  const jwt = await new SignJWT({}).setProtectedHeader({ alg: 'RS256' }).setExpirationTime('1m').sign(rsa.privateKey);
  const now = new Date();
  const standard = {
    'webhook-id': 'one',
    'webhook-timestamp': String(Math.floor(now / 1000)),
    'webhook-signature': new Webhook(VARIABLES.APP).sign('one', now, BODY),
  };
  expect([
    await tenant.post('keyed', { authorization: `Bearer ${jwt}` }),
    await tenant.post('keyed', { authorization: 'Bearer forged' }),
    await tenant.post('app', standard),
    await tenant.post('app', { ...standard, 'webhook-id': 'two' }),
  ]).toEqual([200, 503, 200, 503]);
  const alerts = await tenant.alerts();
  expect(alerts).toEqual([expect.stringMatching(/^env:DAMAGED_PEM/), expect.stringMatching(/^env:NO_KEY/)]);
  expect(alerts.join()).not.toContain('MIIB');
});

test('the other tokens work, in the API and the console', async () => {
  const tenant = await tenantWithout(['VIEWER']);
  const statusWith = async (token) => (await tenant.call('GET', '/status', { token })).status;
  expect(await Promise.all(['admin-token', 'viewer-token', 'forged', ''].map(statusWith))).toEqual([
    200, 503, 503, 401,
  ]);

  async function session(method, token) {
    const { statusCode, body } = await answerApi(tenant.platform, {
      rawPath: '/api/session',
      headers: { 'x-requested-with': 'tributary' },
      requestContext: { http: { method } },
      ...(method === 'GET' ? { cookies: [`tributary=${btoa(token)}`] } : { body: { token } }),
    });
    return JSON.parse(body).is_signed_in ?? statusCode;
  }
  expect([await session('POST', 'admin-token'), await session('GET', 'admin-token')]).toEqual([true, true]);
  expect([await session('POST', 'viewer-token'), await session('GET', 'viewer-token')]).toEqual([503, false]);
  expect(await tenant.alerts()).toContainEqual(expect.stringMatching(/^env:VIEWER, at api\.tokens\[1\]/));
});

test('a secret that failed is asked for again after ten seconds, and not with every request', async () => {
  const clock = { at: 0, reads: 0 };
  const read = async () => (clock.reads++ === 0 ? Promise.reject(new Error('Throttled')) : 'value');
  const secret = cachedSecrets(read, () => clock.at);
  const readAt = (at) => {
    clock.at = at;
    return secret('ssm:/token').catch(() => 'failed');
  };
  expect([await readAt(0), await readAt(9000), await readAt(10_000)]).toEqual(['failed', 'failed', 'value']);
});

test('the local stack starts with secrets unset, says which, and runs all that does not need them', {
  tags: 'long',
}, async () => {
  const tokens = ['env:LOST_TOKEN', 'env:ADMIN'].map((secret) => ({ secret, role: 'admin' }));
  const acme = {
    sources: { shop: { ...SOURCES.shop, secrets: ['env:LOST_SHOP', 'env:SHOP'] } },
    alerts: { daily_report: false },
  };
  await expect(runStack({ config: { api: { tokens: [tokens[0]] }, tenants: { acme } } })).rejects.toThrow('LOST_TOKEN');

  const stack = await runStack({ config: { api: { tokens }, tenants: { acme } } });
  onTestFinished(() => stack.stop());
  expect(stack.output).toMatch(/LOST_TOKEN, which is not set.*LOST_SHOP, which is not set/s);
  const sent = await stack.cli('send', scratchFile('order.json', BODY), '--source', 'shop', '--topic', 'orders/create');
  expect(sent.code, sent.stderr).toBe(0);
  await stack.api('POST', '/flush');
  expect((await stack.api('GET', '/status')).body.records).toMatchObject({ loaded: 1 });
  const { alerts } = (await stack.api('GET', '/alerts?kind=secret')).body;
  expect(alerts.map(({ message }) => message.split(',')[0]).sort()).toEqual(['env:LOST_SHOP', 'env:LOST_TOKEN']);
});
