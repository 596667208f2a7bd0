import { beforeAll, expect, test } from 'vitest';
import { shift, startOf } from '../../lib/analytics/reports/days.ts';
import { csv, inventShop, LAST_DAY } from '../analytics/predict/shop.ts';
import { barriers, settled } from '../console/browser.ts';
import { shareTab } from '../console/shared-tab.ts';
import { scratchFile } from '../support/scratch.ts';

// The tests share one tenant and run in order, from its first import on.
const timezone = 'Pacific/Auckland';
const TODAY = new Date().toLocaleDateString('sv', { timeZone: timezone });
const ago = (days) => shift(TODAY, -days, 'day');
const written = (day) => new Date(day).toLocaleDateString('en-NZ', { dateStyle: 'medium', timeZone: 'UTC' });
const acme = {
  country: 'NZ',
  currency: 'NZD',
  timezone,
  sources: { files: { type: 'file' } },
  engagement: { event: 'Watched', duration: 'properties.seconds', content: 'properties.topic' },
  searches: { event: 'Watched', keyword: 'properties.topic' },
  segments: { half: { where: { split: { seed: 'a', from: 0, to: 50 } } } },
};
const { stack, page, user, signIn } = await shareTab({ acme });

beforeAll(async () => {
  await signIn();
  await user.shows('Three steps to your first data');
});

async function visit(path) {
  await page.goto(`${stack.url}/#/acme${path}`);
  await settled(page);
}

async function load(files) {
  for (const [kind, text] of Object.entries(files)) {
    const { code, stderr } = await stack.cli('import', scratchFile(`${kind}.csv`, text), '--as', kind);
    expect(code, stderr).toBe(0);
  }
  await stack.api('POST', '/flush');
  await page.reload();
}

const card = (name) => page.getByRole('region', { name, exact: true });
const numberIn = (text) => Number(/[\d,]+/.exec(text)[0].replaceAll(',', ''));

/** Follows a link to the builder, and expects it to count the figure that was shown. */
async function follow(link, figure = link) {
  const shown = numberIn(await figure.innerText());
  await link.click();
  const counted = card('Preview').locator('.figure strong').first();
  expect([numberIn(await counted.innerText()), shown > 0]).toEqual([shown, true]);
  return shown;
}

async function followAndReturn(link, figure) {
  await follow(link, figure);
  await page.goBack();
  await settled(page);
}

test('an empty tenant is told what there is not', async () => {
  await visit('/analytics?tab=rfm');
  await user.shows('There are no customers to score');
  await user.open('Engagement');
  await user.shows('Nobody has been scored yet');
  expect(page.faults.splice(0)).toEqual([expect.stringContaining('409')]);
});

test('new customers have no score until they are given one, and orders with no rate are owned up to', async () => {
  const moved = (Date.parse(ago(1)) - Date.parse(LAST_DAY)) / 86_400_000;
  const buyers = Array.from({ length: 60 }, (_, nth) => `buyer${nth}@example.com`);
  const orders = [
    ...inventShop(600).orders.map(([email, day, total]) => [
      email,
      shift(day, moved, 'day'),
      total,
      'NZD',
      'Tea',
      total,
    ]),
    ...buyers.map((email) => [email, ago(3), '1.00', 'NZD', 'Sample', '']),
    ['first@example.com', ago(2), '500', 'JPY', 'Tea', '500'],
    ['leap@example.com', '2024-02-29', '29.00', 'NZD', 'Tea', '29.00'],
    ['gone@example.com', ago(40), '900.00', 'NZD', 'Samovar', '900.00'],
  ];
  const events = buyers.flatMap((email, nth) =>
    [TODAY, shift(TODAY, -1, 'month')].map((day, back) => [
      email,
      'Watched',
      day,
      nth,
      ['oolong', 'pots', 'mugs'][(nth + back) % 3],
    ]),
  );
  await visit('/analytics?tab=rfm');
  await load({
    orders: csv('order_id,email,date,total,currency,product,price', orders),
    events: csv('event_id,email,event,timestamp,seconds,topic', events),
  });
  await user.shows('603 customers have no score yet');
  await user.click('Score now');
  await user.shows('The scores are up to date.');
  await card('Groups').getByText('No money is counted for 1 order in a currency').waitFor();
  expect(await page.getByText('no score yet').count()).toBe(0);
});

