import { afterAll, beforeAll, expect, test } from 'vitest';
import { barriers, settled } from '../console/browser.ts';
import { drive } from '../console/driving.ts';
import { shareTab } from '../console/shared-tab.ts';
import { postAll } from '../support/post.ts';
import { startReceiver } from '../support/receiver.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { customer, day, order } from '../support/webhooks.ts';

// The tests share one tenant and run in order.
const LONG_NAME = `Wolfe${'schlegelsteinhausenbergerdorff'.repeat(4)}`;
const NORA = { address1: '14 Alder Street', zip: '94107', city: 'Oakland' };
const account = (id, first_name, last_name, email) => ({ id, first_name, last_name, email });
const buys = (number, buyer, total, fields) =>
  order(number, buyer.email, total, { name: `#${number}`, customer: buyer, ...fields });
const ANN = account(1, 'Ann', "O'Brien", 'ann@example.com');
const LUKASZ = account(2, 'Łukasz', 'Nowak', 'lukasz@example.com');
const CY = account(3, 'Cy', 'Hart', 'cy@example.com');

const receiver = await startReceiver(SECRETS['env:APP']);
afterAll(() => receiver.stop());
const acme = {
  country: 'US',
  sources: { shop: SOURCES.shop },
  segments: { buyers: { where: { field: 'order_count', gte: 1 } } },
  destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['buyers'] } },
};
const { stack, page, user, signIn, openAsViewer } = await shareTab({ acme });

beforeAll(async () => {
  await signIn();
  await user.open('Customers');
});

async function load(...webhooks) {
  await postAll(stack, webhooks);
  await stack.api('POST', '/flush');
}

const profile = async ({ email }) => (await stack.api('GET', `/profiles?email=${email}`)).body.profiles[0];
const dialog = () => page.getByRole('dialog');
const outlines = () => settled(page).then(() => dialog().locator('.outline').allInnerTexts());

async function search(words, tab = page) {
  await drive(tab).open('Customers');
  await tab.getByLabel('Search people').fill(words);
  return drive(tab).rowsOf('Profiles');
}

async function visit(words, tab = page) {
  expect(await search(words, tab)).toHaveLength(1);
  await tab.getByRole('figure', { name: 'Profiles' }).getByRole('link').first().click();
  await tab.getByRole('heading', { name: 'Identity' }).waitFor();
  await settled(tab);
}

test('people are found as they are typed, and Spent says what it leaves out', async () => {
  await user.shows('No people yet');
  await load(
    buys(1001, ANN, '10.00', { phone: '+14155550132' }),
    buys(1002, ANN, '20.00', { email: 'bob@example.com', created_at: day(2) }),
    buys(1003, LUKASZ, '30.00', { phone: '+14155550132', created_at: day(3), updated_at: day(3) }),
    buys(1004, CY, '40.00'),
    buys(1005, CY, '50.00', { currency: 'EUR' }),
    customer(4, account(4, '太郎', '山田', 'taro@example.com')),
    customer(5, account(5, 'Hubert', LONG_NAME, 'hubert@example.com')),
    customer(5, { email: 'hugh@example.com', updated_at: day(2) }),
    ...['post', 'psot', 'pots'].map((host, at) =>
      customer(6 + at, { ...account(6 + at, 'Nora', 'Whitlock', `nora@${host}.example`), default_address: NORA }),
    ),
    ...Array.from({ length: 20 }, (_, at) => customer(20 + at, { email: `guest${at}@example.com` })),
  );
  for (const [words, ...names] of [
    ['obrien', 'Ann'],
    ['lukasz now', 'Łukasz'],
    ['山田太郎', '太郎'],
    ['#1003', 'Łukasz'],
    ['555-0132', 'Ann', 'Łukasz'],
  ])
    expect((await search(words)).map((row) => row.split(' ')[0]).sort(), words).toEqual(names);

  const unrated = 'Leaves out 1 order with no exchange rate';
  expect(await search('cy hart')).toEqual([expect.stringContaining(unrated)]);
  await user.open('Cy Hart');
  await user.shows(`net sales. ${unrated}`);
});

test('Back returns to the page of the list', async () => {
  await user.open('Customers');
  await user.click('Next');
  const rows = await user.rowsOf('Profiles');
  await page.getByRole('figure', { name: 'Profiles' }).getByRole('link').first().click();
  await page.getByRole('heading', { name: 'Identity' }).waitFor();
  await page.goBack();
  await user.shows('Page 2');
  expect(await user.rowsOf('Profiles')).toEqual(rows);
});

