// @module-tag long
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { cloudAt } from '../../lib/app/local/cloud.ts';
import { findLocalStack } from '../../lib/app/local/discovery.ts';
import { openBucket } from '../../lib/platform/aws/bucket.ts';
import { openDatabase } from '../../lib/platform/db/database.ts';
import { deniedCalls, notedIn } from '../app/deploy/roles.ts';
import { placesWith, readEverything } from '../support/scan.ts';
import { removeScratch, scratchFile, scratchFolder } from '../support/scratch.ts';
import { runStack, sampleOf, sls } from '../support/stack.ts';

// The only use of `sls` in this suite, since runs of it share the folder .esbuild.
let stack;
beforeAll(async () => {
  stack = await runStack({ flags: ['--demo-people', '20'] });
});
afterAll(async () => {
  await stack.stop();
  removeScratch();
});

test('the demo shows its profiles, its accounts and its delivery', () => {
  expect(stack.output).toMatch(/Maya Okafor +maya@example.com +3 +514.00 USD +big_spenders/);
  expect(stack.output).toMatch(/Jonas Lindqvist +jonas@example.org +1 +480.00 USD\n/);
  expect(stack.output).toContain('An anonymous page view joined the profile of Priya Raman at login.');
  // How much the shop sells depends on the date.
  expect(stack.output).toMatch(
    /\d{3} loaded \+ 1 duplicate \+ 4 ignored \+ 5 quarantined \+ 0 suppressed \+ 0 pending/,
  );
  expect(stack.output).toMatch(/arrived: segment.entered big_spenders, for .*Priya Raman/);
});

/** With the token in the link that the demo prints. */
async function api(path, body) {
  const [, token] = new RegExp(`Open the console: ${stack.url}/#/demo\\?token=(\\w+)\n`).exec(stack.output);
  const request = body && { method: 'POST', body: JSON.stringify(body) };
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  return (await fetch(`${stack.url}/api/demo${path}`, { ...request, headers })).json();
}

test('the demo has an import that replaced another, an extraction, refused links, rejected rows and drift to show', async () => {
  expect((await api('/imports')).imports).toMatchObject([
    { status: 'succeeded', counts: { accepted: 2, rejected: 1 } },
    { status: 'undone', records: { ignored: 3 }, undo: { replaced_by: expect.any(String) } },
  ]);
  expect((await api('/sources/crm/extractions')).extractions).toMatchObject([{ status: 'succeeded' }]);
  expect(new Set((await api('/refused-links')).links.map(({ refusal }) => refusal))).toEqual(
    new Set(['blocked', 'limit']),
  );
  expect((await api('/destinations/mailer/rejections')).rejections).toContainEqual(
    expect.objectContaining({ segment: 'win_back', reason: 'The endpoint answered 422.' }),
  );
  expect((await api('/sources')).sources).toContainEqual(expect.objectContaining({ name: 'billing', refused: 3 }));
  expect((await api('/alerts')).alerts.map(({ kind }) => kind)).toContain('drift');
});

test.each([
  ['files', /demo\/shop\/year=\S+ +\d+ +loaded/],
  ['reports sales', /gross sales.*\n +[\d-]{10} +\d+ +\d+\.\d\d/],
  ['reports products', /units returned.*\n.* \d+\.\d\d/],
  ['reports subscriptions', /mrr.*\n +[\d-]{10} +\d+ +\d+\.\d\d/],
  ['reports cohorts', /cohort +customers.*\n +[\d-]+ +\d+/],
  ['reports rfm', /^\d\d customers, in USD/],
  ['reports intake', /billing +\d+ +\d+ +0 +0 +1 /],
  ['predict', /^Fitted at /],
  ['segments why big_spenders maya@example.com', /total_spent.*514/],
  ['destinations test hook', /^It works/],
  ['tables crm', /Contact +[1-9]\d* +[1-9]\d* +0/],
  ['history crm Contact 003FW0000000001YAA', /from +change +values\n +\S+Z +INSERT +Id=003FW0000000001YAA/],
  ['rows crm Contact', /003FW0000000001YAA.*@example/],
  ['runs', /merge +succeeded/],
  ['trace order:shop:1001', /demo\/shop\/\S+orders_batch\S+ +\d+/],
  ['schema shop orders', /created_at +string/],
  ['audit', /ADMIN_TOKEN +POST \/flush +succeeded/],
])('"%s" shows what the demo holds', async (line, shown) => {
  expect(await stack.cli(...line.split(' '))).toMatchObject({ code: 0, stdout: expect.stringMatching(shown) });
});