test('a calendar period is compared with the one before or with the year before, and the address keeps that', async () => {
  await visit('/');
  const compared = page.locator('.compared');
  const expectDates = (...days) => {
    const [now, before] = [days.slice(0, 2), days.slice(2)].map((ends) => [...new Set(ends)].map(written).join(' to '));
    return expect.poll(() => compared.innerText(), { timeout: 30_000 }).toBe(`${now} against ${before}`);
  };
  const first = startOf(TODAY, 'month');
  await page.getByLabel('Period', { exact: true }).selectOption('This month');
  await expectDates(first, TODAY, shift(first, -1, 'month'), shift(TODAY, -1, 'month'));

  await page.getByLabel('Period', { exact: true }).selectOption('Choose dates');
  await page.getByLabel('Last day').fill('2025-02-28');
  await user.shows('The first day is after the last.');
  await page.getByLabel('First day').fill('2025-02-01');
  await page.getByLabel('Compare with').selectOption('Against the year before');
  await page.reload();
  await expectDates('2025-02-01', '2025-02-28', '2024-02-01', '2024-02-29');
  expect(await page.getByRole('button', { name: /^New customers/ }).innerText()).toMatch(/0\s+↓ 100% from 1$/);
});

test('new customers, a product’s buyers and an anomaly’s people become segments, within the filter', async () => {
  await visit('/');
  const products = await user.rowsOf('Products by net sales');
  expect(products.map((row) => row.split(/\s/)[0])).toEqual(['Tea', 'Sample']);
  expect(products[1]).toContain('60 units of unknown value');
  await followAndReturn(card('Sales').locator('a[title*="First ordered"]'));
  await page.getByLabel('Segment', { exact: true }).selectOption('half');
  await settled(page);
  await followAndReturn(card('Top products').getByRole('link').last());
  expect(await follow(card('Insights').getByRole('link', { name: /bought it$/ }))).toBeLessThan(60);
});

test('so do the groups of each analytics page', async () => {
  await visit('/analytics?segment=half');
  const cohort = page.getByRole('figure', { name: 'Heat map of cohorts' }).locator('tbody tr').first();
  await followAndReturn(cohort.getByRole('link').first());
  const cell = cohort.locator('.heat:has(a)').nth(1);
  const title = await cell.getAttribute('title');
  await follow(cell.getByRole('link'), { innerText: () => title });

  await visit('/analytics?tab=rfm&segment=half');
  await followAndReturn(page.getByRole('figure', { name: 'RFM grid' }).getByRole('link').first());
  const champions = card('Groups').getByRole('row', { name: /Champions/ });
  await follow(champions.getByRole('link'), champions.getByRole('cell').nth(1));

  for (const [tab, name] of [
    ['engagement', 'Favourite categories'],
    ['searches', 'Top keywords'],
    ['searches', 'Changes of interest'],
    ['value', 'Predicted value'],
  ]) {
    await visit(`/analytics?tab=${tab}&segment=half`);
    const bar = card(name).locator('.bars li:has(a)').first();
    await follow(bar.getByRole('link'), bar.locator('> span').last());
  }
  await visit('/analytics?tab=value');
  expect(await follow(page.locator('a[title*="Top tenth"]'))).toBe(60);
});

test('a segment of a cluster keeps its people through a fit, and new clusters need a second thought', async () => {
  await visit('/analytics?tab=value');
  const row = card('Clusters').getByRole('row', { name: /Cluster 1/ });
  await follow(row.getByRole('link'), row.getByRole('cell').nth(1));
  await user.click('Save');
  await user.confirm('Save segment');
  await page.getByRole('heading', { name: 'Cluster 1', level: 1 }).waitFor();
  await stack.api('POST', '/flush');
  const members = async () =>
    (await stack.api('GET', '/segments/cluster_1/members?limit=1000')).body.profiles.map(({ id }) => id);
  const before = await members();

  await visit('/analytics?tab=value');
  const rich = Array.from({ length: 80 }, (_, nth) => `r${nth},rich${nth}@example.com,${ago(300)},${90_000 + nth}`);
  await load({ orders: ['order_id,email,date,total', ...rich].join('\n') });
  await user.click('Fit now');
  await user.shows('The models have been fitted.');
  await stack.api('POST', '/flush');
  expect(await members()).toEqual(expect.arrayContaining(before));
  expect(before.length).toBeGreaterThan(10);

  await user.click('Find new clusters');
  await page.getByRole('dialog').getByRole('link', { name: 'Cluster 1' }).waitFor();
  await user.confirm('Cancel');
});

test('the pages fit a phone', async () => {
  await page.setViewportSize({ width: 375, height: 760 });
  for (const path of [`/?from=${ago(20)}&to=${TODAY}`, '/analytics?tab=rfm', '/analytics?tab=searches']) {
    await visit(path);
    expect(await barriers(page), path).toEqual([]);
  }
});
