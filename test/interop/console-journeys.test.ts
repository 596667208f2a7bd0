import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { VERSION } from '../../lib/core/version.ts';
import { barriers, settled } from '../console/browser.ts';
import { shareTab } from '../console/shared-tab.ts';
import { postAll } from '../support/post.ts';
import { startReceiver } from '../support/receiver.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { order, shopify } from '../support/webhooks.ts';

// The tests share one tenant and run in order, as its first day would.
const MARKUP = '<img src=x onerror=alert(1)>';
const ORDERS = `Ref,Email,Placed,Paid
A-1,ann@example.com,03/02/2026,600.00
A-2,bob@example.com,04/02/2026,20.50
A-3,cy@example.com,05/02/2026,plenty
`;
const receiver = await startReceiver(SECRETS['env:APP']);
afterAll(() => receiver.stop());
const acme = {
  country: 'GB',
  currency: 'GBP',
  sources: { shop: SOURCES.shop, files: { type: 'file' } },
  destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP' } },
};
const { stack, page, user } = await shareTab({ acme });
const { click, open, shows, rowsOf } = user;

const get = async (path) => (await stack.api('GET', path)).body;

async function load(...webhooks) {
  await postAll(stack, webhooks);
  await stack.api('POST', '/flush');
}

async function find(words, name) {
  await open('Customers');
  await page.getByLabel('Search people').fill(words);
  await settled(page);
  expect(await rowsOf('Profiles')).toHaveLength(1);
  await open(name);
  await page.getByRole('heading', { name, level: 1 }).waitFor();
  await settled(page);
}

test('signing in by keyboard leads a new tenant to its first steps', async () => {
  await page.goto(stack.url);
  expect(await barriers(page)).toEqual([]);
  for (const [token, outcome] of [
    ['wrong', 'This token is not known'],
    [SECRETS['env:ADMIN'], 'Three steps to your first data'],
  ]) {
    await page.getByLabel('API token').fill(token);
    await page.keyboard.press('Enter');
    await shows(outcome);
  }
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('401')]);
  expect(await page.context().cookies()).toMatchObject([{ httpOnly: true, sameSite: 'Strict' }]);
});

test('a dropped file is previewed, mapped and imported', async () => {
  await open('Import into files');
  await page
    .getByLabel('Drop a file here')
    .setInputFiles({ name: 'sales.csv', mimeType: 'text/csv', buffer: Buffer.from(ORDERS) });
  await shows('Preview of sales.csv');
  for (const [label, value] of [
    ['It holds', 'Orders'],
    ['Order ID', 'Ref'],
    ['Date', 'Placed'],
    ['Total', 'Paid'],
    ['Dates', 'Day first'],
  ]) {
    await page.getByRole('combobox', { name: label, exact: true }).selectOption({ label: value });
    await settled(page);
  }
  await shows('£620.50');
  expect(await rowsOf('Rejected rows')).toEqual([expect.stringMatching(/^4\s.*Paid/)]);
  expect(await barriers(page)).toEqual([]);
  expect((await get('/status')).records.received).toBe(0);

  await click('Import');
  await shows('2 records imported.');
  await open('Customers');
  await shows('£600.00');
  const [{ last_order_at }] = (await get('/profiles?email=ann@example.com')).profiles;
  expect(last_order_at).toMatch(/^2026-02-03/);
});

test('a person is found, and the markup in their name shows as text', async () => {
  const customer = { id: 7, email: 'dee@example.com', first_name: MARKUP, last_name: 'Dee' };
  await load(order(1, customer.email, '30.00', { currency: 'GBP', customer }));
  await find('dee@', `${MARKUP} Dee`);
  expect(await page.locator('main img').count()).toBe(0);
  await shows('£30.00');

  expect(await page.locator('.graph .node').count()).toBe(2);
  await page.reload();
  await page.getByRole('heading', { name: `${MARKUP} Dee` }).waitFor();
});

test('a merge is made, and split again', async () => {
  const spent = async (name) => (await get(`/profiles?email=${name}@example.com`)).profiles[0].total_spent;
  await find('ann@', 'ann@example.com');
  await click('Merge');
  await page.getByLabel('Find the other profile').fill('bob');
  await page.getByRole('radio').check();
  expect(await barriers(page)).toEqual([]);
  await click('Merge profiles');
  await shows('£620.50');

  await click('Split');
  await page.getByRole('checkbox', { name: 'bob@example.com' }).check();
  await click('Split profile');
  await shows('They are now two profiles.');
  expect([await spent('ann'), await spent('bob')]).toEqual(['600.00', '20.50']);
});

