// The long form: FAULT_EVENTS=50000 FAULT_KILLS=12 npx vitest run test/faults

import { createHmac } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { seeded } from '../support/full-order.ts';
import { tablesOf } from '../support/histories.ts';
import { SEED } from '../support/properties.ts';
import { startReceiver } from '../support/receiver.ts';
import { removeScratch, scratchFolder } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { nameAt, TEXTS, textAt } from '../support/text.ts';
import { day, order } from '../support/webhooks.ts';

const [EVENTS, KILLS] = [process.env.FAULT_EVENTS ?? 500, process.env.FAULT_KILLS ?? 2].map(Number);
const CALLS_PER_BATCH = 20;
const SENDERS = 8;
/** Each tenant's own, as a write key must be. */
const WRITE_KEYS = { acme: 'env:STRIPE', calm: 'env:OLD_STRIPE' };

afterAll(removeScratch);

/** A fifth of the events are orders, one to a request. The rest are tracking calls that tie devices to the buyers. */
function inventRequests(random) {
  const person = () => random(EVENTS / 10);
  const orders = Array.from({ length: EVENTS / 5 }, (_, n) =>
    order(n + 1, `p${person()}@example.com`, `${random(400)}.${10 + random(90)}`, {
      created_at: day(1, n),
      note: textAt(n),
      line_items: [{ id: 1, title: textAt(n), price: '1.00', quantity: 1 }],
    }),
  );
  const calls = Array.from({ length: (EVENTS * 4) / 5 }, (_, n) => {
    const who = person();
    const traits = { email: `p${who}@example.com`, name: nameAt(who).join(' '), visit: n };
    const login = { type: 'identify', userId: `u${who}`, traits };
    const what = random(4) === 0 ? login : { type: 'track', event: textAt(n) };
    return { messageId: `m${n}`, anonymousId: `device-${who}`, timestamp: day(2, n), ...what };
  });
  const batches = Map.groupBy(calls, (_, n) => Math.floor(n / CALLS_PER_BATCH)).values();
  return [...orders, ...batches.map((batch) => ({ body: JSON.stringify({ batch }) }))]
    .map((request) => [random(2 ** 30), request])
    .sort(([a], [b]) => a - b)
    .map(([, request]) => request);
}

function post(url, tenant, { source, headers, body }) {
  const proof = source
    ? { 'x-shopify-hmac-sha256': createHmac('sha256', SECRETS['env:SHOP']).update(body).digest('base64') }
    : { authorization: `Basic ${btoa(`${SECRETS[WRITE_KEYS[tenant]]}:`)}` };
  return fetch(`${url}${source ? `/webhooks/${tenant}/${source}` : '/v1/batch'}`, {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json', ...headers, ...proof },
  });
}

/** As a provider does, it sends each request until that is acknowledged. */
async function sendAll(urlNow, tenant, requests) {
  const waiting = requests.values();
  const isKept = (request) =>
    post(urlNow(), tenant, request).then(
      async (response) => {
        const text = await response.text().catch(() => '');
        if (response.status >= 400 && response.status < 500) throw new Error(text);
        return response.ok;
      },
      () => false,
    );
  async function sender() {
    for (const request of waiting) {
      while (!(await isKept(request))) await sleep(200);
    }
  }
  await Promise.all(Array.from({ length: SENDERS }, sender));
}

test(`${EVENTS} events, through kills and failing calls, give the tables of an undisturbed run (seed ${SEED})`, {
  tags: 'long',
  timeout: 3_600_000,
}, async () => {
  const random = seeded(SEED);
  const requests = inventRequests(random);
  const receiver = await startReceiver(SECRETS['env:APP']);
  const tenant = (name) => ({
    sources: { shop: SOURCES.shop, app: { type: 'tracking', write_keys: [WRITE_KEYS[name]] } },
    segments: { big: { where: { field: 'total_spent', gte: 500 } } },
  });
  const destinations = { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['big'] } };
  const tenants = { acme: { ...tenant('acme'), destinations }, calm: tenant('calm') };
  const config = { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants };

  const [dataDir, FAULTS] = [scratchFolder(), scratchFolder()];
  const start = () => {
    const variables = {
      NODE_OPTIONS: `--import ${resolve('test/faults/inject.ts')}`,
      FAULTS,
      FAULT_SEED: random(2 ** 30),
    };
    return runStack({ config, dataDir, variables });
  };
  const setFaults = (areOn) => (areOn ? writeFileSync(join(FAULTS, 'on'), '') : rmSync(join(FAULTS, 'on')));
  let stack = await start();
  onTestFinished(() => Promise.all([stack.stop(), receiver.stop()]));
  const api = (name, method, path) =>
    fetch(`${stack.url}/api/${name}${path}`, {
      method,
      headers: { authorization: `Bearer ${SECRETS['env:ADMIN']}` },
    }).then((answer) => answer.json());

  // Each share is half sent before a flush, so that the kill falls on every stage at work.
  setFaults(true);
  const shares = Map.groupBy(requests, (_, n) => Math.floor((n * KILLS) / requests.length)).values();
  for (const share of shares) {
    await sendAll(() => stack.url, 'acme', share.splice(0, share.length / 2));
    api('acme', 'POST', '/flush').catch(() => {});
    await sleep(random(4000));
    const sending = sendAll(() => stack.url, 'acme', share);
    await sleep(random(share.length * 4));
    await stack.stop('SIGKILL');
    // A start that cannot migrate stops, as a deploy does.
    setFaults(false);
    stack = await start();
    setFaults(true);
    await sending;
  }
  const faults = () => readFileSync(join(FAULTS, 'log'), 'utf8').trim().split('\n');
  do await api('acme', 'POST', '/flush');
  while (new Set(faults()).size < 9);
  setFaults(false);

  await sendAll(() => stack.url, 'calm', requests);
  for (const name of ['acme', 'calm']) {
    await vi.waitFor(
      async () => {
        await api(name, 'POST', '/retry');
        expect(await api(name, 'POST', '/flush')).toEqual({ status: 'done' });
      },
      { timeout: 600_000, interval: 1000 },
    );
  }

  const { records, segments } = await api('acme', 'GET', '/status');
  console.log(`${faults().length} faults and ${KILLS} kills: ${JSON.stringify(records)}`);
  expect(records).toMatchObject({ loaded: EVENTS, received: EVENTS + records.duplicate });

  const { DATABASE_URL } = JSON.parse(readFileSync(join(dataDir, 'stack.json'))).environment;
  const db = openDatabase(async () => ({ connectionString: DATABASE_URL }));
  // A record gets a random id on receipt, so that is all that two runs may differ in.
  const rowsOf = (name) => async (table) =>
    (await db.query(`select * from ${viewsOf(name)}.${table}`)).map(({ record_id: _, ...row }) => row);
  const tables = (name) => tablesOf({ rows: rowsOf(name) });
  const [disturbed, calm] = [await tables('acme'), await tables('calm')];
  await db.close();
  expect(calm.orders).toHaveLength(EVENTS / 5);
  expect(new Set(calm.events.map((row) => JSON.parse(row).name))).toEqual(new Set([...TEXTS, 'identify']));
  expect(disturbed).toEqual(calm);

  // Nobody leaves this segment. A delivery may be repeated, under the same id.
  expect(segments.big).toBeGreaterThan(0);
  expect(new Set(receiver.changes()).size).toBe(segments.big);
});
