import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { barriers, settled } from '../console/browser.ts';
import { shareTab } from '../console/shared-tab.ts';
import { postAll } from '../support/post.ts';
import { startReceiver } from '../support/receiver.ts';
import { SECRETS, SOURCES } from '../support/tenant.ts';
import { event, order } from '../support/webhooks.ts';

// The tests share one tenant and run in order. It is German, so that 1.000 is a thousand and 03.04. is in April.
const [ANN, BOB, CY] = ['ann', 'bob', 'cy'].map((name) => `${name}@example.com`);
const spent = (gte) => ({ field: 'total_spent', gte });
const bought = (id, email, total, created_at, product_id, title) =>
  order(id, email, total, {
    currency: 'EUR',
    created_at,
    line_items: [{ id, product_id, title, quantity: 1, price: total }],
  });
const receiver = await startReceiver(SECRETS['env:APP']);
afterAll(() => receiver.stop());
const acme = {
  country: 'DE',
  currency: 'EUR',
  timezone: 'Europe/Berlin',
  sources: { shop: SOURCES.shop, app: SOURCES.app },
  destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP' } },
};
const { stack, page, user, signIn } = await shareTab({ acme });

beforeAll(async () => {
  await signIn();
});

const call = async (method, path, body) => (await stack.api(method, path, body && JSON.stringify(body))).body;
const box = (label = 'Value') => page.getByLabel(label, { exact: true }).last();
const choose = (label, option) => box(label).selectOption({ label: option });
const suggestion = (name) => page.getByRole('listbox').getByRole('option', { name });
const dialog = () => page.getByRole('dialog');
const condition = () => page.locator('.part').last();

/** Waits for the preview to list just these people. */
async function finds(...emails) {
  const links = page.getByRole('region', { name: 'Preview' }).locator('.loaded[aria-busy="false"]');
  await links.getByText(`People${emails.length}`).waitFor();
  expect((await links.getByRole('link').allInnerTexts()).sort()).toEqual(emails);
}

async function startOn(field, comparison) {
  await user.open('Segments');
  await user.open('New segment');
  if (field) await choose('Field', field);
  if (comparison) await choose('Comparison', comparison);
}

async function load(...webhooks) {
  await postAll(stack, webhooks);
  await stack.api('POST', '/flush');
}

test('with no data, a value is said to be nobody’s, and once there is some it is found', async () => {
  await startOn('Country');
  await box().fill('United States');
  await condition().getByText('Nobody has “United States”.').waitFor();

  const viewed = (email, traits) => event({ email, type: 'Product Viewed', colour: 'green', traits });
  await load(
    bought(1, ANN, '1200.00', '2026-04-02T22:30:00Z', 7, 'Earl Grey'),
    bought(2, BOB, '150.00', '2026-04-02T21:30:00Z', 7, 'Earl Grey'),
    bought(3, CY, '1.50', new Date().toISOString(), 8, 'Oolong, milk'),
    viewed(ANN, { country: 'US', tea: 'Earl Grey', tags: ['vip', 'press'] }),
    viewed(BOB, { country: 'DE', tea: 'Oolong, milk', tags: ['trade'] }),
    viewed(CY, { country: 'DE', tea: 'Sencha' }),
  );
  await page.reload();
  await finds(ANN);
  await box().fill('ger');
  await suggestion('Germany 2 people').click();
  await finds(BOB, CY);
});

test('text is found with a stray space or a comma in it, and a list by its items', async () => {
  await startOn('Traits: tea');
  await box().fill('Earl Grey ');
  await finds(ANN);
  await choose('Comparison', 'is one of');
  await box().fill('Oolong, milk');
  await finds(BOB);
  await box().press('Enter');
  await box().fill('Sencha, Earl Grey');
  await condition().getByText('Nobody has “Sencha, Earl Grey”.').waitFor();
  await user.click('Take it as 2 values');
  await finds(ANN, BOB, CY);

  await choose('Field', 'Tags');
  await choose('Comparison', 'has one of');
  await box().fill('pre');
  await suggestion('press 1 person').waitFor();
  expect(await barriers(page)).toEqual([]);
  await box().press('ArrowDown');
  await box().press('Enter');
  await box().fill('trade');
  await finds(ANN, BOB);
});

