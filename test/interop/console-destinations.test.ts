import { resolve } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { barriers, settled } from '../console/browser.ts';
import { drive } from '../console/driving.ts';
import { shareTab } from '../console/shared-tab.ts';
import { postAll } from '../support/post.ts';
import { startReceiver } from '../support/receiver.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { order } from '../support/webhooks.ts';

// The tests share one tenant and run in order.
const receivers = [];
const hook = await listen(SECRETS['env:APP']);
const acme = {
  sources: { shop: SOURCES.shop },
  destinations: { hook: { type: 'webhook', url: hook.url, secret: 'env:APP', brake: { members: 2, percent: 10 } } },
};
const { stack, page, user, signIn, openAsViewer } = await shareTab(
  { acme },
  {
    variables: { NODE_OPTIONS: `--import ${resolve('test/support/test-hosts.ts')}` },
    isExpected: (fault) => fault.includes('409'),
  },
);
const { click, shows, confirm, rowsOf } = user;

beforeAll(async () => {
  await signIn();
});
afterEach(async () => {
  await settled(page);
  expect(await page.locator('body').innerText()).not.toMatch(/\d{4}-\d\d-\d\dT/);
});
afterAll(() => Promise.all(receivers.map(({ stop }) => stop())));

const ask = async (method, path, body) => (await stack.api(method, path, JSON.stringify(body))).body;
const atLeast = (gte) => ({ where: { field: 'total_spent', gte } });
const dialog = () => page.getByRole('dialog');
const head = () => page.locator('.page-head').innerText();
const eventually = (read) => expect.poll(read, { timeout: 60_000 });

async function listen(secret) {
  receivers.push(await startReceiver(secret));
  return receivers.at(-1);
}

async function visit(path, tab = page) {
  await tab.goto(`${stack.url}/#/acme${path}`);
  await tab.getByRole('heading', { level: 1, name: path.split('/').at(-1) }).waitFor();
  await settled(tab);
}

async function startSending(segment, destination, ...foretold) {
  await visit(`/segments/${segment}`);
  await click('Send to a destination');
  await page.getByRole('radio', { name: destination }).check();
  for (const text of foretold) await dialog().getByText(text).waitFor();
  await confirm('Start sending');
}

async function addWebhook() {
  await visit('/destinations');
  expect(await barriers(page)).toEqual([]);
  await click('Add a webhook');
  await page.getByLabel('Name').fill('crm');
  await page.getByLabel('URL').fill('http://crm.test/in?token=hush');
  await confirm('Add webhook');
  return page.locator('.copyable code').innerText();
}

test('a destination is not healthy before it is tried, nor after a failed test', async () => {
  await visit('/destinations/hook');
  expect(await head()).toContain('Not tried yet');
  hook.answers.push(401);
  await click('Test');
  await shows('The test failed. The endpoint answered 401.');
  await eventually(head).toContain('Test failed');
  await click('Test');
  await eventually(head).toContain('Healthy');
  hook.accepted.length = 0;
});

test('sending to a paused destination says that nobody is sent', async () => {
  const names = ['ann', 'bob', 'cy', 'di'];
  await postAll(
    stack,
    names.map((name, index) => order(index + 1, `${name}@example.com`, `${index + 1}0.00`)),
  );
  await ask('POST', '/segments', { name: 'buyers', ...atLeast(1) });
  await ask('POST', '/flush');
  await click('Pause');
  await shows('Paused by an operator');

  await startSending('buyers', 'hook', '4 people would be sent.', 'The destination is paused');
  await shows('buyers has been added to hook. The destination is paused, so nobody is sent');
  await visit('/destinations/hook');
  await click('Resync');
  await dialog().getByText('buyers: 4 people.').waitFor();
  expect(await barriers(page)).toEqual([]);
  await confirm('Send everyone again');
  await shows('The resync is queued. The destination is paused');
  expect(hook.changes()).toEqual([]);
});

