import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { barriers, settled } from '../console/browser.ts';
import { shareTab } from '../console/shared-tab.ts';
import { scratchFolder } from '../support/scratch.ts';
import { SOURCES } from '../support/tenant.ts';

// The tests share one tenant, which starts empty, and run in order.
const acme = {
  country: 'GB',
  currency: 'EUR',
  timezone: 'Europe/Berlin',
  sources: {
    files: { type: 'file' },
    north: SOURCES.shop,
    south: { ...SOURCES.shop, shop: 'south.myshopify.com' },
  },
  engagement: { event: 'Watched', duration: 'properties.seconds', content: 'properties.app' },
};
const { stack, page, user, signIn } = await shareTab({ acme });

beforeAll(async () => {
  await signIn();
  await user.open('Import into files');
});

const get = async (path) => (await stack.api('GET', path)).body;
const control = (name) => page.getByRole('combobox', { name, exact: true });
const focused = () => page.evaluate(() => document.activeElement.getAttribute('aria-label'));
const rowsOf = async (name) => (await user.rowsOf(name)).map((row) => row.replace(/\s+/g, ' ').trim());

/** Whatever the preview then says, it is in a person's words. */
async function previewed() {
  await page.getByText(/^Ready: |^It cannot be imported yet/).waitFor();
  expect(await page.locator('.import').innerText()).not.toMatch(/--[a-z]|\dT\d\d:|\{"/);
}

async function drop(name, content) {
  const another = page.getByRole('button', { name: 'Choose another file' });
  if (await another.isVisible()) await another.click();
  await page.getByLabel('Drop a file here').setInputFiles({ name, mimeType: 'text/csv', buffer: Buffer.from(content) });
  await previewed();
}

async function set(name, label) {
  await control(name).focus();
  await control(name).selectOption({ label });
  await previewed();
  expect(await focused()).toBe(name);
}

test('statuses are listed with how they count, and one that is not understood must be answered', async () => {
  await drop(
    'orders.csv',
    `order_id;email;date;total;status
A1;ann@example.com;13.12.2025;30,00;completed
A2;bo@example.com;03.12.2025;45,00;cancelled
A3;bo@example.com;04.12.2025;1.200,00;Zq7
Total;;;1.275,00;`,
  );
  expect(await page.getByRole('button', { name: 'Import', exact: true }).isDisabled()).toBe(true);
  await user.click('Go to “Statuses”');
  expect(await focused()).toBe('How “Zq7” in status counts');
  await set('How “Zq7” in status counts', 'Paid: counts as spent');
  await user.shows('would rise by €1,230.00');
  await set('How “Zq7” in status counts', 'Refunded in full: not spent');

  await user.shows('a row of totals on line 5');
  expect(await rowsOf('The first orders')).toContain('A2 bo@example.com 3 Dec 2025, 00:00 Cancelled €45.00 €0.00');
  expect(await rowsOf('What it would change')).toEqual(['People 2 0 0', 'Orders 3 0 0']);
  expect(await barriers(page)).toEqual([]);
  await user.click('Import');
  await user.shows('3 records imported.');
  const { profiles } = await get('/profiles');
  expect(profiles.map(({ total_spent }) => total_spent).sort()).toEqual(['0.00', '30.00']);
});

const MEMBERS = `Number,Postcode,Email,First name,Newsletter
m1,10115,cy@example.com,Cy,yes
m2,10115,di@example.com,Di,no
m3,20095,ed@example.com,Ed,yes
m4,80331,flo@example.com,Flo,yes`;

test('repeated ids are warned of, and the import can be done again with the right column', async () => {
  await drop('members.csv', MEMBERS);
  await set('Customer ID', 'Postcode');
  await user.shows('IDs repeat in this file');
  await user.shows('Cy (cy@example.com) + Di (di@example.com)');
  expect(await rowsOf('Consent values')).toEqual([
    expect.stringMatching(/^yes Newsletter 3/),
    expect.stringMatching(/^no Newsletter 1/),
  ]);
  await user.click('Import');
  await user.shows('4 records imported.');
  expect((await get('/status')).profiles).toBe(2 + 3);

  await user.click('Import again with another mapping');
  await previewed();
  expect(await control('Customer ID').inputValue()).toBe('Postcode');
  await page.getByLabel('Also withdraw the unsubscribes').check();
  await set('Customer ID', 'Number');
  expect(await page.getByLabel('Replace the earlier import of members.csv').isChecked()).toBe(true);
  expect(await rowsOf('What it would change')).toEqual(['People 4 0 0']);
  expect(await barriers(page)).toEqual([]);
  await user.click('Import');
  await user.shows('It has replaced the earlier import of members.csv.');
  expect((await get('/status')).profiles).toBe(2 + 4);
});

test('an earlier import is replaced from its own options, once its file is chosen again', async () => {
  const [{ id }] = (await get('/imports')).imports;
  await page.goto(`${stack.url}/#/acme/sources/files?replace=${id}`);
  await user.shows('This replaces the import of members.csv');
  await drop('members.csv', MEMBERS);
  expect(await control('Customer ID').inputValue()).toBe('Number');
  await set('Email consent', 'None');
  await page.getByLabel('Also withdraw the unsubscribes').check();
  await previewed();
  await user.click('Import');
  await user.shows('4 records imported.');
  expect((await get('/profiles?email=di@example.com')).profiles).toMatchObject([{ email_consent: 'unknown' }]);
});

test('the header can be on any line, or on none', async () => {
  await drop('list.csv', 'Members of the club\n\nWho,Reach them at\nGus,gus@example.com\nHal,hal@example.com');
  await set('Header row', 'Line 3: Who, Reach them at');
  await set('It holds', 'Customers');
  await set('Email', 'Reach them at');
  await set('First name', 'Who');
  expect(await rowsOf('The first people')).toEqual(['Gus gus@example.com', 'Hal hal@example.com']);

  await drop('bare.csv', 'Gus,gus@example.com\nHal,hal@example.com');
  await set('Header row', 'None: the first line is data');
  await set('It holds', 'Customers');
  await set('Email', 'Column 2');
  expect(await rowsOf('What it would change')).toEqual(['People 2 0 0']);
});

test('several files are one import, a question has its answers at hand, and a bad option names its control', async () => {
  const file = (name, rows) => ({
    name,
    mimeType: 'text/csv',
    buffer: Buffer.from(`order_id,email,date,product,amount\n${rows}`),
  });
  await user.click('Choose another file');
  await page
    .getByLabel('Drop a file here')
    .setInputFiles([
      file('may.csv', 'B1,ann@example.com,2025-05-02,Mate,8.00\nB1,ann@example.com,2025-05-02,Chai,8.00'),
      file('june.csv', 'B2,jo@example.com,2025-06-02,Mate,8.00'),
    ]);
  await user.click('Read “amount” as Line total');
  await user.shows('would rise by €24.00');
  expect(await rowsOf('What it would change')).toEqual(['People 1 0 1', 'Orders 2 0 0']);

  await page.getByLabel('Time zone').fill('Berlin');
  await page.keyboard.press('Enter');
  await user.shows('Time zone must be a name such as');
  expect(await page.getByRole('button', { name: 'Import', exact: true }).isDisabled()).toBe(true);
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('400')]);
});

