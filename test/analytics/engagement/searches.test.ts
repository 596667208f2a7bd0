import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { addEngagementCommands } from '../../../lib/app/cli/commands/engagement.ts';
import { loadProject } from '../../../lib/app/project/load.ts';
import { commandsFor } from '../../support/commands.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { event } from '../../support/webhooks.ts';
import { byName, membersOf, refresh } from './refresh.ts';

const services = useServices();
const KEYWORDS = 'Keyword;Category\r\nBóng Đá;sport\r\ntennis;sport\r\nnaruto;manga\r\nΟΔΟΣ İKİ;drama\r\nblank;\r\n';
const searches = {
  event: 'searched',
  keyword: 'properties.query',
  categories: { Naruto: 'anime' },
  category_table: { file: 'keywords.csv' },
  months: 3,
};

function loadTenant(settings, keywords = KEYWORDS) {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'keywords.csv'), keywords);
  writeFileSync(join(folder, 'tributary.yml'), stringify({ tenants: { acme: settings } }));
  return loadProject(join(folder, 'tributary.yml')).tenants.acme;
}

let second = 0;
const searched = (who, month, ...queries) =>
  queries.map((query) =>
    event({
      type: 'searched',
      email: `${who}@example.com`,
      timestamp: new Date(Date.UTC(2026, month - 1, 15, 0, 0, second++)),
      query,
    }),
  );

let tenant;
beforeAll(async () => {
  const segments = {
    changed: { where: { field: 'searches.trend.2026-06_2026-07', eq: 'changed' } },
    sport_to_anime: {
      where: {
        all: [
          { field: 'searches.category.2026-05', eq: 'sport' },
          { field: 'searches.category.2026-07', eq: 'anime' },
        ],
      },
    },
    lately: { where: { field: 'searches.latest_transition', eq: 'drama -> anime' } },
  };
  tenant = await newTenant(services, { timezone: 'Asia/Ho_Chi_Minh', segments });
  tenant.platform.project.tenants[tenant.name].searches = loadTenant({ searches }).searches;
  await tenant.load(
    ...searched('ann', 4, 'too early'),
    ...searched('ann', 5, 'tennis'),
    ...searched('ann', 6, 'BÓNG ĐÁ', ' bóng \t đá'.normalize('NFD'), 'naruto', '', '', ' ', null, ['x']),
    ...searched('ann', 7, 'naruto'),
    ...searched('bob', 6, 'naruto', 'tennis'),
    ...searched('bob', 7, 'bóng đá'),
    ...searched('cy', 6, 'blank'),
    ...searched('cy', 7, 1984),
    ...searched('di', 5, 'who knows'),
    ...searched('di', 7, 'Who knows'),
    // One second apart, on either side of the tenant's midnight.
    event({ type: 'searched', email: 'ed@example.com', timestamp: '2026-06-30T16:59:59Z', query: 'ΟΔΟΣ İKİ' }),
    event({ type: 'searched', email: 'ed@example.com', timestamp: '2026-06-30T17:00:00Z', query: 'naruto' }),
    ...searched('flo', 7, 'tennis', 'tennis'),
  );
  await refresh(tenant, '2026-07-31');
});

test("a profile has each month's top keyword, and the trend between each two", async () => {
  expect((await tenant.profile('ann@example.com')).scores.searches).toEqual({
    keyword: { '2026-05': 'tennis', '2026-06': 'bóng đá', '2026-07': 'naruto' },
    category: { '2026-05': 'sport', '2026-06': 'sport', '2026-07': 'anime' },
    count: { '2026-05': 1, '2026-06': 2, '2026-07': 1 },
    trend: { '2026-05_2026-06': 'unchanged', '2026-05_2026-07': 'changed', '2026-06_2026-07': 'changed' },
    latest_month: '2026-07',
    latest_keyword: 'naruto',
    latest_category: 'anime',
    latest_trend: 'changed',
    latest_transition: 'sport -> anime',
  });
});

