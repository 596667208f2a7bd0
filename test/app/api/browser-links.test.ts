import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { takeSnapshot } from '../../../lib/analytics/exports/take.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

// The local S3 allows any request from any origin, so each one is also held against the rule that AWS is given.
const services = useServices();
const { SpoolBucket } = parse(readFileSync('resources/buckets.yml', 'utf8'), { logLevel: 'error' }).Resources;
const [rule] = SpoolBucket.Properties.CorsConfiguration.CorsRules;
const origin = 'http://127.0.0.1:4280';

async function fromBrowser(url, { method = 'GET', headers = {}, body } = {}) {
  const names = Object.keys(headers);
  expect(rule).toMatchObject({
    AllowedOrigins: ['*'],
    AllowedMethods: expect.arrayContaining([method]),
    AllowedHeaders: expect.arrayContaining(names),
  });
  const preflight = await fetch(url, {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-method': method, 'access-control-request-headers': names.join(',') },
  });
  expect(preflight.headers.get('access-control-allow-origin')).toBe(origin);
  expect(preflight.headers.get('access-control-allow-methods')).toContain(method);
  for (const name of names) expect(preflight.headers.get('access-control-allow-headers')).toContain(name);

  const response = await fetch(url, { method, body, headers: { ...headers, origin } });
  expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([200, origin]);
  return response;
}

test("a page can put a file to an import's link, and read an export's", async () => {
  const tenant = await newTenant(services, { sources: { shop: SOURCES.shop, files: { type: 'file' } } });
  const { body: made } = await tenant.call('POST', '/sources/files/imports', { body: { file: 'people.csv' } });
  const headers = { ...made.upload.headers, 'content-type': 'text/csv' };
  await fromBrowser(made.upload.url, { method: 'PUT', headers, body: 'email\nann@example.com\n' });
  expect((await tenant.call('POST', `/imports/${made.id}/start`)).status).toBe(202);

  await tenant.load(order(1, 'ann@example.com', '10.00'));
  const { body: asked } = await tenant.call('POST', '/exports', { body: { table: 'profiles' } });
  await takeSnapshot(tenant.platform, { tenant: tenant.name, export_id: asked.id });
  const download = await fromBrowser((await tenant.get(`/exports/${asked.id}`)).url);
  expect(gunzipSync(await download.arrayBuffer()).toString()).toContain('ann@example.com');
});
