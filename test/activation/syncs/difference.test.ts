import { expect, test } from 'vitest';
import { useServices } from '../../support/use-services.ts';
import { people, person, scriptedAudience } from './scripted.ts';

const services = useServices();
const [ann, bob, cy] = [person('ann'), person('bob'), person('cy')];

test('a changed email, a merge and a split each remove the keys that nobody has any more', async () => {
  const { calls } = await scriptedAudience(services);
  expect(await calls([ann, bob, cy])).toEqual(['+ann bob cy']);
  expect(await calls([{ ...ann, email: 'anna@example.com' }, bob, cy])).toEqual(['-ann', '+anna']);
  // The survivor has the other's email, which therefore stays.
  expect(await calls([{ ...ann, email: bob.email, formerIds: ['bob'] }, cy])).toEqual(['-anna', '+bob']);
  expect(await calls([ann, { ...bob, isMember: false }, cy])).toEqual(['-bob', '+ann']);
  // A key that two share goes with the last of them.
  expect(await calls([ann, cy, { ...bob, email: cy.email }])).toEqual(['+cy']);
  expect(await calls([ann, { ...bob, email: cy.email }])).toEqual([]);
  expect(await calls([ann])).toEqual(['-cy']);
});

test('consent and suppression are read as each batch goes, and the excluded are counted by reason', async () => {
  const audience = await scriptedAudience(services, { settings: { batch_size: 2 } });
  const everyone = [...people(6), person('x', { consent: 'unknown' })];
  audience.vendor.before = async () => {
    audience.vendor.before = () => {};
    await audience.setPeople(everyone.with(2, { ...everyone[2], consent: 'unsubscribed' }));
    await audience.platform.db.query("insert into tributary.suppressions values ($1, $2, 'complaint', now())", [
      audience.name,
      everyone[4].email,
    ]);
  };
  expect(await audience.calls(everyone)).toEqual(['+p100 p101', '+p103 p105']);
  expect(await audience.calls()).toEqual([]);
  expect((await audience.figures()).excluded).toEqual({ no_consent: 1, suppressed: 1, unsubscribed: 1 });
});

test('fields are mapped, and a member is sent again only when one changes, grows old or a resync asks', async () => {
  const fields = { spent: 'total_spent', plan: 'traits.plan', town: 'city' };
  const audience = await scriptedAudience(services, { settings: { fields }, refreshDays: () => 30 });
  const { calls, vendor, wait } = audience;
  const sent = [];
  vendor.before = ({ rows }) => void sent.push(rows[0].data);
  expect(await calls([{ ...ann, plan: 'pro', pet: 'cat' }, bob])).toEqual(['+ann bob']);
  expect(sent).toEqual([{ email: ann.email, spent: '12.50', plan: 'pro' }]);
  expect(await calls([{ ...ann, plan: 'pro', pet: 'dog' }, bob])).toEqual([]);

  wait(29 * 24);
  expect(await calls([{ ...ann, plan: 'free' }, bob])).toEqual(['+ann']);
  wait(2 * 24);
  expect(await calls()).toEqual(['+bob']);

  expect((await audience.post('/resync')).status).toBe(202);
  expect(await calls()).toEqual(['+ann bob']);
  expect(await calls()).toEqual([]);
});

test('a sync that runs out of time goes on from a wake-up, and sends nobody twice', async () => {
  const { calls, wakeUps } = await scriptedAudience(services, { settings: { batch_size: 2 } });
  const invocations = [await calls(people(5), {}, 0)];
  while (wakeUps.length > 0) invocations.push(await calls(undefined, wakeUps.shift(), 0));
  expect(invocations).toEqual([['+p100 p101'], ['+p102 p103'], ['+p104'], []]);
});

test('a new target is sent everyone, and a detached segment loses only those who ask to go', async () => {
  let target = 'first';
  const { calls, settings, figures } = await scriptedAudience(services, { target: () => target });
  await calls([ann, bob]);
  target = 'second';
  expect(await calls()).toEqual(['+ann bob']);

  settings.segments = [];
  expect(await calls([{ ...ann, isMember: false }, { ...bob, consent: 'unsubscribed' }, cy])).toEqual(['-bob']);
  expect(await figures()).toMatchObject({ status: 'detached', held: 1 });
});