test("a shop's export asks which shop, and the result outlasts lost requests", async () => {
  await drop(
    'orders_export.csv',
    `Name,Id,Email,Financial Status,Created at,Currency,Total,Lineitem quantity,Lineitem name,Lineitem price
#1001,5001,ivy@example.com,paid,2025-11-02 10:00:00 +0100,EUR,24.00,2,Sencha,12.00`,
  );
  await user.click('Go to “Load into”');
  expect(await focused()).toBe('Load into');
  await set('Load into', 'south');
  expect(await rowsOf('The first orders')).toEqual([expect.stringContaining('2 × Sencha at €12.00')]);

  // The start arrives and its answer does not, and nor do the first answers on its status.
  let lost = 0;
  await page.route(/\/imports\/[\w-]+(?:\/start)?$/, async (route) => {
    if (lost++ > 2) return route.continue();
    await route.fetch();
    await route.abort();
  });
  await user.click('Import');
  await user.shows('progress cannot be seen just now');
  expect(await page.locator('.import').innerText()).not.toContain('Nothing has been loaded');
  await user.shows('1 record imported.');
  await page.unrouteAll();
  expect(page.faults.splice(0)).toEqual(Array(3).fill(expect.stringContaining('ERR_FAILED')));
  const [{ id }] = (await get('/profiles?email=ivy@example.com')).profiles;
  expect((await get(`/profiles/${id}/orders`)).orders).toMatchObject([{ source: 'south' }]);
});

test('a folder of daily logs takes a fixed event and the dates in its names, and reaches the engagement groups', async () => {
  const folder = join(scratchFolder(), 'logs');
  mkdirSync(folder);
  for (const daysAgo of [2, 3, 4]) {
    const day = new Date(Date.now() - daysAgo * 86_400_000).toISOString().slice(0, 10).replaceAll('-', '');
    const rows = [1, 2].map((viewer) =>
      JSON.stringify({ contract: `v${viewer}`, seconds: 100 * viewer, app: 'films' }),
    );
    writeFileSync(join(folder, `${day}.json`), rows.join('\n'));
  }
  await user.click('Choose another file');
  await page.getByLabel('Choose a folder').setInputFiles(folder);
  await previewed();
  await set('It holds', 'Events');
  await set('Customer ID', 'contract');
  await set('Timestamp', "The date in the file's name");
  await set('Event', 'A fixed value');
  await page.getByLabel('Fixed value for Event').fill('Watched');
  await page.keyboard.press('Enter');
  expect(await rowsOf('What it would change')).toEqual(['People 2 0 0', 'Events 6 0 0']);
  await user.click('Import');
  await user.shows('6 records imported.');

  await user.open('See engagement');
  await user.shows('Nobody has been scored yet');
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('409')]);
  await user.click('Score now');
  await user.shows('The scores are up to date.');
  await settled(page);
  expect(await page.getByRole('region', { name: 'Engagement' }).innerText()).toMatch(/Active people\s+2\s+Events\s+6/);
  const { groups, levels } = await get('/engagement');
  expect([groups, levels].map((all) => all.reduce((sum, { profiles }) => sum + profiles, 0))).toEqual([2, 2]);
});