test('the commands that it prints work', async () => {
  const printed = [...stack.output.matchAll(/tributary -- (.*)/g)].map(([, command]) => command.split(' '));
  expect(printed).toHaveLength(2);
  for (const args of printed) expect(await stack.cli(...args)).toMatchObject({ code: 0, stderr: '' });

  const [, authorization, url] = /curl -H "Authorization: (.*)" (.*)/.exec(stack.output);
  const before = Number(/(\d+) profiles, /.exec(stack.output)[1]);
  expect((await (await fetch(url, { headers: { authorization } })).json()).profiles).toHaveLength(before + 1);
  const { stdout } = await stack.cli('profiles', '--email', 'tomas@example.com', '--json');
  expect(JSON.parse(stdout).profiles).toMatchObject([
    { total_spent: '534.60', net_sales: '480.00', segments: ['big_spenders'] },
  ]);
});

test("the demo's bad records raise an alert, which reaches the topic, and show in the quality figures", async () => {
  const [alerts, quality, schemas] = await Promise.all(['alerts', 'quality', 'schemas'].map((name) => stack.cli(name)));
  expect(alerts.stdout).toMatch(/failure_rate +open +.*1 of \d+ records/);
  expect(readFileSync(join(stack.dataDir, 'alert.log'), 'utf8')).toMatch(
    /^Tributary demo \(local\).*1 of \d+ records/s,
  );
  expect(quality.stdout).toMatch(/orders +\d+ +\d+ +[\d.]+%/);
  expect(schemas.stdout).toMatch(/shop +refunds +1 +\d+/);
});

test('profiles are merged, explained, split and searched for matches from the command line', async () => {
  const find = async (name) => JSON.parse((await stack.cli('profiles', '-q', name, '--json')).stdout).profiles[0];
  const [maya, jonas] = await Promise.all([find('maya'), find('lindq')]);
  const ends = ['email:maya@example.com', 'email:jonas@example.org'];
  expect((await stack.cli('merge', maya.id, jonas.id, '--note', 'By mistake')).stdout).toContain(
    'Decision 1 (merge) is applied.',
  );
  expect((await stack.cli('explain', ...ends)).stdout).toMatch(/^One person.*decision:1.*By mistake/s);
  await stack.cli('split', jonas.id, ...jonas.identifiers.map(({ type, value }) => `${type}:${value}`));
  expect(await find('lindq')).toMatchObject({ id: jonas.id, total_spent: jonas.total_spent });
  expect((await stack.cli('matches', '--search')).stdout).toMatch(
    /^[1-9] match(es)? to review, from a search of \d\d profiles/m,
  );
});

test("the demo's order with a comma in its total can be corrected and replayed", async () => {
  const listing = await stack.cli('dlq', 'list', '--source', 'shop', '--error-type', 'invalid_field');
  const [, id] = /(\w{16}) .*total_price must be a decimal amount/.exec(listing.stdout);
  expect(await stack.cli('dlq', 'replay', id)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('1 still quarantined.\nSuccess rate: 0%'),
  });

  const { body } = JSON.parse(JSON.parse((await stack.cli('dlq', 'show', id, '--json')).stdout).record);
  const corrected = scratchFile('order.json', body.replace('38,50', '38.50'));
  expect(await stack.cli('dlq', 'replay', id, '--body', corrected)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Success rate: 100%'),
  });
  await api('/flush', {});
  expect((await api('/profiles?email=jonas@example.org')).profiles).toMatchObject([
    { total_spent: '518.50', segments: ['big_spenders'] },
  ]);
});

