import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { withWorkspace } from '../../../lib/platform/duckdb/workspace.ts';
import { refresh } from '../../analytics/engagement/refresh.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { importPath, plan, preview, previewPath, SETTINGS } from './importing.ts';

const services = useServices();
const PLAYED = { constants: { event: 'Played' }, date_from_name: 'timestamp' };

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

test('folders of daily viewing and search logs reach the engagement groups and the search trends', async () => {
  const tenant = await newTenant(services, {
    ...SETTINGS,
    engagement: {
      event: 'Played',
      duration: 'properties.TotalDuration',
      device: 'properties.Mac',
      content: 'properties.AppName',
    },
    searches: { event: 'Searched', keyword: 'properties.keyword' },
  });
  // Each watches on the first so many days, and their line is the same on each.
  const viewers = [
    ['K1', 30, 900, 'KIDS'],
    ['K2', 23, 600, 'FILMS'],
    ['K3', 16, 100, 'NEWS'],
    ['K4', 2, 50, 'NEWS'],
  ];
  const logs = Array.from({ length: 30 }, (_, at) => [
    `202606${String(at + 1).padStart(2, '0')}.json`,
    viewers
      .filter(([, days]) => at < days)
      .map(([Contract, , TotalDuration, AppName]) =>
        JSON.stringify({ _source: { Contract, Mac: `M${Contract}`, TotalDuration, AppName } }),
      )
      .join('\n'),
  ]);
  const viewing = folderOf(Object.fromEntries(logs));
  await importPath(tenant, viewing, PLAYED);
  await importPath(tenant, viewing, PLAYED);

  const searching = folderOf({ '20260530/_SUCCESS': '', '20260602/_SUCCESS': '' });
  await withWorkspace(async (duck) => {
    for (const [folder, keyword] of [
      ['20260530', 'otters'],
      ['20260602', 'chess'],
    ]) {
      const row = `select 'K1' as user_id, '${keyword}' as keyword, 'enter' as action`;
      await duck.run(`copy (${row}) to '${join(searching, folder, 'part-0.parquet')}'`);
    }
  });
  await importPath(tenant, searching, { constants: { event: 'Searched' }, date_from_name: 'timestamp' });
  await tenant.load();
  await refresh(tenant, '2026-06-30');

  expect((await tenant.get('/status')).records).toMatchObject({ loaded: 73, duplicate: 71 });
  const people = await Promise.all(viewers.map(([user_id]) => tenant.profile({ user_id })));
  expect(people.map(({ scores }) => scores.engagement)).toMatchObject([
    { group: 'vip', active_days: 30, total_duration: 27_000, favourite_category: 'kids', devices: 1 },
    { group: 'loyal', active_days: 23 },
    { group: 'normal', active_days: 16 },
    { group: 'leaving', total_duration: 100 },
  ]);
  expect(people[0].scores.searches.keyword).toEqual({ '2026-05': 'otters', '2026-06': 'chess' });
});

test("each day's file may end in its own row of totals", async () => {
  const day = (order) => `order,email,price\n${order},a@example.com,${order}\nTotal,,${order}`;
  const folder = folderOf({ '20260601.csv': day(1), '20260602.csv': day(2) });
  expect(await previewPath(folder, { date_from_name: 'date' })).toMatchObject({
    counts: { accepted: 2, ignored: 2 },
    totals: { USD: '3.00' },
  });
});

test.each([
  ['views_2026-06-05.csv', '2026-06-05'],
  ['20260605235900.csv', '2026-06-05'],
  ['views 25.06.2026.csv', '2026-06-25'],
  ['2026/06/05/views.csv', '2026-06-05'],
  ['year=2026/month=06/day=05/part-00000001.csv', '2026-06-05'],
  ['export-20260701/20260605.csv', '2026-06-05'],
  ['views 05.06.2026.csv', 'can be read in two ways'],
  ['20260601-20260607.csv', 'more than one date'],
  ['202606.csv', 'has no date in its name'],
])('the name %s gives: %s', async (name, outcome) => {
  const { plans, error } = await plan('user_id,seconds\n7,20', PLAYED, name);
  expect(error?.message ?? plans[0].reading.constants.timestamp).toContain(outcome);
});

test("a constant takes a guessed column's place, fills a chosen one's blanks, and never hides a no", async () => {
  const orders = 'order,email,date,total,currency\n1,a@example.com,2026-03-02,5,GBP\n2,a@example.com,2026-03-02,7,';
  const constants = { currency: 'EUR' };
  expect((await preview(orders, { constants })).totals).toEqual({ EUR: '12.00' });
  expect((await preview(orders, { constants, map: { currency: 'currency' } })).totals).toEqual({
    GBP: '5.00',
    EUR: '7.00',
  });

  const list = 'email,email_consent\na@example.com,no\nb@example.com,';
  const { samples } = await preview(list, { constants: { email_consent: 'yes' } });
  expect(samples.map(({ person }) => person.email_consent)).toEqual(['unsubscribed', 'subscribed']);
});

test.each([
  [{ constants: { email: 'a@example.com' } }, 'cannot have one email for all its rows'],
  [{ constants: { created_at: 'soon' } }, 'must be a date'],
  [{ constants: { contry: 'DE' } }, 'Did you mean "country"?'],
  [{ date_from_name: 'city' }, 'that is no date'],
])('%j is refused', async (options, message) => {
  await expect(preview('customer_id,plan\n7,pro', options)).rejects.toThrow(message);
});
