import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { fetchAt, publicFetch } from '../../../lib/activation/destinations/webhook/public-fetch.ts';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { replaySavedDestinations } from '../../../lib/activation/syncs/saved.ts';
import { addDestinationCommands } from '../../../lib/app/cli/commands/destinations.ts';
import { advanceErasures } from '../../../lib/operations/privacy/erasure/advance.ts';
import { prepare } from '../../../lib/operations/upkeep/prepare.ts';
import { commandsFor } from '../../support/commands.ts';
import { startReceiver } from '../../support/receiver.ts';
import { NO_DEADLINE, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { newAudience } from '../destinations/audience.ts';
import { person } from './scripted.ts';

const services = useServices();
const URL_OF_HOOK = 'https://hook.test/in?token=abc';

/** Names are answered from a table, and what would go to a saved webhook is kept in `posts` instead. */
async function setUp() {
  const settings = { type: 'webhook', url: 'http://127.0.0.1/unused', secret: 'env:APP' };
  const tenant = await newAudience(services, { settings });
  const [posts, names] = [[], { 'hook.test': ['203.0.113.7'], 'inner.test': ['10.0.0.1'] }];
  const resolveHost = async (host) => names[host] ?? [];
  const connect = async (_addresses, url, request) => posts.push({ url, ...request }) && new Response();
  const fetch = () => expect.unreachable('A saved webhook must not use the plain fetch.');
  Object.assign(tenant.platform, { resolveHost, fetch, publicFetch: publicFetch(resolveHost, connect) });
  const ask = (method, path, body) => tenant.call(method, path, { body });
  return { tenant, posts, names, ask, codeOf: async (...request) => (await ask(...request)).body.error?.code };
}

test('what a tenant does before its first record is not taken for a lost database', async () => {
  const { tenant, ask } = await setUp();
  const { platform, name } = tenant;
  await ask('POST', '/destinations', { name: 'crm', url: URL_OF_HOOK, segments: ['all'] });
  await tenant.setPeople([]);
  await ask('POST', '/destinations/crm/pause');
  await tenant.sync({ destination: 'crm' });
  await ask('POST', '/erasures', { email: 'nobody@example.com' });
  await advanceErasures(platform, name, NO_DEADLINE);
  await prepare(platform);
  expect(await tenant.get('/status')).toMatchObject({ is_restoring: false });
});

test('a saved webhook is signed with a secret that is shown once, and survives the database', async () => {
  const { tenant, posts, names, ask } = await setUp();
  const { platform, name } = tenant;
  const made = await ask('POST', '/destinations', { name: 'crm', url: URL_OF_HOOK, segments: ['all'] });
  expect(made).toMatchObject({ status: 201, body: { origin: 'saved', settings: { url: URL_OF_HOOK } } });
  async function send(secret, ...ids) {
    await tenant.setPeople(ids.map((id) => person(id)));
    await tenant.sync({ destination: 'crm' });
    return posts.splice(0).flatMap(({ body, headers }) => new Webhook(secret).verify(body, headers).data.profiles);
  }
  expect(await send(made.body.secret, 'ann')).toMatchObject([{ id: 'ann' }]);
  const { secret } = (await ask('POST', '/destinations/crm/secret')).body;
  expect(secret).not.toBe(made.body.secret);
  expect(JSON.stringify([await tenant.get('/destinations'), await tenant.shared('saved_destinations')])).not.toContain(
    'whsec_',
  );
  expect(JSON.stringify(await tenant.call('GET', '/destinations', { token: 'viewer-token' }))).not.toContain('abc');

  for (const table of ['saved_destinations', 'saved_destination_positions'])
    await platform.db.query(`delete from tributary.${table} where tenant = $1`, [name]);
  await replaySavedDestinations({ ...platform, tenant: name });
  expect(await send(secret, 'ann', 'bob')).toMatchObject([{ id: 'bob' }]);

  names['hook.test'] = names['inner.test'];
  expect(await send(secret, 'ann', 'bob', 'cy')).toEqual([]);
  expect(await tenant.get('/destinations/crm')).toMatchObject({
    health: 'paused',
    reason: expect.stringContaining('private'),
  });

  // Another of the same name starts afresh.
  await ask('DELETE', '/destinations/crm');
  names['hook.test'] = ['203.0.113.8'];
  const again = await ask('POST', '/destinations', { name: 'crm', url: URL_OF_HOOK, segments: ['all'] });
  expect(await send(again.body.secret, 'ann', 'cy')).toMatchObject([{ id: 'ann' }, { id: 'cy' }]);
});

test('what cannot be saved is refused, and a saved segment can be attached to a configured destination', async () => {
  const { tenant, ask, codeOf } = await setUp();
  const hook = { name: 'crm', url: URL_OF_HOOK };
  for (const [change, code] of [
    [{ url: 'https://inner.test/' }, 'private_address'],
    [{ url: 'env:ADMIN' }, 'invalid_request'],
    [{ url: 'file:///in' }, 'invalid_request'],
    [{ url: 'https://ann:pass@hook.test/' }, 'invalid_request'],
    [{ secret: 'env:ADMIN' }, 'invalid_request'],
    [{ name: '../other' }, 'invalid_request'],
    [{ name: 'out' }, 'destination_exists'],
    [{ segments: ['nobody'] }, 'unknown_segment'],
  ])
    expect(await codeOf('POST', '/destinations', { ...hook, ...change }), JSON.stringify(change)).toBe(code);
  expect((await ask('POST', '/destinations', hook)).status).toBe(201);
  expect(await codeOf('PUT', '/destinations/crm', { url: 'https://inner.test/' })).toBe('private_address');
  expect(await codeOf('PUT', '/destinations/out', { url: URL_OF_HOOK })).toBe('destination_configured');
  expect(await codeOf('DELETE', '/destinations/out')).toBe('destination_configured');
  expect(await codeOf('DELETE', '/destinations/out/segments/all')).toBe('destination_configured');

  await ask('POST', '/segments', { name: 'buyers', where: { field: 'order_count', gte: 1 } });
  expect((await ask('PUT', '/destinations/out/segments/buyers')).body.audiences).toMatchObject([
    { segment: 'all', is_configured: true },
    { segment: 'buyers', is_configured: false, status: 'segment_pending' },
  ]);
  await tenant.setPeople([person('ann')]);
  await updateSegments(tenant.platform, { tenant: tenant.name, correlation_id: 'test' });
  expect((await ask('POST', '/destinations/crm/dry-run', { segment: 'buyers' })).body.audiences).toMatchObject([
    { segment: 'buyers', status: 'ok', entering: 1 },
  ]);
  expect((await ask('DELETE', '/segments/buyers')).body.error.message).toContain('the destination out');
  await ask('DELETE', '/destinations/out/segments/buyers');
  expect((await ask('DELETE', '/segments/buyers')).status).toBe(200);
});

test('the commands make, steer and show a destination', async () => {
  const { tenant, names } = await setUp();
  const tributary = await commandsFor(tenant, addDestinationCommands);
  const run = (line) => tributary(`destinations ${line}`);
  tenant.platform.activateQueue = { send: (message) => tenant.sync(JSON.parse(message).detail) };

  await tenant.setPeople([person('ann'), person('bob', { consent: 'unknown' })]);
  expect(await run(`create crm --url ${URL_OF_HOOK} --consent email`)).toMatch(/\nwhsec_/);
  expect(await run('test crm')).toMatch(/^It works/);
  expect(await run('dry-run crm all')).toContain('all ok 2 1 0 1 1 no_consent');
  await run('attach crm all');
  expect(await run('syncs crm')).toContain('all ok 2 1 0 0 1 no_consent');
  expect(await run('history crm --segment all')).toContain('all entered 1 confirmed 0');
  expect(await run('rejections crm')).toBe('Nobody is set aside.');
  expect(JSON.parse(await run('edit crm --batch-size 5 --json')).settings).toMatchObject({
    batch_size: 5,
    consent: 'email',
    segments: ['all'],
  });
  expect(await run('pause crm')).toContain('To go on: tributary destinations resume crm');
  expect(await run('resume crm')).toMatch(/^crm \(webhook\): ok/);
  expect(await run('list --limit 1')).toMatch(/all ok 1 1 0 0 0 0 1 no_consent\nThere are more/);
  await expect(run('edit crm --batch-size many')).rejects.toThrow('batch_size');
  await expect(run('show cmr')).rejects.toThrow('crm');
  names['hook.test'] = ['10.0.0.1'];
  expect(await run('test crm')).toMatch(/^It failed\. The URL now points at a private/);
  expect(process.exitCode).toBe(1);
  process.exitCode = undefined;
  expect(await run('delete crm')).toBe('Deleted crm.');
});

test("a saved webhook's own client delivers a signed request, and gives back the answer as it came", async () => {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const [body, now] = ['{"name":"Zoë"}', new Date()];
  const headers = {
    'content-type': 'application/json',
    'webhook-id': 'one',
    'webhook-timestamp': String(Math.floor(now / 1000)),
    'webhook-signature': new Webhook(SECRETS['env:APP']).sign('one', now, body),
  };
  const url = new URL(receiver.url.replace('127.0.0.1', 'localhost'));
  const post = (signal) => fetchAt(['127.0.0.1'], url, { method: 'POST', headers, body, signal });
  receiver.answers.push([429, { 'retry-after': '7' }], 'lost');
  expect((await post()).headers.get('retry-after')).toBe('7');
  await expect(post()).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect((await post()).status).toBe(200);
  expect(receiver.attempts[0].headers).toMatchObject({ host: url.host, 'content-length': '15' });
  await expect(post(AbortSignal.abort('too slow'))).rejects.toBe('too slow');
});