test('segments, suppressions, exports, a rebuild and the lake need no more than their roles allow', async () => {
  const commands = [
    ['segments', 'create', 'saved', '--template', 'first_time_buyers'],
    ['suppressions', 'add', 'nobody@example.com'],
    ['export', 'orders', '--to', scratchFolder()],
    ['export-person', '--email', 'jonas@example.org', '--to', join(scratchFolder(), 'jonas.ndjson')],
    ['rebuild'],
    ['lake'],
  ];
  for (const args of commands) expect(await stack.cli(...args), args[0]).toMatchObject({ code: 0 });
  expect(notedIn(stack.dataDir)).toContainEqual({
    name: 'webhook',
    action: 'ssm:GetParameter',
    resource: expect.stringContaining('SHOPIFY'),
  });
  expect(deniedCalls(stack.dataDir)).toEqual([]);
});

test('a person is erased from the command line, and from every object and table of the stack', async () => {
  const { environment } = await findLocalStack(stack.url);
  const { s3 } = cloudAt(environment.AWS_ENDPOINT_URL);
  const db = openDatabase(async () => ({ connectionString: environment.DATABASE_URL }));
  onTestFinished(() => db.close());
  const buckets = {
    spool: 'spool',
    raw: 'raw',
    processed: 'processed',
    deadLetters: 'dead-letter',
    journal: 'journal',
  };
  const platform = Object.fromEntries(Object.entries(buckets).map(([name, bucket]) => [name, openBucket(bucket, s3)]));
  const scan = async () =>
    placesWith(await readEverything({ ...platform, db }), ['maya@example.com', /maya.{0,40}okafor/]);
  expect((await scan()).length).toBeGreaterThan(10);
  const { orders } = await api('/status');

  expect(await stack.cli('erase', '--email', 'maya@example.com')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('add --yes'),
  });
  expect((await stack.cli('erase', '--email', 'maya@example.com', '--yes')).stdout).toMatch(/ended at.*profiles +1\n/s);
  expect((await stack.cli('erasures')).stdout).toMatch(/request .* succeeded/);
  expect([await scan(), (await api('/status')).orders]).toEqual([[], orders]);
});

test("a shop's erasure awaits approval, and is declined from the command line", async () => {
  const body = scratchFile('redact.json', JSON.stringify({ shop_id: 1, shop_domain: 'fernway-tea.myshopify.com' }));
  await stack.cli('send', body, '--source', 'shop', '--topic', 'shop/redact');
  await stack.cli('flush');
  const [{ id }] = (await api('/erasures?status=awaiting_approval')).erasures;
  expect(await stack.cli('approve-erasure', id)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('add --yes'),
  });
  expect((await stack.cli('decline-erasure', id)).stdout).toMatch('Nothing was erased.');
});

test('a command that fails says why, and exits non-zero', async () => {
  expect(await stack.cli('status', '--tenant', 'dmo')).toMatchObject({
    code: 1,
    stderr: 'No such tenant. Did you mean "demo"?\n',
  });
});

test('sls invoke local says what to start when the stack is down', async () => {
  const { code, stdout } = await sls(['invoke', 'local', '-f', 'webhook', '-p', 'events/shopify-order.json'], {
    TRIBUTARY_URL: 'http://127.0.0.1:1',
  });
  expect([code, stdout]).toEqual([1, expect.stringContaining('Start it with "npm start"')]);
});

test.each([
  ['webhook', '"statusCode": 200'],
  ['merge', '"batchItemFailures": []'],
])('sls invoke local runs %s on its sample', async (name, answer) => {
  const { code, stdout } = await sls(['invoke', 'local', '-f', name, '-p', sampleOf(name)], {
    TRIBUTARY_URL: stack.url,
  });
  expect([code, stdout]).toEqual([0, expect.stringContaining(answer)]);
});

test('after kill -9 the demo is still there, and is not loaded again', async () => {
  await api('/flush', {});
  const { records, profiles, orders } = await api('/status');
  await stack.stop('SIGKILL');

  stack = await runStack({ dataDir: stack.dataDir, flags: ['--demo'] });
  expect(stack.output).toContain("The demo shop's data is still here from an earlier run.");
  expect(await api('/status')).toMatchObject({ records, profiles, orders });
});
