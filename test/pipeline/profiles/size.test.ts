import { expect, test } from 'vitest';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event } from '../../support/webhooks.ts';

const services = useServices();
const ANN = 'ann@example.com';
const many = (count, prefix = 't', value = 1) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${prefix}${at}`, value]));
const identify = (userId, traits, date = 2) => ({ type: 'identify', userId, traits, timestamp: day(date) });
const newSite = () => newTenant(services, { sources: { ...SOURCES, site: SITE } });

test('a record that is too large is a dead letter that says why, unless a no would be lost with it', async () => {
  const tenant = await newSite();
  await sendBatch(
    tenant,
    [
      identify('many', many(2001)),
      identify('bulky', { notes: '茶'.repeat(180_000) }),
      identify('heavy', many(3, 't', 'x'.repeat(400_000))),
      identify('full', many(2000)),
      identify('leaving', { ...many(9000), email: ANN, consent: { email: false } }),
    ],
    { key: 'browser-key' },
  );
  await tenant.load(event({ email: 'bo@example.com', traits: { ['n'.repeat(256)]: 1 } }));

  expect(
    (await tenant.rows('dead_letters')).map(({ error_type, reason }) => `${error_type}: ${reason}`).sort(),
  ).toEqual([
    expect.stringMatching(/^record_too_large: .* more traits than the limit of 2,000/),
    expect.stringContaining('Its traits take over 1 MiB'),
    expect.stringContaining('name of a trait has over 255 characters'),
    expect.stringContaining('The trait notes takes over 512 KiB'),
  ]);
  expect((await tenant.profile({ user_id: 'full' })).traits).toEqual(many(2000));
  const ann = await tenant.profile(ANN);
  expect([ann.traits, ann.email_consent]).toEqual([{ email: ANN }, 'unsubscribed']);
  expect((await tenant.get('/warnings')).warnings).toContainEqual(expect.objectContaining({ rule: 'record_fits' }));
});

test('records cannot add up to a huge profile, which keeps the usual and the trusted traits first', async () => {
  const tenant = await newSite();
  await sendBatch(tenant, [identify('wide', { plan: 'pro' }, 1), identify('deep', { plan: 'pro' }, 1)]);
  await sendBatch(
    tenant,
    [
      identify('wide', { first_name: 'Ann' }, 1),
      identify('wide', many(1500, 'a'), 2),
      identify('wide', many(1500, 'b'), 3),
      identify('deep', { colour: 'green' }, 1),
      ...[2, 3, 4].map((date) => identify('deep', { [`essay${date}`]: 'é'.repeat(200_000) }, date)),
    ],
    { key: 'browser-key' },
  );
  await tenant.load();

  const { traits: wide } = await tenant.profile({ user_id: 'wide' });
  expect(Object.keys(wide)).toHaveLength(2001);
  expect(wide).toMatchObject({ first_name: 'Ann', plan: 'pro', ...many(1500, 'b'), traits_left_out: 1002 });
  const { traits: deep } = await tenant.profile({ user_id: 'deep' });
  expect(Object.keys(deep).sort()).toEqual(['colour', 'essay3', 'essay4', 'plan', 'traits_left_out']);
});
