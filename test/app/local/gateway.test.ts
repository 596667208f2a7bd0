import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { answerApi } from '../../../lib/app/api/api.ts';
import { clientOf } from '../../../lib/app/client/target.ts';
import { gateway } from '../../../lib/app/local/gateway.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { readWiring } from '../../../lib/app/local/wiring.ts';
import { escapePath } from '../../../lib/core/path-escape.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
const ORDINARY = ['a b', 'a+b', 'a#b', 'thé 世界 🎁', 'a/b', '/BIC/AZ', 'a~2Fb', 'a;b=c&d'];
const AWKWARD = ['50%', 'a%2Fb', 'a%41', 'aA', 'a?b', 'a', 'a/history', '..', '~~a', '~~a~25'];
const TABLES = [...ORDINARY, ...AWKWARD];
const { routes, functions } = readWiring();
const token = SECRETS['env:ADMIN'];
const warnings = [];
let [tenant, url, usualUrl, lastEvent] = [];

const invoke = async (name, event) => {
  lastEvent = event;
  return name === 'api' ? answerApi(tenant.platform, event) : { statusCode: 200 };
};
const backend = { routes, functions: { invoke }, onError: ({ message }) => warnings.push(message) };
const servers = [true, false].map((isHarsh) => createServer(gateway(() => backend, isHarsh)));

beforeAll(async () => {
  const tables = Object.fromEntries(TABLES.map((name) => [name, { primary_key: ['id'] }]));
  tenant = await newTenant(services, { sources: { db: database(tables) } });
  await tenant.load(...TABLES.map((table, index) => debezium('c', { id: 1, table }, index + 1, { table })));
  [url, usualUrl] = await Promise.all(servers.map((server) => listen(server, 0)));
});
afterAll(() => Promise.all(servers.map(close)));

const get = (path, origin = url) =>
  fetch(`${origin}/api/${tenant.name}${path}`, { headers: { authorization: `Bearer ${token}` } });
const tablePath = (name) => `/sources/db/tables/${encodeURIComponent(name)}`;

test.each([
  ['space%20value', 'space value'],
  ['question%3Fvalue', 'question'],
  ['hash%23value', 'hash#value'],
  ['slash%2Fvalue', 'slash/value'],
  ['%CE%BB', 'λ'],
  ['twice%252Fvalue', 'twice/value'],
  ['twice%253Fvalue', 'twice?value'],
  ['twice%2525value', 'twice%value'],
])('harshly, the path %s arrives as %s', async (sent, arrived) => {
  await fetch(`${url}/api/${sent}`);
  expect(lastEvent).toMatchObject({ rawPath: `/api/${arrived}`, pathParameters: { proxy: arrived } });
});

test('harshly, a percent sign in a path is refused, with the way to write it', async () => {
  const refused = await get(tablePath('50%'));
  const [, advised] = /as in (\S+) for "50%"/.exec((await refused.json()).error.message);
  expect([refused.status, (await get(`/sources/db/tables/${advised}`)).status]).toEqual([400, 200]);
});

test.each(TABLES)('the command and the console reach the table %s', async (table) => {
  const data = { id: 1, table };
  for (const origin of [url, usualUrl]) {
    const rows = await clientOf({ url: origin, token }, tenant.name)('GET /sources/{source}/tables/{table}', {
      params: { source: 'db', table },
    });
    const history = await get(escapePath(`${tablePath(table)}/history?key=1`), origin);
    expect([rows, await history.json()]).toMatchObject([{ rows: [{ data }] }, { versions: [{ data }] }]);
  }
});

test.each(ORDINARY)('plain percent-encoding reaches the table %s', async (table) => {
  const data = { id: 1, table };
  expect(await (await get(tablePath(table))).json()).toMatchObject({ rows: [{ data }] });
  expect(await (await get(`${tablePath(table)}/history?key=1`)).json()).toMatchObject({ versions: [{ data }] });
});

test('what only the harsh reading would break gets through the usual one, with one warning of each kind', async () => {
  expect(warnings).toEqual([]);
  for (const table of [...ORDINARY, '50%', 'a%2Fb', 'a%41', 'a?b'])
    expect(await (await get(tablePath(table), usualUrl)).json()).toMatchObject({ rows: [{ data: { table } }] });

  const isSpared = async (origin, headers) => {
    const body = gzipSync('{}');
    await fetch(`${origin}/v1/b`, { method: 'POST', body, headers: { 'content-type': 'text/plain', ...headers } });
    return lastEvent.isBase64Encoded;
  };
  const gzip = { 'content-encoding': 'gzip' };
  expect([await isSpared(usualUrl, gzip), await isSpared(usualUrl), await isSpared(url, gzip)]).toEqual([
    true,
    false,
    false,
  ]);
  expect(warnings).toEqual([expect.stringContaining('~~'), expect.stringContaining('octet-stream')]);
});

test('what the gateway has decoded is not decoded once more', async () => {
  expect(await (await get('/sources/db/tables/a%252541')).json()).toMatchObject({
    rows: [{ data: { table: 'a%41' } }],
  });
});

test.each([
  ['application/json; charset=utf-8', false],
  ['Text/Plain', false],
  ['application/xml', false],
  ['application/vnd.api+json', true],
  ['application/x-www-form-urlencoded', true],
  [undefined, true],
])('the type %s alone decides whether a body is base64', async (type, isBase64Encoded) => {
  await fetch(`${url}/v1/t`, { method: 'POST', body: Buffer.from([0xeb]), headers: type && { 'content-type': type } });
  expect(lastEvent).toMatchObject({ isBase64Encoded, body: isBase64Encoded ? '6w==' : '\uFFFD' });
});

test('cookies leave the headers, and repeated keys are joined', async () => {
  await fetch(`${url}/v1/t?a=1&a=2+3`, { method: 'POST', headers: { cookie: 'a=1; b=2' } });
  expect(lastEvent).toMatchObject({ cookies: ['a=1', 'b=2'], queryStringParameters: { a: '1,2 3' } });
  expect(lastEvent.headers).not.toHaveProperty('cookie');
});

test('a long URL is refused, and HEAD and OPTIONS need routes of their own', async () => {
  expect((await fetch(`${url}/health?q=${'a'.repeat(10_240)}`)).status).toBe(431);
  for (const method of ['HEAD', 'OPTIONS']) expect((await fetch(`${url}/health`, { method })).status).toBe(404);
});

test("each function behind the gateway times out before the gateway's 30 seconds do", () => {
  expect(routes.filter(({ target }) => !(functions[target].timeout < 30))).toEqual([]);
});
