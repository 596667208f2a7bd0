import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { beforeAll, expect, test } from 'vitest';
import { settled } from '../console/browser.ts';
import { shareTab } from '../console/shared-tab.ts';
import { postAll } from '../support/post.ts';
import { run } from '../support/stack.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { order, shopify } from '../support/webhooks.ts';

// The tests share one tenant, which starts empty, and run in order.
const LONG_NAME = 'Wolfeschlegelsteinhausenbergerdorff'.repeat(5);
const tokens = [
  { role: 'admin', secret: 'env:ADMIN', tenants: ['acme'] },
  { role: 'admin', secret: 'env:OTHER', tenants: ['other'] },
];
const tenants = { acme: { country: 'US', sources: { shop: SOURCES.shop } }, other: {} };
const { stack, page, user } = await shareTab(tenants, { tokens });

beforeAll(() => visit(`?token=${SECRETS['env:ADMIN']}`));

async function visit(path) {
  await page.goto(`${stack.url}/#/acme${path}`);
  await settled(page);
}

async function load(...webhooks) {
  await postAll(stack, webhooks);
  await stack.api('POST', '/flush');
}

const toast = (tone, text) => page.locator(`.toasts .${tone}`).getByText(text).waitFor();

test('refused webhooks show on the source, in the list, in the command and as an alert', async () => {
  const { headers, body } = order(1, 'ann@example.com', '5.00');
  const post = (secret, more) =>
    fetch(`${stack.url}/webhooks/acme/shop`, {
      method: 'POST',
      body,
      headers: {
        ...headers,
        'x-shopify-hmac-sha256': createHmac('sha256', secret).update(body).digest('base64'),
        ...more,
      },
    });
  await post('mistyped');
  await post('mistyped');
  await post(SECRETS['env:SHOP'], { 'x-shopify-shop-domain': 'other.myshopify.com' });

  await user.open('Sources');
  await user.shows('shop turned away 3 requests');
  await user.click('Load now');
  await toast('warn', 'Nothing new was loaded. The last day had 3 refused requests.');
  await visit('/pipeline?tab=alerts');
  await user.shows('shop: Refused 1 request. It is rightly signed, and comes from another shop.');
  await user.open('Refused requests');
  await user.shows('No record has been accepted');
  expect(await user.rowsOf('Refused requests by reason')).toEqual([
    expect.stringMatching(/another shop.*myshopify\.com name.*\t1\t/s),
    expect.stringMatching(/matches none.*Copy the sender's signing secret.*\t2\t/s),
  ]);
  expect((await stack.cli('sources', '--tenant', 'acme')).stdout).toMatch(/shop: Refused 2 requests, last at /);
  expect((await stack.cli('status', '--tenant', 'acme')).stdout).toContain('shop refused 3 requests');
});

test('a test record is sent by the button, and by the command as it is printed, and adds nobody', async () => {
  await page.route('**/test-records/*', (route) => route.abort(), { times: 1 });
  await user.click('Send a test record');
  await user.shows('went through the pipeline');
  expect(page.faults.splice(0), 'the dropped request').toEqual([expect.stringContaining('ERR_FAILED')]);
  await user.shows('tributary/test');

  const printed = await page.getByText('send-test').innerText();
  expect(await run('sh', ['-c', printed], { TRIBUTARY_URL: stack.url })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('went through the pipeline'),
  });
  expect((await stack.api('GET', '/status')).body).toMatchObject({ profiles: 0, orders: 0, records: { ignored: 2 } });
});

test('Load now and Replay say what is still quarantined, and a failed correction keeps the original', async () => {
  await postAll(stack, [order(1, 'ann@example.com', '5.00'), order(2, 'bob@example.com', 'plenty')]);
  await user.click('Load now');
  await toast('warn', '1 loaded, 1 quarantined');
  await visit('/pipeline?tab=dead-letters');
  await user.click('Replay all');
  await user.confirm('Replay');
  await toast('warn', 'Replayed: 1 still quarantined.');

  await user.open('Invalid field');
  const body = page.getByLabel('Body of the record');
  for (const [attempt, reason] of [
    ['{', /not .*JSON/],
    ['{"id": 2}x', /not .*JSON/],
  ]) {
    await body.fill(attempt);
    await user.click('Correct and replay');
    await page.getByRole('button', { name: 'Replay', exact: true }).waitFor();
    await settled(page);
    expect(await page.locator('main .notice').innerText()).toMatch(reason);
    expect(await page.getByRole('region', { name: 'As it arrived' }).innerText()).toMatch(
      /total_price must be.*"plenty"/s,
    );
  }
  await user.click('Start from the original');
  await body.fill((await body.inputValue()).replace('plenty', '7.00'));
  await user.click('Correct and replay');
  await toast('good', 'Replayed: 1 loaded.');
});

