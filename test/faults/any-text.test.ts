// Text of every script, by every way in to a running stack, and on to profiles, segments, exports and deliveries.
// @module-tag long
import { execFile } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { csvRow } from '../../lib/core/values/csv.ts';
import { storableText } from '../../lib/core/values/text.ts';
import { output, record, schema } from '../intake/singer/tap.ts';
import { sfId } from '../sources/salesforce/events.ts';
import { startReceiver } from '../support/receiver.ts';
import { removeScratch, scratchFile, scratchFolder } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { NAMES, TEXTS, textAt, UNSTORABLE_TEXTS } from '../support/text.ts';
import { day, order } from '../support/webhooks.ts';

const SENT = [...TEXTS, ...UNSTORABLE_TEXTS];
const STORED = SENT.map(storableText);
const ORG = sfId('00D', 1);
/** XML can hold neither of these, even as a reference. */
const XML_TEXTS = TEXTS.filter((text) => !/[\uFFFE\uFFFF]/.test(text));

const orders = NAMES.map(([first_name, last_name], n) =>
  order(n + 1, `p${n}@example.com`, '10.00', {
    note: textAt(n),
    customer: { id: n + 1, email: `p${n}@example.com`, first_name, last_name, updated_at: day(1) },
  }),
);
/** It is too large for a queue, and its characters are cut wherever a chunk of the request or of the file ends. */
const large = order(100, 'large@example.com', '1.00', { note: 'é𠮷🎁'.repeat(200_000) });
const calls = SENT.flatMap((text, n) => [
  { type: 'identify', messageId: `i ${text}`, userId: text, traits: { motto: text, [text]: n } },
  { type: 'track', messageId: `t ${text}`, userId: text, event: text, properties: { [text]: [text] } },
]).map((call) => JSON.stringify(call));

let receiver;
let stack;
const get = async (path, query) => (await stack.api('GET', `${path}?${new URLSearchParams(query)}`)).body;

async function post(path, body, headers) {
  const response = await fetch(stack.url + path, { method: 'POST', body, headers });
  expect(response.status, await response.text()).toBe(200);
}

function outboundMessage() {
  const references = (text) => text.replace(/\P{L}/gu, (one) => `&#x${one.codePointAt(0).toString(16)};`);
  const notifications = XML_TEXTS.map(
    (text, n) => `<Notification><Id>${sfId('04l', n)}</Id><sObject xsi:type="sf:Account">
      <sf:Id>${sfId('001', n)}</sf:Id><sf:LastModifiedDate>${day(1)}</sf:LastModifiedDate>
      <sf:Name>${references(text)}</sf:Name><sf:Site>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</sf:Site>
    </sObject></Notification>`,
  );
  return `\uFEFF<?xml version="1.0" encoding="UTF-8"?><e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>
    <notifications xmlns="http://soap.sforce.com/2005/09/outbound"><OrganizationId>${ORG}</OrganizationId>
    ${notifications.join('')}</notifications></e:Body></e:Envelope>`;
}

function target(messages) {
  const env = { ...process.env, TRIBUTARY_URL: stack.url };
  const args = ['lib/app/cli/main.ts', 'target', '--source', 'taps', '--no-wait'];
  const running = promisify(execFile)(process.execPath, args, { env });
  running.child.stdin.end(output(messages));
  return running;
}

beforeAll(async () => {
  receiver = await startReceiver(SECRETS['env:APP']);
  const acme = {
    sources: {
      shop: SOURCES.shop,
      site: { type: 'tracking', write_keys: ['env:STRIPE'] },
      crm: { type: 'salesforce', outbound_messages: { org_id: ORG, secrets: ['env:SHOP'] } },
      taps: { type: 'singer' },
      files: { type: 'file' },
    },
    segments: { mottoes: { where: { field: 'traits.motto', in: STORED } } },
    destinations: {
      hook: {
        type: 'webhook',
        url: receiver.url,
        secret: 'env:APP',
        segments: ['mottoes'],
        fields: { motto: 'traits.motto' },
      },
    },
  };
  stack = await runStack({ config: { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants: { acme } } });

  for (const { headers, body } of [...orders, large]) {
    const signature = createHmac('sha256', SECRETS['env:SHOP']).update(body).digest('base64');
    await post('/webhooks/acme/shop', body, { ...headers, 'x-shopify-hmac-sha256': signature });
  }
  await post('/v1/batch', `{"batch": [${calls}]}`, { authorization: `Basic ${btoa(`${SECRETS['env:STRIPE']}:`)}` });
  await post('/webhooks/acme/crm?secret=shop-secret', outboundMessage(), { 'content-type': 'text/xml' });
  await target([
    schema('注文 🎁', { id: { type: 'string' }, 備考: { type: 'string' } }),
    ...SENT.map((text) => record('注文 🎁', { id: text, 備考: text })),
  ]);
  const rows = [['email', 'Wunsch 🎁'], ...TEXTS.map((text, n) => [`f${n}@example.com`, text])];
  const imported = await stack.cli('import', scratchFile('顧客 🎁.csv', rows.map(csvRow).join('\n')));
  expect(imported.code, imported.stderr).toBe(0);
  expect((await stack.api('POST', '/flush')).status).toBe(200);
});

