import { gunzipSync } from 'node:zlib';
import { beforeAll, expect, test, vi } from 'vitest';
import { answerApi } from '../../lib/app/api/api.ts';
import { buildConsole } from '../../lib/app/console/build.ts';
import { checkAnswer } from '../support/answers.ts';
import { scratchFolder } from '../support/scratch.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();
const OURS = { 'x-requested-with': 'tributary', 'sec-fetch-site': 'same-origin' };
const HTTPS = { ...OURS, 'x-forwarded-proto': 'https' };

let tenant;
beforeAll(async () => {
  tenant = await newTenant(services, { currency: 'EUR', timezone: 'Europe/Berlin' }, 'acme');
  vi.stubEnv('TRIBUTARY_CONSOLE', scratchFolder());
  await buildConsole(process.env.TRIBUTARY_CONSOLE);
});

async function ask(method, rawPath, request) {
  const answer = await answerApi(tenant.platform, {
    rawPath,
    headers: OURS,
    requestContext: { http: { method } },
    ...request,
  });
  if (rawPath.startsWith('/api/')) checkAnswer(method, rawPath, answer.statusCode, JSON.parse(answer.body));
  return answer;
}
const signIn = (token, headers = OURS) => ask('POST', '/api/session', { headers, body: { token } });
const cookiesFor = async (token, headers) => [(await signIn(token, headers)).cookies[0].split(';')[0]];

test("signing in tells the token's tenants and roles, and sets a cookie that no script or other site can use", async () => {
  const { body, cookies } = await signIn('viewer-token', HTTPS);
  expect(JSON.parse(body).tenants).toEqual([
    { name: 'acme', role: 'viewer', currency: 'EUR', timezone: 'Europe/Berlin', country: 'US', has_model: false },
  ]);
  expect(cookies).toEqual([
    expect.stringMatching(/^__Host-tributary=[\w-]+; Path=\/; Secure; HttpOnly; SameSite=Strict; Max-Age=604800$/),
  ]);
});

test.each([
  ['admin-toke', 401],
  ['', 401],
  [7, 400],
])('the token %j gets %i and no cookie', async (token, statusCode) => {
  const answer = await signIn(token);
  expect([answer.statusCode, answer.cookies]).toEqual([statusCode, undefined]);
});

test("a cookie has its token's role and tenants, and no more", async () => {
  const statuses = async (token) => {
    const cookies = await cookiesFor(token);
    return [
      (await ask('GET', '/api/acme/status', { cookies })).statusCode,
      (await ask('POST', '/api/acme/flush', { cookies })).statusCode,
    ];
  };
  expect(await Promise.all(['admin-token', 'viewer-token', 'other-token'].map(statuses))).toEqual([
    [200, 202],
    [200, 403],
    [403, 403],
  ]);
});

test.each([
  ['a form', { 'sec-fetch-site': 'same-origin' }],
  ['another site', { ...OURS, 'sec-fetch-site': 'cross-site' }],
  ['a sibling domain, or another port', { ...OURS, 'sec-fetch-site': 'same-site' }],
])('%s can neither use the cookie, nor sign in or out', async (_name, headers) => {
  const cookies = await cookiesFor('admin-token');
  const answers = [
    await ask('POST', '/api/acme/flush', { headers, cookies }),
    await signIn('admin-token', headers),
    await ask('DELETE', '/api/session', { headers }),
  ];
  expect(answers.map(({ body }) => JSON.parse(body).error.code)).toEqual(['cross_site', 'cross_site', 'cross_site']);
});

test('over HTTPS, a cookie that a sibling domain could have set counts for nothing', async () => {
  const status = async (cookies) => (await ask('GET', '/api/acme/status', { headers: HTTPS, cookies })).statusCode;
  expect([await status(await cookiesFor('admin-token')), await status(await cookiesFor('admin-token', HTTPS))]).toEqual(
    [401, 200],
  );
});

test('signing out ends the cookie', async () => {
  expect((await ask('DELETE', '/api/session')).cookies).toEqual([expect.stringMatching(/^tributary=;.*Max-Age=0$/)]);
});

test('the page may run only its own script, and talk only to the API and the bucket', async () => {
  const { headers, body } = await ask('GET', '/');
  expect(body).toContain('/console/main.js');
  expect(headers['content-security-policy'].split('; ')).toEqual(
    expect.arrayContaining([
      "default-src 'none'",
      "script-src 'self'",
      `connect-src 'self' ${services.cloud.endpoint}`,
      "frame-ancestors 'none'",
    ]),
  );
});

test('a file is sent compressed, and only when it has changed', async () => {
  const get = (headers) => ask('GET', '/console/main.js', { headers });
  const [plain, zipped] = [await get({}), await get({ 'accept-encoding': 'gzip, br' })];
  expect(gunzipSync(Buffer.from(zipped.body, 'base64')).toString()).toBe(plain.body);
  expect((await get({ 'if-none-match': plain.headers.etag })).statusCode).toBe(304);
});

test.each(['/console/../tributary.json', '/console/%2e%2e%2ftributary.json', '/console/constructor'])(
  '%s is not served',
  async (path) => {
    expect((await ask('GET', path)).statusCode).toBe(401);
  },
);