test('products and events are picked from what people bought and did', async () => {
  await startOn();
  await user.click('Remove this condition');
  await user.click('Add activity');
  await choose('When', 'at any time');
  await choose('Activity', 'Bought a product');
  await box().fill('earl');
  await condition().getByText('Choose the product from the list.').waitFor();
  await suggestion('Earl Grey 2 people').click();
  await finds(ANN, BOB);
  await page.locator('.chosen').getByText('Earl Grey').waitFor();

  await choose('Activity', 'Did');
  await box('Event').click();
  await suggestion('Product Viewed 3 people').click();
  await user.click('Add filter');
  await choose('Field', 'Properties: colour');
  await box().click();
  await suggestion('green 3 people').click();
  await finds(ANN, BOB, CY);
});

test('dates are typed or picked, in the tenant’s order and zone', async () => {
  await startOn('First order');
  await box().fill('3 Months ago');
  await finds(CY);
  await box().fill('03.04.2026');
  await condition().getByText('Read as 3 April 2026, Europe/Berlin time.').waitFor();
  await finds(ANN, CY);
  await choose('Comparison', 'is on');
  await box('Pick a date').fill('2026-04-02');
  await finds(BOB);
  await box().fill('last spring');
  await condition().getByText('“last spring” is not a date.').waitFor();
  expect(await page.getByRole('button', { name: 'Save' }).isDisabled()).toBe(true);
});

test('numbers are taken as typed, and a segment is saved under a name in words and sent', async () => {
  await startOn();
  for (const [typed, problem] of [
    ['1,000', 'This could be 1 or 1000.'],
    ['$100', 'Amounts here are in EUR'],
    ['lots', '“lots” is not a number.'],
  ]) {
    await box().fill(typed);
    await condition().getByText(problem).waitFor();
  }
  await box().fill('100 €');
  await finds(ANN, BOB);
  await box().fill('1.000');
  await condition().getByText('Read as 1000.').waitFor();
  await finds(ANN);
  await user.click('Save');
  await box('Name').fill('Big spenders 2026');
  await user.confirm('Save segment');
  await page.getByRole('heading', { name: 'Big spenders 2026', exact: true }).waitFor();
  expect((await call('GET', '/segments/big_spenders_2026')).where).toEqual({ all: [spent(1000)] });

  // To the page, the titles stay just read. It must still ask for that of a colleague's new segment.
  await page.evaluate(() => {
    window.trueNow = Date.now;
    Date.now = () => 0;
  });
  await call('POST', '/segments', {
    name: 'rest',
    title: 'The rest',
    where: { not: { segment: 'big_spenders_2026' } },
  });
  await call('PUT', '/destinations/hook/segments/rest');
  await call('POST', '/flush');
  expect(receiver.changes()).toEqual([`entered ${BOB}`, `entered ${CY}`]);
  await page
    .getByRole('region', { name: 'What depends on it' })
    .getByText(/The rest.*hook/)
    .waitFor();
  await page.evaluate(() => {
    Date.now = window.trueNow;
  });
});

test('an editor shows what a colleague changed, even after a reload, and says who will enter and leave', async () => {
  await user.open('Edit');
  await page
    .getByRole('region', { name: 'What depends on it' })
    .getByText(/The rest.*hook/)
    .waitFor();
  // Each of the two segments would make a cycle.
  expect(await page.getByRole('button', { name: 'Add segment' }).count()).toBe(0);
  await box().fill('100');
  await call('PUT', '/segments/big_spenders_2026', { where: spent('1100.500') });
  await page.reload();
  await page.getByRole('region', { name: 'Their version' }).getByText('is at least 1.100,5').waitFor();
  expect(await page.getByRole('button', { name: 'Save' }).isDisabled()).toBe(true);
  expect(await barriers(page)).toEqual([]);
  await user.click('Use their version');
  await finds(ANN);

  await box().fill('100');
  await user.click('Save');
  await dialog().getByText('The rest: nobody will enter, and 1 person will leave.Sent to hook').waitFor();
  // The colleague gets in between the click and the request.
  await page.route('**/segments/big_spenders_2026', async (route) => {
    if (route.request().method() === 'PUT') await call('PUT', '/segments/big_spenders_2026', { where: spent(1150) });
    await route.continue();
  });
  await user.confirm('Save segment');
  await page.getByRole('region', { name: 'Their version' }).getByText('is at least 1.150').waitFor();
  await page.unrouteAll({ behavior: 'wait' });
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('409')]);

  await user.click('Keep my draft, to replace theirs');
  await user.click('Save');
  await user.confirm('Save segment');
  await page.getByRole('heading', { name: '2 people' }).waitFor();
  await call('POST', '/flush');
  expect(receiver.changes().slice(2)).toEqual([`exited ${BOB}`]);
});

