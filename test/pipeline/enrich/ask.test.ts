import { expect, test } from 'vitest';
import { ask, isAskable } from '../../../lib/pipeline/enrich/http/ask.ts';
import { enrichmentSettings } from '../../../lib/pipeline/enrich/settings.ts';
import { inIndustry, never, startDirectory } from './directory.ts';

const FOUND = { 'category.industry': 'Software' };

async function setUp({ auth, ...settings } = {}) {
  const directory = await startDirectory({ 'acme.io': inIndustry('Software') });
  const written = { ...directory.settings, ...settings, auth: { ...directory.settings.auth, ...auth } };
  if (auth?.type) written.auth = auth;
  const { lookup } = enrichmentSettings.parse({ lookups: { lookup: written } }).lookups;
  const platform = { fetch, secret: directory.secret, now: () => new Date() };
  return { directory, platform, find: (key = 'acme.io') => ask(platform, lookup, key) };
}

test.each([
  { credentials_in: 'header' },
  { credentials_in: 'body' },
  { type: 'header', header: 'X-Api-Key', prefix: 'Key ', secret: 'env:OTHER' },
])('it signs in with %j', async (auth) => {
  const { find } = await setUp({ auth });
  expect([await find(), await find('nobody.io')]).toEqual([FOUND, null]);
});

test('calls share a token until it is about to expire, and renew a revoked one once', async () => {
  const { directory, platform, find } = await setUp();
  const findMany = async () => expect(await Promise.all([find(), find(), find()])).toEqual([FOUND, FOUND, FOUND]);
  await findMany();
  await findMany();
  expect(directory.grants).toBe(1);

  directory.tokens.clear();
  await findMany();
  expect(directory.grants).toBe(2);

  platform.now = () => new Date(Date.now() + 3590_000);
  await findMany();
  expect(directory.grants).toBe(3);

  directory.intercept = () => [401, {}];
  await expect(find()).rejects.toThrow('The API answered 401. Check auth.');
  expect(directory.grants).toBe(4);
});

test('a refused client is explained without its secret, and is tried again', async () => {
  const { directory, platform, find } = await setUp();
  platform.secret = async () => 'hunter2';
  await expect(find()).rejects.toMatchObject({
    message: 'The token endpoint answered invalid_client. Check client_id, client_secret and credentials_in.',
  });
  platform.secret = directory.secret;
  expect(await find()).toEqual(FOUND);
});

test('a key stays one step of the path, whatever it holds', async () => {
  const { directory, find } = await setUp();
  const keys = ['../token', 'a/b?c=d#e', '%2e%2e', "$& '\\ é\r\n", '@example.com', '{key}'];
  for (const key of keys) await find(key);
  expect(directory.asked).toEqual(keys);
  expect(['.', '..', 'a'.repeat(256), 'a.'].map(isAskable)).toEqual([false, false, false, true]);
});

test('values are exact and storable, and a path may go through lists', async () => {
  const traits = { id: '0.id', tags: '0.tags', name: '0.name', none: '0.name.x.y', inherited: 'constructor' };
  const { directory, find } = await setUp({ traits });
  directory.intercept = () => [200, '\uFEFF[{"id": 9007199254740993, "tags": ["a", 1], "name": "A\\u0000"}]'];
  expect(await find()).toEqual({ '0.id': '9007199254740993', '0.tags': ['a', 1], '0.name': 'A\uFFFD' });
});

test.each([
  ['500.', () => [500, 'acme.io broke it'], {}],
  ['Redirects are not followed', () => [302, '', { location: '/companies/other?v=2' }], {}],
  ['did not answer in JSON', () => [200, '<html>'], {}],
  ['429.', () => [429, '', { 'retry-after': '120' }], { waitSeconds: 120, isHeld: true }],
  [
    '503.',
    () => [503, '', { 'retry-after': new Date(Date.now() + 600_000).toUTCString() }],
    { waitSeconds: expect.closeTo(600, -1), isHeld: true },
  ],
  ['no answer in 0.5 s', never, { waitSeconds: 30 }],
  ['422 for a key', () => [422, {}], { isOfKey: true, waitSeconds: 86_400 }],
  ['over 256 KB', () => [200, inIndustry('a'.repeat(300_000))], { isOfKey: true, waitSeconds: 86_400 }],
])('a failure is classified: %s', async (message, intercept, advice) => {
  const { directory, find } = await setUp({ timeout_seconds: intercept === never ? 0.5 : 5 });
  directory.intercept = intercept;
  const error = await find().catch((error) => error);
  expect([error.message, error.advice]).toEqual([expect.stringContaining(message), advice]);
  expect(error.message).not.toContain('acme.io');
  expect(directory.asked).toEqual(['acme.io']);
});