test('an outage is told as it happens, and stays in the history', async () => {
  hook.answers.push(500, 401, 'lost', 410);
  await click('Resume');
  await shows(/It has been resumed\. The destination is paused.* answered 410\./);
  const outage = expect.stringMatching(/Failed\s+The endpoint answered 410\.\s+4 attempts/);
  await eventually(() => rowsOf('Syncs, newest first')).toEqual([outage]);

  await click('Resume');
  await shows('It has been resumed. The destination is up to date.');
  await eventually(() => rowsOf('Syncs, newest first')).toEqual([expect.stringContaining('Succeeded'), outage]);
  hook.accepted.length = 0;
});

test('the brake is released for the people who were shown, and not for more', async () => {
  const dropping = async () => (await ask('GET', '/destinations/hook')).audiences[0].brake?.dropping;
  await ask('PUT', '/segments/buyers', atLeast(30));
  await click('Review');
  await shows('2 of the 4 people');
  await ask('PUT', '/segments/buyers', atLeast(40));
  await eventually(dropping).toBe(3);
  await confirm('Remove them');
  await shows('Nothing was approved.');
  await shows('3 of the 4 people');
  expect(hook.changes()).toEqual([]);
  await confirm('Remove them');
  await shows('The removal of 3 people is approved.');
  await eventually(hook.changes).toHaveLength(3);
  hook.accepted.length = 0;
});

test('a deleted segment leaves no link, and a new one of its name is sent only when asked', async () => {
  await click('Stop');
  await shows('hook keeps 1 person.');
  await confirm('Stop sending');
  await shows('buyers is no longer sent.');
  await ask('DELETE', '/segments/buyers');
  await ask('POST', '/segments', { name: 'buyers', where: { field: 'total_spent', lte: 20 } });
  await ask('POST', '/flush');
  await page.reload();
  await shows('Left by deleted segments');
  await shows('buyers (deleted)');
  expect([await page.getByRole('link', { name: 'buyers' }).count(), hook.changes()]).toEqual([0, []]);

  await startSending(
    'buyers',
    'hook',
    '2 people would be sent. 1 person would be removed.',
    'a segment that was deleted',
  );
  await eventually(hook.changes).toEqual([
    'exited di@example.com',
    'entered ann@example.com',
    'entered bob@example.com',
  ]);
});

test("a saved webhook's URL is shown to an admin alone, and is changed from the version that was shown", async () => {
  const secret = await addWebhook();
  const [first, second] = [await listen(secret), await listen(secret)];
  const urlOf = ({ url }) => url.replace('127.0.0.1', 'crm.test');
  await visit('/destinations/crm');
  expect(await page.locator('main').innerText()).not.toContain('hush');
  await click('Show whole URL');
  await shows('http://crm.test/in?token=hush');
  const viewer = await openAsViewer();
  await visit('/destinations/crm', viewer);
  await drive(viewer).shows('Only an admin can see its URL');
  await viewer.close();

  await click('Change URL');
  await page.getByLabel('URL', { exact: true }).fill(urlOf(second));
  await ask('PUT', '/destinations/crm', { url: urlOf(first), segments: ['buyers'] });
  await eventually(first.changes).toHaveLength(2);
  await eventually(async () => (await ask('GET', '/destinations/crm')).audiences[0].held).toBe(2);
  await confirm('Save URL');
  await shows('has been changed since you read it');
  await shows('The old one keeps the 2 people');
  await page.getByLabel('URL', { exact: true }).fill(urlOf(second));
  await page.getByRole('radio', { name: 'Another system' }).check();
  await shows('buyers: 2 people.');
  expect(await barriers(page)).toEqual([]);
  await confirm('Save URL');
  await shows('The URL has been changed.');
  await eventually(second.changes).toEqual(first.changes());
});

test('deleting a webhook lists what is left behind, and one of the same name starts afresh', async () => {
  await page.setViewportSize({ width: 375, height: 720 });
  await click('Delete');
  await shows('buyers stops being sent. The receiver keeps 2 people.');
  expect(await barriers(page)).toEqual([]);
  await confirm('Delete destination');
  await shows('crm has been deleted.');
  await addWebhook();
  await visit('/destinations/crm');
  await shows('Nothing has been synced yet');
  expect(await head()).toContain('Not tried yet');
});
