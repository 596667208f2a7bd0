import { beforeAll, describe, expect, test } from 'vitest';
import { GROUP_SQL } from '../../../lib/analytics/engagement/groups.ts';
import { addEngagementCommands } from '../../../lib/app/cli/commands/engagement.ts';
import { commandsFor } from '../../support/commands.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event } from '../../support/webhooks.ts';
import { byName, membersOf, refresh } from './refresh.ts';

const services = useServices();
const engagement = {
  event: ['watched', 'listened'],
  duration: 'properties.seconds',
  device: 'properties.box.mac',
  content: 'properties.app',
  categories: { CHANNEL: 'tv', KPLUS: 'tv', VOD: 'films', 7: "kids'; --" },
};
const watched = (who, timestamp, fields) =>
  event({ type: 'watched', email: `${who}@example.com`, timestamp, ...fields });

test('each level falls in its group under, at and over Q1 and the median', async () => {
  const rows = await services.platform.db.query(
    `select level, string_agg(${GROUP_SQL}, ' ' order by total_duration) as groups
     from unnest('{very_low, low, moderate, high, very_high}'::text[]) as level,
       unnest('{9.99, 10, 10.01, 19.99, 20, 20.01}'::numeric[]) as total_duration, (select 10 as q1, 20 as median) as quartiles
     group by 1`,
  );
  expect(Object.fromEntries(rows.map(({ level, groups }) => [level, groups]))).toEqual({
    very_low: 'leaving need_attention need_attention need_attention other other',
    low: 'leaving need_attention need_attention need_attention other other',
    moderate: 'normal normal normal normal potential potential',
    high: 'other other loyal loyal loyal loyal',
    very_high: 'other other vip vip vip vip',
  });
});

describe('nine people, one at each end of each level', () => {
  // Active days and total duration. Sorted, the third total is Q1, the fifth the median and the seventh Q3.
  const PEOPLE = {
    a: [1, 0.1],
    b: [22, 0.2],
    c: [7, 0.3],
    d: [15, 40],
    e: [21, 50],
    f: [8, 60],
    g: [14, 70],
    h: [28, 80],
    i: [29, 90],
  };
  let tenant;
  beforeAll(async () => {
    const segments = {
      just_i: { where: { field: 'email', eq: 'i@example.com' } },
      at_risk: { where: { field: 'engagement.group', in: ['leaving', 'need_attention'] } },
      film_fans: {
        where: {
          all: [
            { field: 'engagement.taste', contains: 'films' },
            { field: 'engagement.duration.films', gte: 80 },
          ],
        },
      },
    };
    tenant = await newTenant(services, { engagement, segments });
    await tenant.load(
      ...Object.entries(PEOPLE).flatMap(([who, [days, seconds]]) =>
        Array.from({ length: days }, (_, index) =>
          watched(who, day(index + 1), { seconds: index ? 0 : seconds, app: 'VOD' }),
        ),
      ),
    );
  });

  test('nothing is answered before the first refresh', async () => {
    expect((await tenant.call('GET', '/engagement')).body.error.code).toBe('not_ready');
    expect((await tenant.call('GET', '/searches')).body.error.code).toBe('not_configured');
    expect((await tenant.profile('a@example.com')).scores).toEqual({});
  });

  test('levels and groups', async () => {
    await refresh(tenant, '2026-03-30');
    expect(await byName(tenant, '/engagement/profiles', ({ level, group }) => `${level} ${group}`)).toEqual({
      a: 'very_low leaving',
      b: 'high other',
      c: 'very_low need_attention',
      d: 'moderate normal',
      e: 'moderate potential',
      f: 'low other',
      g: 'low other',
      h: 'high loyal',
      i: 'very_high vip',
    });
    const summary = await tenant.get('/engagement');
    expect(summary).toMatchObject({
      period: { first_day: '2026-03-01', last_day: '2026-03-30' },
      profiles: 9,
      events: 145,
      duration: 390.6,
      quartiles: { q1: 0.3, median: 50, q3: 70 },
      categories: [{ category: 'films', profiles: 9, duration: 390.6, favourite_of: 9 }],
    });
    expect([...summary.groups, ...summary.levels].map((row) => Object.values(row).join(' '))).toEqual([
      ...[
        'leaving 1 0.1',
        'need_attention 1 0.3',
        'normal 1 40',
        'potential 1 50',
        'vip 1 90',
        'loyal 1 80',
        'other 3 130.2',
      ],
      ...['very_low 2 0.4', 'low 2 130', 'moderate 2 90', 'high 2 80.2', 'very_high 1 90'],
    ]);
  });

  test('filters, pages and segments', async () => {
    const first = await tenant.get('/engagement/profiles?group=other&limit=2');
    const second = await tenant.get(`/engagement/profiles?group=other&limit=2&cursor=${first.next_cursor}`);
    expect([...first.profiles, ...second.profiles].map((row) => row.active_days).sort()).toEqual([14, 22, 8]);
    expect(second.next_cursor).toBeUndefined();
    expect(Object.keys(await byName(tenant, '/engagement/profiles?segment=just_i&level=very_high'))).toEqual(['i']);
    expect(await tenant.get('/engagement?segment=just_i')).toMatchObject({ profiles: 1, quartiles: { median: 50 } });
    expect((await tenant.call('GET', '/engagement?segment=just_j')).body.error.message).toContain('just_i');
    expect((await tenant.call('GET', '/engagement/profiles?group=vips')).status).toBe(400);
  });

  test('the command prints the summary', async () => {
    const tributary = await commandsFor(tenant, addEngagementCommands);
    expect(await tributary('engagement')).toContain(
      '9 active profiles and 145 events from 2026-03-01 to 2026-03-30\nQuartiles of total duration: Q1 0.3, median 50, Q3 70',
    );
  });

  test('segments follow a refresh', async () => {
    await tenant.merge();
    expect(await membersOf(tenant, 'at_risk')).toEqual(['a', 'c']);
    expect(await membersOf(tenant, 'film_fans')).toEqual(['h', 'i']);
  });

  test('a refresh that changes nothing touches no profile', async () => {
    await refresh(tenant, '2026-03-30');
    expect(await tenant.rows('stale_profiles')).toEqual([]);
  });

  test('two people who are merged count as one, whose shared days count once', async () => {
    const ids = await Promise.all(['f', 'g'].map(async (who) => (await tenant.profile(`${who}@example.com`)).id));
    await tenant.decide(`/profiles/${ids[0]}/merge`, { profile_id: ids[1] });
    await refresh(tenant, '2026-03-30');
    const { scores } = await tenant.profile('f@example.com');
    expect(scores.engagement).toMatchObject({ active_days: 14, events: 22, total_duration: 130, level: 'low' });
    // Of eight totals, Q1 is 3/4 of the way from the second to the third, and Q3 1/4 from the sixth to the seventh.
    expect(await tenant.get('/engagement')).toMatchObject({
      profiles: 8,
      quartiles: { q1: 0.275, median: 45, q3: 82.5 },
    });
  });

  test('a rebuild keeps the scores with their period and quartiles', async () => {
    const before = await tenant.get('/engagement');
    expect(await tenant.rebuild()).toMatchObject({ status: 'succeeded' });
    expect(await tenant.get('/engagement')).toEqual(before);
  });

  test('a period with one person, with nobody, and with no settings', async () => {
    await refresh(tenant, '2026-04-27');
    expect(await tenant.get('/engagement')).toMatchObject({ profiles: 1, quartiles: { q1: 0, median: 0, q3: 0 } });
    await refresh(tenant, '2026-04-28');
    expect(await tenant.get('/engagement')).toMatchObject({ profiles: 0, quartiles: null, categories: [] });
    await refresh(tenant, '2026-03-30');
    await tenant.configure({});
    await refresh(tenant, '2026-03-30');
    expect(await tenant.rows('scores')).toEqual([]);
  });
});