test('the list of members follows a change that leaves the size as it was', async () => {
  const members = page.getByRole('region', { name: 'Members' });
  await members.getByText(BOB).first().waitFor();
  const cancelled = { currency: 'EUR', cancelled_at: new Date().toISOString(), updated_at: new Date().toISOString() };
  await load(
    order(2, BOB, '150.00', cancelled, 'orders/cancelled'),
    bought(4, CY, '200.00', new Date().toISOString(), 8, 'Oolong, milk'),
  );
  await members.getByText(CY).first().waitFor();
  expect(await members.getByText(BOB).count()).toBe(0);
});

test('one that is in use is not offered for deletion, and a rename or a copy sends nobody', async () => {
  await user.click('Delete');
  await dialog().getByText('It cannot be deleted while it is in use.').waitFor();
  expect(await dialog().getByRole('button', { name: 'Delete segment' }).isDisabled()).toBe(true);
  await dialog().getByRole('link', { name: 'The rest' }).click();

  const [sent, history] = [receiver.changes(), await call('GET', '/segments/rest/history')];
  await page.getByRole('heading', { name: 'The rest', exact: true }).waitFor();
  await user.click('Rename');
  await box('Name').fill('Small spenders');
  await user.confirm('Rename segment');
  await page.getByRole('heading', { name: 'Small spenders', exact: true }).waitFor();
  await user.click('Make a copy');
  await box('Name').fill('The rest');
  await user.confirm('Save the copy');
  await page.getByRole('heading', { name: 'The rest', exact: true }).waitFor();
  await call('POST', '/flush');
  expect([receiver.changes(), await call('GET', '/segments/rest/history')]).toEqual([sent, history]);
  expect(await call('GET', '/segments/the_rest')).toMatchObject({ size: 1, used_by: { destinations: [] } });
});

test('deleting acts only on the version that the dialog showed', async () => {
  await page.setViewportSize({ width: 375, height: 720 });
  await user.click('Delete');
  await dialog().getByText('Is in Big spenders 2026').waitFor();
  await call('PUT', '/segments/the_rest', { where: spent(5) });
  await call('POST', '/flush');
  await user.confirm('Delete segment');
  await dialog().getByText('Somebody has changed this segment meanwhile').waitFor();
  await dialog().getByText('is at least 5').waitFor();
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('409')]);
  await settled(page);
  // The answer takes longer than the page waits between polls, and a poll for the deleted segment would be a fault.
  await page.route(
    ({ pathname, searchParams }) => pathname.endsWith('/the_rest') && searchParams.has('version'),
    async (route) => {
      const response = await route.fetch();
      await setTimeout(3500);
      await route.fulfill({ response });
    },
    { times: 1 },
  );
  await user.confirm('Delete segment');
  await user.shows('The rest has been deleted.');
  await settled(page);
  expect(await user.rowsOf('Segments')).toEqual(
    ['Big spenders 2026', 'Small spenders'].map((title) => expect.stringContaining(title)),
  );
});

test('a draft outlasts the deletion of its segment, and a saved decimal is not read as a typed one', async () => {
  await call('POST', '/segments', {
    name: 'brief',
    where: { all: [spent('1.500'), { field: 'order_count', gte: 1 }] },
  });
  await page.goto(`${stack.url}/#/acme/segments/+build?edit=brief`);
  await box().fill('2');
  await finds(CY);
  await call('DELETE', '/segments/brief');
  await user.click('Go on with it as a new segment');
  await page.getByRole('heading', { name: 'New segment' }).waitFor();
  await finds(CY);
  expect(page.faults.splice(0).filter((fault) => !fault.includes('404'))).toEqual([]);
});