test('a tie goes to the keyword searched last, and each keyword has its category', async () => {
  expect(await byName(tenant, '/searches/profiles?month=2026-06', ({ category }) => category)).toEqual({
    ann: 'sport',
    bob: 'sport',
    cy: 'uncategorised',
    ed: 'drama',
  });
  expect(await byName(tenant, '/searches/profiles?keyword=Tennis', ({ searches }) => searches)).toEqual({ flo: 2 });
  expect(await tenant.get('/searches?top=2')).toEqual({
    period: { first_day: '2026-05-01', last_day: '2026-07-31' },
    month: '2026-07',
    months: [
      { month: '2026-05', profiles: 2 },
      { month: '2026-06', profiles: 4 },
      { month: '2026-07', profiles: 6 },
    ],
    keywords: [
      { keyword: 'naruto', category: 'anime', profiles: 2, searches: 2 },
      { keyword: 'tennis', category: 'sport', profiles: 1, searches: 2 },
    ],
    categories: [
      { category: 'anime', profiles: 2 },
      { category: 'sport', profiles: 2 },
    ],
  });
});

test('transitions between any two months', async () => {
  const trends = (query) =>
    byName(tenant, `/searches/trends/profiles${query}`, (row) => `${row.trend}: ${row.transition}`);
  expect(await trends('')).toEqual({
    ann: 'changed: sport -> anime',
    bob: 'unchanged: sport -> sport',
    cy: 'unknown: uncategorised -> uncategorised',
    ed: 'changed: drama -> anime',
  });
  expect(await trends('?from=2026-05')).toEqual({
    ann: 'changed: sport -> anime',
    di: 'unchanged: uncategorised -> uncategorised',
  });
  expect(await trends('?trend=changed&from_category=drama')).toEqual({ ed: 'changed: drama -> anime' });
  expect(await tenant.get('/searches/trends?top=1')).toMatchObject({
    from: '2026-06',
    to: '2026-07',
    profiles: 4,
    trends: [
      { trend: 'changed', profiles: 2 },
      { trend: 'unchanged', profiles: 1 },
      { trend: 'unknown', profiles: 1 },
    ],
    transitions: [{ from_category: 'drama', to_category: 'anime', trend: 'changed', profiles: 1 }],
  });
});

test('the command prints the top keywords', async () => {
  const tributary = await commandsFor(tenant, addEngagementCommands);
  expect(await tributary('searches')).toMatch(/^Top keywords of 2026-07.*naruto anime 2 2/s);
});

test.each([
  [
    '/searches?month=2026-04',
    'cover 2026-05 to 2026-07, and not 2026-04. To reach further back, raise searches.months',
  ],
  ['/searches?month=2026-13', 'month must be a month, such as 2026-06'],
  ['/searches/trends?to=2026-08', 'and not 2026-08'],
  ['/searches/trends?from=2026-07&to=2026-06', 'from must be a month before to'],
])('%s is refused', async (path, message) => {
  expect(await tenant.call('GET', path)).toMatchObject({
    status: 400,
    body: { error: { message: expect.stringContaining(message) } },
  });
});

test('a segment can name a trend or a transition', async () => {
  await tenant.merge();
  expect(await membersOf(tenant, 'changed')).toEqual(['ann', 'ed']);
  expect(await membersOf(tenant, 'sport_to_anime')).toEqual(['ann']);
  expect(await membersOf(tenant, 'lately')).toEqual(['ed']);
  expect(await tenant.get('/searches/trends?segment=lately')).toMatchObject({ profiles: 1 });
});

test('the searches of two people who are merged are counted together', async () => {
  const ids = await Promise.all(['ann', 'flo'].map(async (who) => (await tenant.profile(`${who}@example.com`)).id));
  await tenant.decide(`/profiles/${ids[0]}/merge`, { profile_id: ids[1] });
  await refresh(tenant, '2026-07-31');
  const { scores } = await tenant.profile('ann@example.com');
  expect(scores.searches).toMatchObject({ latest_keyword: 'tennis', latest_trend: 'unchanged' });
  expect((await tenant.get('/searches')).months.at(-1)).toEqual({ month: '2026-07', profiles: 5 });
});

test.each([
  [{ searches }, 'keyword,category\na,x\nA,y\n', 'gives one key different values on lines 2 and 3'],
  [{ searches }, 'keywords,category\na,x\n', 'has no column "keyword"'],
  [{ searches: { ...searches, source: 'ap' } }, KEYWORDS, 'names no source'],
  [{ searches: { ...searches, keyword: 'query' } }, KEYWORDS, 'must be properties.<name>'],
  [{ searches: { ...searches, categories: { a: 'x', A: 'y' } } }, KEYWORDS, 'repeats a'],
  [{ engagement: { event: 'e', duration: 'properties.s', categories: { a: 'x' } } }, KEYWORDS, 'content is missing'],
])('a mistake in the settings is named: %#', (settings, keywords, message) => {
  expect(() => loadTenant(settings, keywords)).toThrow(message);
});