test("categories, devices, unusable durations and the tenant's days", async () => {
  const tenant = await newTenant(services, { engagement, timezone: 'America/New_York' });
  const unusable = [undefined, null, -5, '-5', 'NaN', 'Infinity', '', '1,5', '٣', true, [3], { n: 3 }, 1e300];
  await tenant.load(
    watched('ann', day(2), { seconds: 0.1, app: 'CHANNEL', box: { mac: 'A' } }),
    watched('ann', day(2, 1), { seconds: ' 0.2 ', app: ' kplus', box: { mac: 'A' } }),
    watched('ann', day(3), { type: 'listened', seconds: 0.3, app: 'VOD', box: { mac: 'B' } }),
    watched('ann', day(3, 1), { seconds: 5, app: 'NEW', box: { mac: ' ' } }),
    watched('ann', day(3, 2), { seconds: 2, box: 'C' }),
    watched('ann', day(4), { app: 7 }),
    watched('ann', day(5), { type: 'signed_in', seconds: 100, app: 'VOD' }),
    ...unusable.map((seconds, index) => watched('bob', day(2, index), { seconds })),
    // The clocks go forward on 8 March. Each pair straddles a midnight in New York.
    ...['03-01T04:59:59', '03-01T05:00:00', '03-09T03:59:59', '03-09T04:00:00', '03-31T03:59:59', '03-31T04:00:00'].map(
      (time, index) => watched('cy', `2026-${time}Z`, { seconds: 10 ** index }),
    ),
    event({ type: 'watched', seconds: 1 }),
  );
  await refresh(tenant, '2026-03-30');

  const ann = {
    group: 'other',
    level: 'very_low',
    active_days: 3,
    devices: 2,
    events: 6,
    events_without_duration: 1,
    total_duration: 7.6,
    duration: { tv: 0.3, films: 0.3, "kids'; --": 0, uncategorised: 7 },
    favourite_category: 'tv',
    taste: ['films', "kids'; --", 'tv'],
  };
  expect((await tenant.profile('ann@example.com')).scores).toEqual({ engagement: ann });
  expect(await byName(tenant, '/engagement/profiles')).toEqual({
    ann: { ...ann, profile_id: expect.any(String), traits: { email: 'ann@example.com' } },
    bob: expect.objectContaining({
      total_duration: 0,
      events_without_duration: 13,
      favourite_category: null,
      taste: [],
    }),
    cy: expect.objectContaining({ active_days: 4, total_duration: 11110, devices: 0 }),
  });

  const { event: names, duration, content } = engagement;
  await tenant.configure({ engagement: { event: names, duration, content, source: 'app' } });
  await refresh(tenant, '2026-03-30');
  expect((await byName(tenant, '/engagement/profiles')).ann.taste).toEqual(['7', 'channel', 'kplus', 'new', 'vod']);
  await tenant.configure({ engagement: { event: names, duration, source: 'shop' } });
  await refresh(tenant, '2026-03-30');
  expect(await tenant.rows('engagement')).toEqual([]);
});