afterAll(async () => {
  await Promise.all([stack.stop(), receiver.stop()]);
  removeScratch();
});

function rawBodies(source) {
  const files = globSync(`${stack.dataDir}/s3/buckets/raw/objects/acme/${source}/**/*.data`);
  const lines = files.flatMap((file) => gunzipSync(readFileSync(file)).toString().split('\n').filter(Boolean));
  return lines.map((line) => JSON.parse(line).body).sort();
}

test('every record is loaded, and the raw files hold each body exactly', async () => {
  const count = orders.length + 1 + calls.length + XML_TEXTS.length + SENT.length + TEXTS.length;
  expect((await get('/status')).records).toMatchObject({ received: count, loaded: count });
  expect(rawBodies('shop')).toEqual([...orders, large].map(({ body }) => body).sort());
  expect(rawBodies('site')).toEqual(calls.toSorted());
});

test('an id, a trait and an event may be any text', async () => {
  for (const [n, text] of STORED.entries()) {
    const [profile] = (await get('/profiles', { user_id: text })).profiles;
    expect(profile.traits).toMatchObject({ motto: text, [text]: n });
    const { timeline } = await get(`/profiles/${profile.id}/timeline`);
    expect(timeline).toContainEqual(expect.objectContaining({ name: text, properties: { [text]: [text] } }));
  }
});

test('a name in any script is kept, and found by its start, its case and either Unicode form', async () => {
  for (const [first_name, last_name] of NAMES) {
    const whole = `${first_name} ${last_name}`;
    const start = [...last_name].slice(0, 2).join('');
    for (const q of [whole, whole.normalize('NFC'), whole.normalize('NFD'), whole.toUpperCase(), start]) {
      const { profiles } = await get('/profiles', { q });
      expect
        .soft(profiles, q)
        .toMatchObject(
          expect.arrayContaining([
            expect.objectContaining({ traits: expect.objectContaining({ first_name, last_name }) }),
          ]),
        );
    }
  }
});

test("Salesforce's XML, a tap's rows and an imported file keep their text", async () => {
  const rowsOf = async (source, table) => (await get(`/sources/${source}/tables/${encodeURIComponent(table)}`)).rows;
  const accounts = (await rowsOf('crm', 'Account')).map(({ data }) => [data.Name, data.Site]);
  expect(accounts.sort()).toEqual(XML_TEXTS.map((text) => [text, text]).sort());
  expect((await rowsOf('taps', '注文 🎁')).map(({ data }) => data.備考).sort()).toEqual(STORED.toSorted());
  for (const [n, text] of TEXTS.entries())
    expect(Object.values((await get('/profiles', { email: `f${n}@example.com` })).profiles[0].traits)).toContain(text);
});

test('a segment matches any text, and its delivery and an export carry it', async () => {
  const delivered = receiver.accepted.flatMap(({ data }) => data.profiles.map(({ traits }) => traits.motto));
  expect(delivered.sort()).toEqual(STORED.toSorted());

  const to = scratchFolder();
  const exported = await stack.cli('export', 'events', '--to', to);
  expect(exported.code, exported.stderr).toBe(0);
  const rows = parse(readFileSync(join(to, 'part-00001.csv')), { bom: true, columns: true });
  expect(rows.flatMap(({ type, name }) => (type === 'track' ? name : [])).sort()).toEqual(STORED.toSorted());
});
