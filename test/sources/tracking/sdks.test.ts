// @module-tag long
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import Rudder from '@rudderstack/rudder-sdk-node';
import { Analytics } from '@segment/analytics-node';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { removeScratch, scratchFile } from '../../support/scratch.ts';
import { runStack } from '../../support/stack.ts';
import { basic, SITE } from './sender.ts';

let stack;

beforeAll(async () => {
  stack = await runStack({
    config: {
      api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] },
      tenants: { acme: { sources: { site: SITE } } },
    },
    variables: { SERVER_KEY: 'server-key', BROWSER_KEY: 'browser-key' },
  });
});

afterAll(async () => {
  await stack.stop();
  removeScratch();
});

function browse(sdk, name) {
  sdk.page({ anonymousId: `${name}-laptop`, category: 'Shop', name: 'Teaware' });
  sdk.screen({ anonymousId: `${name}-phone`, name: 'Home' });
  sdk.track({ anonymousId: `${name}-laptop`, event: 'Product Added', timestamp: new Date('2026-03-01T12:00:00Z') });
}

function logIn(sdk, name) {
  sdk.identify({
    userId: name,
    anonymousId: `${name}-laptop`,
    traits: { email: `${name}@example.com`, firstName: name },
  });
  sdk.alias({ userId: name, previousId: `${name}-phone` });
  sdk.group({ userId: name, groupId: 'g1', traits: { name: 'Acme', email: 'billing@acme.example' } });
}

async function eventsOf({ id }) {
  const { environment } = JSON.parse(readFileSync(join(stack.dataDir, 'stack.json')));
  const client = new pg.Client(environment.DATABASE_URL);
  await client.connect();
  const sql = 'select type, name, occurred_at from tenant_acme.events where profile_id = $1 order by type';
  return (await client.query(sql, [id]).finally(() => client.end())).rows;
}

test("Segment's and RudderStack's SDKs need only the host, and history joins the profile at login", async () => {
  // RudderStack's sends gzip.
  const sdks = {
    sam: new Analytics({ writeKey: 'server-key', host: stack.url }),
    rudi: new Rudder('server-key', { dataPlaneUrl: stack.url }),
  };
  for (const [visit, profiles] of [
    [browse, 4],
    [logIn, 2],
  ]) {
    for (const [name, sdk] of Object.entries(sdks)) {
      visit(sdk, name);
      await sdk.flush();
    }
    await stack.api('POST', '/flush');
    expect((await stack.api('GET', '/status')).body).toMatchObject({ profiles, records: { quarantined: 0 } });
  }

  for (const name of Object.keys(sdks)) {
    const [profile] = (await stack.api('GET', `/profiles?anonymous_id=${name}-phone`)).body.profiles;
    expect(profile.traits).toEqual({ email: `${name}@example.com`, first_name: name, group_id: 'g1', company: 'Acme' });
    expect(await eventsOf(profile)).toMatchObject([
      { type: 'alias' },
      { type: 'group' },
      { type: 'identify' },
      { type: 'page', name: 'Teaware' },
      { type: 'screen', name: 'Home' },
      { type: 'track', name: 'Product Added', occurred_at: new Date('2026-03-01T12:00:00Z') },
    ]);
  }
});

test('a browser and `tributary send` are heard too, and no key reaches a file or the log', async () => {
  const preflight = await fetch(`${stack.url}/v1/p`, { method: 'OPTIONS' });
  expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([204, '*']);
  const body = JSON.stringify({ writeKey: 'browser-key', anonymousId: 'tab' });
  expect(await (await fetch(`${stack.url}/v1/p`, { method: 'POST', body })).json()).toEqual({ success: true });

  const call = JSON.stringify({ type: 'identify', userId: 'tess', anonymousId: 'tab' });
  const file = scratchFile('call.json.gz', gzipSync(call));
  expect(await stack.cli('send', file, '--source', 'site')).toMatchObject({ code: 0, stderr: '' });
  await stack.api('POST', '/flush');
  const [tess] = (await stack.api('GET', '/profiles?user_id=tess')).body.profiles;
  expect(await eventsOf(tess)).toMatchObject([{ type: 'identify' }, { type: 'page' }]);

  const rawFiles = readdirSync(stack.dataDir, { recursive: true }).filter((path) => /_batch_.*\.gz\.data$/.test(path));
  const raw = rawFiles.map((path) => gunzipSync(readFileSync(join(stack.dataDir, path)))).join('');
  expect(raw).toContain('tess');
  expect(raw + JSON.stringify(stack.logs())).not.toMatch(/server-key|browser-key/);
});

test('gzip under a text type is destroyed as on AWS, and the batch loads once it is sent as the answer says', async () => {
  const post = (type, body, headers) =>
    fetch(`${stack.url}/v1/b`, { method: 'POST', body, headers: { 'content-type': type, ...headers } });
  const packed = gzipSync(JSON.stringify({ writeKey: 'browser-key', batch: [{ type: 'identify', userId: 'droid' }] }));

  const refused = await post('text/plain', packed, { 'content-encoding': 'gzip' });
  expect([refused.status, (await refused.json()).error.message]).toEqual([
    503,
    expect.stringContaining('octet-stream'),
  ]);
  expect(JSON.stringify((await stack.api('GET', '/sources')).body)).toContain('mangled_body');
  expect((await post('application/octet-stream', packed, { 'content-encoding': 'gzip' })).status).toBe(200);

  const batch = ['josé', 'josè', 'plain'].map((userId) => ({ type: 'identify', userId }));
  const latin = Buffer.from(JSON.stringify({ batch }), 'latin1');
  expect((await post('application/json', latin, basic('server-key'))).status).toBe(200);

  await stack.api('POST', '/flush');
  for (const id of ['droid', 'plain'])
    expect((await stack.api('GET', `/profiles?user_id=${id}`)).body.profiles).toHaveLength(1);
  expect((await stack.api('GET', '/status')).body.records.quarantined).toBe(2);
});