test('a split shows both halves, and takes the order that the email placed', async () => {
  await visit('obrien');
  await user.click('Split');
  await page.getByRole('checkbox', { name: 'bob@example.com' }).check();
  await page.getByRole('checkbox', { name: 'Move its orders' }).uncheck();
  await user.shows('No order or event goes with bob@example.com');
  await page.getByRole('checkbox', { name: 'Move its orders' }).check();
  expect(await outlines()).toEqual([
    expect.stringMatching(/^Stays\s+Ann O'Brien\s+1 order.*#1001/s),
    expect.stringMatching(/^Leaves\s+bob@example.com\s+1 order.*#1002/s),
  ]);
  expect(await barriers(page)).toEqual([]);
  await user.confirm('Split profile');
  await user.shows("Ann O'Brien has 1 order. bob@example.com has 1 order.");
  expect(await profile({ email: 'bob@example.com' })).toMatchObject({ total_spent: '20.00' });
});

test('a merge shows both people, and Undo puts them back', async () => {
  const before = [await profile(CY), await profile(LUKASZ)];
  await visit('cy hart');
  await user.click('Merge');
  await page.getByLabel('Find the other profile').fill('guest');
  await user.click('Show more');
  await settled(page);
  expect(await page.getByRole('radio').count()).toBe(12);
  await page.getByLabel('Find the other profile').fill('nowak');
  await page.getByRole('radio', { name: 'Nowak' }).check();
  expect(await outlines()).toEqual([expect.stringContaining('#1004'), expect.stringContaining('#1003')]);
  expect(await barriers(page)).toEqual([]);
  await user.confirm('Merge profiles');
  await user.shows('They are now one profile.');

  await user.click('Undo');
  expect(await outlines()).toHaveLength(2);
  await user.confirm('Undo merge');
  await user.shows('The merge is undone.');
  const figures = ({ id, identifiers, traits, total_spent }) => ({ id, identifiers, traits, total_spent });
  expect([await profile(CY), await profile(LUKASZ)].map(figures)).toEqual(before.map(figures));
});

test('a dialog that has done its work does not preview it again', async () => {
  const previews = [];
  const note = (request) => request.url().endsWith('/preview') && previews.push(request.url());
  await visit('cy hart');
  await user.click('Merge');
  await page.getByLabel('Find the other profile').fill('nowak');
  await page.getByRole('radio', { name: 'Nowak' }).check();
  for (const [button, next] of [['Merge profiles', 'Undo'], ['Undo merge']]) {
    expect(await outlines()).toHaveLength(2);
    page.on('request', note);
    await user.confirm(button);
    await dialog().waitFor({ state: 'detached' });
    await settled(page);
    page.off('request', note);
    if (next) await user.click(next);
  }
  expect(previews).toEqual([]);
});

test('different people are not offered again, and to merge them takes a second thought', async () => {
  await user.open('Customers');
  await user.open('Likely duplicates');
  await user.click('Search again');
  const pairs = page.getByRole('region', { name: 'Nora Whitlock and Nora Whitlock' });
  await pairs.nth(2).waitFor();
  const pair = (one, other) => pairs.filter({ hasText: one }).filter({ hasText: other });
  await pair('@post', '@pots').getByRole('button', { name: 'Different people' }).click();
  await user.shows('They will be kept apart.');
  await pair('@post', '@psot').getByRole('button', { name: 'Merge' }).click();
  await user.shows('Nothing awaits review');

  await visit('nora@psot');
  await user.click('Merge');
  await page.getByLabel('Find the other profile').fill('nora@pots');
  await page.getByRole('radio').check();
  await user.shows('These two were marked as different people');
  await user.confirm('Merge profiles');
  expect((await stack.api('GET', '/profiles?q=whitlock')).body.profiles).toHaveLength(2);
  await page.getByRole('checkbox', { name: 'Merge them anyway' }).check();
  await user.confirm('Merge profiles');
  await user.shows('Undo is under Decisions.');
  expect((await stack.api('GET', '/profiles?q=whitlock')).body.profiles).toHaveLength(1);
});

test("an erasure lists what will go, and does not take a colleague's merge along", async () => {
  await visit('cy hart');
  await user.click('Erase');
  expect(await outlines()).toEqual([expect.stringMatching(/Cy Hart.*2 orders.*cy@example.com.*#1004.*Sent to hook/s)]);
  await dialog().getByRole('checkbox').check();

  const body = JSON.stringify({ profile_id: (await profile(LUKASZ)).id });
  const { number } = (await stack.api('POST', `/profiles/${(await profile(CY)).id}/merge`, body)).body;
  await stack.api('POST', '/flush');
  await user.confirm('Erase for good');
  await user.shows('This profile has changed since the page was opened');
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('409')]);
  expect(await outlines()).toEqual([expect.stringContaining('Known as Cy Hart; Łukasz Nowak')]);
  expect(await dialog().getByRole('checkbox').isChecked()).toBe(false);
  expect(await barriers(page)).toEqual([]);
  await user.confirm('Cancel');

  await stack.api('POST', `/decisions/${number}/undo`);
  await stack.api('POST', '/erasures', JSON.stringify({ email: 'nobody@example.com' }));
  await stack.api('POST', '/flush');
  await visit('cy hart');
  await user.click('Erase');
  await dialog().getByRole('checkbox').check();
  await user.confirm('Erase for good');
  await user.shows('The erasure has started.');
  await stack.api('POST', '/flush');
  await user.shows('Succeeded');
  expect(await user.rowsOf('Requests for erasure')).toEqual([
    expect.stringContaining('1 profile, '),
    expect.stringContaining('Nobody erased'),
  ]);
  expect([await profile(CY), (await profile(LUKASZ)).total_spent]).toEqual([undefined, '30.00']);
});

test('on a phone, a viewer sees the spend beside a long name, and two masked emails as two', async () => {
  const phone = await openAsViewer();
  await search('hubert', phone);
  await phone.setViewportSize({ width: 375, height: 700 });
  expect(await barriers(phone)).toEqual([]);
  const { x, width } = await phone.getByText('$0.00').boundingBox();
  expect(x + width).toBeLessThanOrEqual(375);
  await phone.getByRole('link', { name: 'Hubert' }).click();
  await phone.locator('.graph').waitFor();
  expect(await phone.locator('.graph .node title').allTextContents()).toEqual([
    '***',
    'h***@example.com',
    'h***@example.com',
  ]);
  expect([await barriers(phone), phone.faults]).toEqual([[], []]);
});
