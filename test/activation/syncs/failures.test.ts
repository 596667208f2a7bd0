import { expect, test } from 'vitest';
import { DeliveryError } from '../../../lib/activation/destinations/delivery-error.ts';
import { activate } from '../../../lib/activation/syncs/activate.ts';
import { secondsUntilPoll, secondsUntilRetry } from '../../../lib/core/retry-policy.ts';
import { NO_DEADLINE } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { people, person, scriptedAudience } from './scripted.ts';

const services = useServices();
const [ann, bob, cy] = [person('ann'), person('bob'), person('cy')];

function fail(action, more) {
  throw new DeliveryError('It said no.', { action, ...more });
}

test('waits grow to an hour, with jitter, and are never shorter than was asked', () => {
  const waits = Array.from({ length: 50 }, () => secondsUntilRetry(5));
  expect(new Set(waits).size).toBe(50);
  expect(waits.filter((seconds) => seconds < 60 || seconds > 75)).toEqual([]);
  expect(secondsUntilRetry(1000)).toSatisfy((seconds) => seconds >= 3600 && seconds <= 4500);
  expect(secondsUntilRetry(1, 120)).toBe(120);
  expect([10, 600, 86_400].map((age) => secondsUntilPoll(age, 30))).toEqual([30, 300, 3600]);
});

test('a refused token is renewed once; refused again, it pauses and alerts until it is resumed', async () => {
  const audience = await scriptedAudience(services, { settings: { batch_size: 1 } });
  let [issued, good] = [0, '2'];
  audience.vendor.before = async (_delivery, { token }) => {
    if ((await token(async () => ({ value: String(++issued), seconds: 3600 }))) !== good) fail('refresh');
  };
  expect([await audience.calls([ann, bob]), issued]).toEqual([['+ann', '+bob'], 2]);

  good = '5';
  expect([await audience.calls([ann, bob, cy]), await audience.calls(), issued]).toEqual([[], [], 4]);
  expect(await audience.summary()).toMatchObject({ health: 'paused', reason: 'It said no.' });
  expect(await audience.alerts()).toEqual([
    'out: Paused. It said no. When that is mended, run: tributary destinations resume out',
  ]);

  expect((await audience.post('/resume')).body.health).toBe('retrying');
  expect([await audience.calls(), await audience.alerts()]).toEqual([['+cy'], []]);
  expect((await audience.summary()).health).toBe('ok');
});

test('a destination that hangs or must wait holds up no other', async () => {
  const audience = await scriptedAudience(services);
  const { platform, name, vendor, wakeUps } = audience;
  platform.project.tenants[name].destinations.other = audience.settings;
  await audience.setPeople([ann]);
  await activate(platform, { tenant: name, segment: 'all', correlation_id: 'test' }, NO_DEADLINE);
  const [first, second] = wakeUps.splice(0);
  expect([first.destination, second.destination]).toEqual(['out', 'other']);

  vendor.before = async (_delivery, context) => {
    if (context.name === 'other') return;
    await audience.sync(second);
    fail('retry', { waitSeconds: 120 });
  };
  expect(await audience.calls(undefined, first)).toEqual(['+ann']);
  expect(wakeUps).toMatchObject([{ destination: 'out', delaySeconds: 120 }]);
  const { destinations } = await audience.get('/destinations');
  expect(destinations).toMatchObject([
    { name: 'other', health: 'ok', audiences: [{ held: 1, sending: 0 }] },
    { name: 'out', health: 'retrying', audiences: [{ held: 0, sending: 1 }] },
  ]);
});

test('a row that spoils a call is found by halving, and tried again only once it has changed', async () => {
  const audience = await scriptedAudience(services);
  audience.vendor.before = ({ rows }) =>
    void (rows.some(({ keys }) => keys[0].startsWith('p102')) && fail('set_aside'));
  const everyone = [...people(4), { id: 'none' }];
  expect(await audience.calls(everyone)).toEqual(['+p100 p101', '+p103']);
  expect(await audience.rejections()).toEqual([
    { profile_id: 'none', change: 'entered', reason: 'No email.' },
    { profile_id: 'p102', change: 'entered', reason: 'It said no.' },
  ]);
  expect(await audience.figures()).toMatchObject({ held: 3, rejected: 2 });

  audience.vendor.before = () => {};
  audience.wait(1000);
  expect(await audience.calls()).toEqual([]);
  expect(await audience.calls([...people(2), everyone[3], person('p102', { email: 'new@example.com' })])).toEqual([
    '+new',
  ]);
  expect(await audience.rejections()).toEqual([]);
});

test('when every row is refused it pauses, and after a resume it is the rows that are set aside', async () => {
  const audience = await scriptedAudience(services);
  audience.vendor.before = () => fail('set_aside');
  await audience.calls(people(25));
  expect(await audience.summary()).toMatchObject({
    reason: 'Every row is refused. It said no.',
    audiences: [{ rejected: 0, sending: 25 }],
  });
  await audience.post('/resume');
  await audience.calls();
  expect(await audience.summary()).toMatchObject({ health: 'ok', audiences: [{ rejected: 25, held: 0 }] });
});

test('a job is accepted, polled by later invocations, and overtaken by no removal', async () => {
  let [polls, outcome] = [0, undefined];
  const poll = async () => ++polls && outcome;
  const audience = await scriptedAudience(services, { pollSeconds: 60, poll });
  const { calls, figures, wait, wakeUps } = audience;
  audience.vendor.before = ({ id }) => ({ jobs: [id] });
  await calls([ann, bob, cy]);
  expect(await figures()).toMatchObject({ held: 3, accepted: 3, confirmed: 0 });
  expect(wakeUps).toMatchObject([{ delaySeconds: 60 }]);
  expect([await calls([bob, cy]), polls]).toEqual([[], 0]);
  wait(1);
  expect([await calls(), polls]).toEqual([[], 1]);

  outcome = { rejected: [{ id: 'cy', reason: 'No match.' }], unnamed: { 'Too short.': 1 } };
  wait(1);
  expect(await calls()).toEqual(['-ann']);
  expect(await figures()).toMatchObject({ held: 1, accepted: 0, confirmed: 1, removing: 1, rejected: 1 });

  outcome = undefined;
  wait(49);
  await calls();
  expect((await audience.get('/destinations/out/history')).deliveries).toMatchObject([
    { change: 'exited', status: 'confirmed', rejected: 1, unnamed: { 'Not confirmed in 48 hours': 1 } },
    { change: 'entered', status: 'confirmed', profiles: 3, rejected: 1, unnamed: { 'Too short.': 1 } },
  ]);
});