test('a segment is built with a live count, delivered and downloaded', async () => {
  await open('Segments');
  await open('New segment');
  const preview = page.getByRole('region', { name: 'Preview' });
  for (const [least, count] of [
    ['25', 2],
    ['500', 1],
  ]) {
    await page.getByLabel('Value').fill(least);
    await preview.getByText(`People${count}`).waitFor();
  }
  expect(await barriers(page)).toEqual([]);
  await click('Save');
  await page.getByLabel('Name').fill('big');
  await click('Save segment');
  await page.getByRole('heading', { name: '1 person' }).waitFor();

  await click('Send to a destination');
  await page.getByRole('radio').check();
  await shows('1 person would be sent.');
  await click('Start sending');
  await shows('1 delivered');
  expect(receiver.changes()).toEqual(['entered ann@example.com']);

  const [download] = await Promise.all([page.waitForEvent('download'), click('Download CSV')]);
  expect(
    readFileSync(await download.path(), 'utf8')
      .trim()
      .split('\r\n'),
  ).toEqual([expect.stringContaining('email'), expect.stringContaining('ann@example.com')]);
});

test('a destination is paused, resumed and sent everyone again', async () => {
  await open('Destinations');
  await open('hook');
  await click('Pause');
  await shows('Paused by an operator');
  await click('Resume');
  await click('Resync');
  await click('Send everyone again');
  await expect
    .poll(receiver.changes, { timeout: 60_000 })
    .toEqual(['entered ann@example.com', 'entered ann@example.com']);
});

test('a dead letter is corrected and replayed, and its long id is kept whole', async () => {
  await load(order(820982911946154508n, 'eve@example.com', 'twelve', { currency: 'GBP' }));
  await open('Pipeline');
  await shows('All accounted for');
  await shows(`Tributary ${VERSION}`);
  await open('Dead letters');
  await page.getByLabel('Source', { exact: true }).selectOption('shop');
  await settled(page);
  await open('Invalid field');
  await click('Replay');
  await shows('It still cannot be loaded');
  expect(await barriers(page)).toEqual([]);

  const body = page.getByLabel('Body of the record');
  await body.fill((await body.inputValue()).replace('twelve', '12.00'));
  await click('Correct and replay');
  await shows('Replayed: 1 loaded.');
  const [{ id }] = (await get('/profiles?email=eve@example.com')).profiles;
  expect((await get(`/profiles/${id}/orders`)).orders).toMatchObject([{ id: '820982911946154508', total: '12.00' }]);
});

test('a person is exported, and then erased with a receipt', async () => {
  await find('eve@', 'eve@example.com');
  const [download] = await Promise.all([page.waitForEvent('download'), click('Export')]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('820982911946154508');

  await click('Erase');
  await page.getByRole('checkbox').check();
  await click('Erase for good');
  await shows('The erasure has started.');
  await click('Dismiss');
  await stack.api('POST', '/flush');
  await shows('Succeeded');
  expect((await get('/profiles?email=eve@example.com')).profiles).toEqual([]);
});

test('a page that cannot reach the API says so, and recovers', async () => {
  await page.route('**/api/acme/segments?*', (route) => route.abort());
  await open('Segments');
  await shows('Tributary cannot be reached');
  await page.unrouteAll();
  await click('Try again');
  await page.getByRole('link', { name: 'big', exact: true }).waitFor();
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('ERR_FAILED')]);
});

test("a viewer's link signs in and leaves no token behind, and they see masks and no working buttons", async () => {
  await click('Sign out');
  await shows('Sign in to Tributary');
  expect(await page.context().cookies()).toEqual([]);

  const [{ id }] = (await get('/profiles?email=dee@example.com')).profiles;
  await page.goto(`${stack.url}/#/acme/customers/${id}?token=${SECRETS['env:VIEWER']}`);
  await shows('£30.00');
  await settled(page);
  expect(page.url()).toBe(`${stack.url}/#/acme/customers/${id}`);
  expect(await page.content()).not.toContain('dee@example.com');
  expect(await page.locator('main button:enabled').count()).toBe(0);
});

test("a shop's redaction waits for an admin, who declines one request and approves the next", async () => {
  const redact = () => load(shopify('shop/redact', { shop_id: 1, shop_domain: 'acme.myshopify.com' }));
  const dee = async () => (await get('/profiles?email=dee@example.com')).profiles;
  await click('Sign out');
  await redact();
  await page.goto(`${stack.url}/#/acme/customers?tab=erasures&token=${SECRETS['env:ADMIN']}`);
  await shows('Awaiting approval');
  await click('Decline');
  await click('Decline erasure');
  await shows('Nothing was erased.');
  expect(await dee()).toHaveLength(1);

  await redact();
  await page.reload();
  await click('Approve');
  await page.getByRole('checkbox').check();
  await click('Erase for good');
  await shows('The erasure has started.');
  await stack.api('POST', '/flush');
  await expect.poll(dee, { timeout: 60_000 }).toEqual([]);
});