test('the alert of a request for data leads to where it is answered', async () => {
  const asked = { shop_domain: 'acme.myshopify.com', customer: { id: 7, email: 'ann@example.com' } };
  await load(shopify('customers/data_request', asked));
  await user.open('Alerts');
  expect((await user.rowsOf('Alerts, newest first')).join()).not.toMatch(/tributary [a-z]|--/);
  await user.open('Request for data');
  const [download] = await Promise.all([page.waitForEvent('download'), user.click('Download their data')]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('ann@example.com');
  await user.shows('No request is open');
});

test("Back returns to a list's page, and a long name leaves every column in view", async () => {
  const buyers = Array.from({ length: 26 }, (_, n) =>
    order(10 + n, `${LONG_NAME.slice(0, 60)}${n}@example.com`, '9.00', {
      customer: { id: 10 + n, first_name: LONG_NAME, last_name: `No ${n}` },
    }),
  );
  await load(...buyers);
  await user.open('Customers');
  await user.click('Next');
  await user.shows('Page 2');
  const rows = await user.rowsOf('Profiles');
  for (const goBack of [() => page.goBack(), () => page.locator('a.back').click()]) {
    await page.locator('tbody a').first().click();
    await page.locator('a.back').waitFor();
    await goBack();
    await user.shows('Page 2');
    expect(await user.rowsOf('Profiles')).toEqual(rows);
  }

  await user.click('Previous');
  await settled(page);
  const hidden = () =>
    page.getByRole('figure', { name: 'Profiles' }).evaluate((box) => box.scrollWidth - box.clientWidth);
  for (const width of [375, 1280]) {
    await page.setViewportSize({ width, height: 860 });
    await expect.poll(hidden).toBe(0);
  }
});

test('an answer that was cut short says so, and so does an upgrade that is under way', async () => {
  await load(shopify('orders/create', `${'"'.repeat(99)}\n`.repeat(9000)));
  await visit('/pipeline?tab=dead-letters');
  await user.open('Invalid JSON');
  await user.shows('parts of it are cut short');
  expect(await page.getByLabel('Body of the record').isEditable()).toBe(false);

  const db = new pg.Client(JSON.parse(readFileSync(join(stack.dataDir, 'stack.json'))).environment.DATABASE_URL);
  await db.connect();
  await db.query('update tributary.tenants set revision = revision - 1');
  await visit('');
  await user.shows('Correcting stored figures after an upgrade');
  await db.query('update tributary.tenants set revision = revision + 1');
  await db.end();
});

test('signing out clears the title and every tab, and a token for another tenant signs nobody in', async () => {
  const [{ id }] = (await stack.api('GET', '/profiles?email=ann@example.com')).body.profiles;
  const second = await page.context().newPage();
  for (const tab of [second, page]) {
    await tab.goto(`${stack.url}/#/acme/customers/${id}`);
    await expect.poll(() => tab.title(), { timeout: 30_000 }).toContain('ann@example.com');
    await settled(tab);
  }
  await user.click('Sign out');
  for (const tab of [page, second]) {
    await tab.getByLabel('API token').waitFor();
    expect([await tab.title(), new URL(tab.url()).hash]).toEqual(['Sign in to Tributary', '#/acme']);
  }
  await second.close();

  await page.getByLabel('API token').fill(SECRETS['env:OTHER']);
  await user.click('Sign in');
  await user.shows('did not sign you in');
  expect(await page.context().cookies()).toEqual([]);
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('403')]);
  await user.open("Sign in to the token's own tenant");
  await user.click('Sign in');
  await user.shows('Nothing has been loaded for other yet.');
});
