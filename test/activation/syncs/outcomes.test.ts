import { expect, test } from 'vitest';
import { DeliveryError } from '../../../lib/activation/destinations/delivery-error.ts';
import { addDestinationCommands } from '../../../lib/app/cli/commands/destinations.ts';
import { commandsFor } from '../../support/commands.ts';
import { useServices } from '../../support/use-services.ts';
import { people, person, scriptedAudience } from './scripted.ts';

const services = useServices();
const [ann, bob, cy] = ['ann', 'bob', 'cy'].map((id) => person(id));

function fail(message, advice = { action: 'retry', waitSeconds: 60 }) {
  throw new DeliveryError(message, advice);
}

const syncsOf = async (audience) => (await audience.get('/destinations/out/syncs')).syncs;

async function tryAgain(audience, times) {
  for (let time = 0; time < times; time++) {
    audience.wait(7);
    await audience.sync();
  }
}

test('an outage is one sync however long it lasts, and is still listed when it is over', async () => {
  const audience = await scriptedAudience(services, { settings: { batch_size: 1 } });
  const { vendor, calls } = audience;
  vendor.before = ({ rows }) => void (rows[0].id === 'ann' || fail('It answered 500.'));
  await calls([ann, bob, cy]);
  await tryAgain(audience, 5);
  const outage = { status: 'partly_failed', reason: 'It answered 500.', failures: 6, members: 3, entered: 1 };
  expect(await syncsOf(audience)).toMatchObject([{ ...outage, is_failing: true }]);
  const tributary = await commandsFor(audience, addDestinationCommands);
  expect(await tributary('destinations syncs out')).toContain('all partly_failed 3 1 0 0 It answered 500. 6 attempts');

  vendor.before = () => {};
  await tryAgain(audience, 2);
  expect(await syncsOf(audience)).toMatchObject([
    { status: 'ok', reason: null, entered: 2 },
    { ...outage, is_failing: false },
  ]);
  expect(await audience.summary()).toMatchObject({ health: 'ok', obstacle: null });
});

test.each([
  ['an audience that cannot be opened', (check) => ({ open: async () => check({}) ?? 'list' })],
  ['messages that do not go', (check) => ({ kind: 'message', add: async () => check({ unsent: ['ann'] }) ?? {} })],
])('%s: one failed sync, and then one that succeeded', async (_what, vendorWith) => {
  let isDown = true;
  const check = (progress) => (isDown ? fail('No answer.', { action: 'retry', waitSeconds: 60, ...progress }) : null);
  const audience = await scriptedAudience(services, vendorWith(check));
  await audience.calls([ann]);
  await tryAgain(audience, 3);
  isDown = false;
  await tryAgain(audience, 1);
  expect(await syncsOf(audience)).toMatchObject([
    { status: 'ok', entered: 1 },
    { status: 'failed', reason: 'No answer.', failures: 4, members: 1, entered: 0, is_failing: false },
  ]);
});

test('a job has not succeeded until it ends, and rows that it lost fail it in part', async () => {
  let outcome;
  const audience = await scriptedAudience(services, { poll: async () => outcome });
  audience.vendor.before = () => ({ jobs: ['one'] });
  await audience.calls([ann, bob]);
  expect(await syncsOf(audience)).toMatchObject([{ status: 'unfinished' }]);
  outcome = { unnamed: { 'Badly hashed': 1 } };
  await tryAgain(audience, 1);
  expect(await syncsOf(audience)).toMatchObject([{ status: 'partly_failed', reason: 'Badly hashed' }]);
});

test('a removal that is refused again and again is one failed sync, and is in the status', async () => {
  const audience = await scriptedAudience(services);
  await audience.calls([ann, bob]);
  audience.vendor.before = () => fail('It is locked.', { action: 'set_aside' });
  await audience.calls([ann]);
  await tryAgain(audience, 3);
  expect(await syncsOf(audience)).toMatchObject([
    { status: 'failed', reason: 'It is locked.', failures: 4, rejected: 1 },
    { status: 'ok', entered: 2 },
  ]);
  expect((await audience.get('/status')).destinations.out).toMatchObject({
    refused_removals: 1,
    error: expect.stringContaining('yet to remove 1 person'),
  });
});

test('a destination is healthy only once it has been reached, and not while its last test stands failed', async () => {
  let isGood = false;
  const audience = await scriptedAudience(services, { check: async () => (isGood ? 'Fine.' : fail('Wrong key.')) });
  async function healthAfter(everyone, request) {
    audience.wait(1);
    await audience.calls(everyone, request);
    const { health, reason } = await audience.summary();
    return [health, reason];
  }
  expect(await healthAfter([])).toEqual(['untried', null]);
  expect(await healthAfter([], { is_test: true })).toEqual(['test_failed', 'Wrong key.']);
  expect(await healthAfter([])).toEqual(['test_failed', 'Wrong key.']);
  expect(await healthAfter([ann])).toEqual(['ok', null]);
  expect(await healthAfter([ann], { is_test: true })).toEqual(['test_failed', 'Wrong key.']);
  isGood = true;
  expect(await healthAfter([ann], { is_test: true })).toEqual(['ok', null]);
});

test('an approval is of the very people who were shown, and the commands say what stands in the way', async () => {
  const audience = await scriptedAudience(services, { settings: { brake: { members: 2 } } });
  const { calls, post } = audience;
  const tributary = await commandsFor(audience, addDestinationCommands);
  const everyone = people(4);
  await calls(everyone);
  await calls([everyone[0]]);
  const { brake, brake_version } = await audience.figures();
  await calls([everyone[1]]);
  expect((await audience.figures()).brake).toEqual(brake);
  expect((await post('/segments/all/approve', { brake_version })).body.error.code).toBe('version_conflict');
  expect(await calls()).toEqual([]);

  expect(await tributary('destinations resume out')).toContain('The brake is holding back the removal of 3 people');
  await post('/pause');
  for (const line of ['resync out', 'dry-run out', 'attach out all', 'approve out all'])
    expect(await tributary(`destinations ${line}`), line).toContain('paused, so nobody is sent or removed');
  expect(await calls()).toEqual([]);
});
