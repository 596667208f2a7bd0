import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DeliveryError } from '../../../lib/activation/destinations/delivery-error.ts';
import { destinationJournal } from '../../../lib/activation/syncs/log.ts';
import { draw, testSeeds } from '../../support/properties.ts';
import { useServices } from '../../support/use-services.ts';
import { people, person, scriptedAudience } from './scripted.ts';

const services = useServices();
const [ann, bob, cy] = [person('ann'), person('bob'), person('cy')];
const rejecting =
  (...ids) =>
  ({ rows }) => ({ rejected: rows.flatMap(({ id }) => (ids.includes(id) ? { id, reason: 'No.' } : [])) });

function fail(action) {
  throw new DeliveryError('It said no.', { action });
}

test('refused removals wait longer each time, pause nothing, and need no second approval', async () => {
  const audience = await scriptedAudience(services, { settings: { brake: { percent: 10, members: 5 } } });
  await audience.calls(people(25));
  await audience.calls([]);
  await audience.post('/segments/all/approve', {});
  audience.vendor.before = () => fail('set_aside');
  const waits = [];
  for (const hours of [0, 1, 1]) {
    audience.wait(hours);
    await audience.calls();
    const { health, next_attempt_at } = await audience.summary();
    waits.push([health, (Date.parse(next_attempt_at) - Date.now()) / 60_000]);
  }
  expect(waits).toEqual([1, 5, 30].map((minutes) => ['retrying', minutes]));
  audience.vendor.before = () => {};
  expect(await audience.calls()).toEqual([]);
  expect((await audience.call('POST', '/retry')).body.deliveries).toBe(1);
  await audience.calls();
  expect([audience.vendor.held.size, (await audience.summary()).health]).toEqual([0, 'ok']);
});

test('a refused removal is dropped if the person comes back, and kept if it was of their former address', async () => {
  const { calls, vendor, rejections, wait } = await scriptedAudience(services);
  await calls([ann, bob]);
  vendor.before = ({ rows }) => (rows[0].data ? {} : rejecting('ann', 'bob')({ rows }));
  const renamed = person('bob', { email: 'rob@example.com' });
  expect(await calls([renamed])).toEqual(['-ann bob', '+rob']);
  expect(await calls([ann, renamed])).toContain('+ann');
  expect(await rejections()).toMatchObject([{ profile_id: 'bob', change: 'exited' }]);
  vendor.before = () => {};
  wait(1);
  expect([await calls(), await rejections()]).toEqual([['-bob'], []]);
});

test('a member who was taken once is removed, even though a later change was rejected', async () => {
  const { calls, vendor } = await scriptedAudience(services, { settings: { fields: { name: 'first_name' } } });
  await calls([ann]);
  vendor.before = rejecting('ann');
  await calls([person('ann', { first_name: 'Zoë 🌱' })]);
  vendor.before = () => {};
  expect(await calls([])).toEqual(['-ann']);
});

test('a rejected member keeps no key at the destination for one who has left', async () => {
  const { calls, vendor } = await scriptedAudience(services);
  const twin = person('ann', { id: 'twin' });
  vendor.before = rejecting('twin');
  await calls([ann, twin]);
  expect(await calls([twin])).toEqual(['-ann']);
});

test('an audience that fails holds up no other, nor lengthens its waits', async () => {
  const audience = await scriptedAudience(services);
  await audience.addSegment('other');
  await audience.setPeople([ann]);
  audience.vendor.before = ({ segment }) => segment === 'all' && fail('block');
  for (let round = 0; round < 5; round++) await audience.sync({ is_flush: true });
  let blips = 1;
  audience.vendor.before = ({ segment }) => (segment === 'all' || blips-- > 0 ? fail('retry') : {});
  expect(await audience.calls([ann, bob])).toEqual(['+ann', '+bob']);
  expect(await audience.summary()).toMatchObject({ failures: 5, audiences: [{ held: 0 }, { status: 'ok', held: 2 }] });
});

test('a rejected member is no longer listed once they leave, though a shared address is removed in the name of another', async () => {
  const { calls, vendor, rejections } = await scriptedAudience(services);
  const household = ['ann', 'bob', 'cy'].map((id) => person(id, { email: 'home@example.com' }));
  vendor.before = rejecting('bob');
  await calls(household);
  await calls(household.slice(0, 2));
  expect(await rejections()).toMatchObject([{ profile_id: 'bob', change: 'entered' }]);
  expect([await calls([]), await rejections()]).toEqual([['-home'], []]);
});

const IDS = ['p0', 'p1', 'p2', 'p3'];
const step = fc.record({
  emails: fc.dictionary(fc.constantFrom(...IDS), fc.constantFrom('zoë', '小明', 'ann')),
  refused: fc.subarray(IDS, { maxLength: 2 }),
  hours: fc.constantFrom(0, 7),
  isResynced: fc.constantFrom(false, false, false, true),
  isRestored: fc.constantFrom(false, false, true),
});

describe.each(['audience', 'feed'])('whatever is refused, and when, the %s', (kind) => {
  testSeeds('is only asked to remove what it took, and ends empty', { quick: 1, long: 7 }, async (seed) => {
    const steps = await draw(fc.array(step, { minLength: 12, maxLength: 12 }), seed);
    const [held, everHeld, needless] = [new Set(), new Set(), []];
    let refused = [];
    const write = (change) => async (delivery) => {
      for (const { id, keys } of delivery.rows) {
        for (const name of kind === 'feed' ? [id] : keys) {
          if (change === 'delete' && !(kind === 'feed' ? held : everHeld).has(name)) needless.push(name);
          if (refused.includes(id)) continue;
          held[change](name);
          everHeld.add(name);
        }
      }
      return rejecting(...refused)(delivery);
    };
    const audience = await scriptedAudience(services, { kind, add: write('add'), remove: write('delete') });
    for (const one of steps) {
      refused = one.refused;
      audience.wait(one.hours);
      if (one.isRestored) await audience.loseTables();
      if (one.isResynced) await audience.post('/resync');
      await audience.calls(Object.entries(one.emails).map(([id, name]) => person(name, { id })));
    }
    refused = [];
    audience.wait(7);
    await audience.calls([]);
    expect([[...held], needless, await audience.rejections()], JSON.stringify(steps)).toEqual([[], [], []]);
  });
});

/** As release 0.1.0 wrote them: Ann's removal was refused, Bob's entry was rejected, and so were both for Cy. */
async function writeEarlierJournal({ platform, name }) {
  const rows = (...all) => all.map(({ id, email }) => ({ id, keys: [email] }));
  const [{ fingerprint }] = await platform.db.query('select md5($1::jsonb::text) as fingerprint', [
    { email: bob.email },
  ]);
  const delivery = (change, rows) => ({
    type: 'delivery',
    id: `${name} ${change}`,
    segment: 'all',
    change,
    rows,
    correlation_id: 'c',
  });
  const receipt = (delivery, ...all) => ({
    type: 'receipt',
    delivery,
    rejected: all.map(({ id }) => ({ id, reason: 'No.' })),
  });
  const entries = [
    { type: 'audience', segment: 'all', target: 'webhook', remote_id: 'all' },
    delivery(
      'entered',
      rows(ann, bob, cy).map((row) => ({ ...row, fingerprint })),
    ),
    receipt(2, bob, cy),
    delivery('exited', rows(ann, cy)),
    receipt(4, ann, cy),
  ];
  const journal = destinationJournal(platform.journal, { tenant: name, destination: 'out' });
  for (const [index, entry] of entries.entries())
    await journal.append(index + 1, { ...entry, at: '2026-01-01T00:00:00.000Z' });
}

test.each(['its journal', 'its tables'])('what release 0.1.0 was refused is put right from %s', async (from) => {
  const audience = await scriptedAudience(services);
  await writeEarlierJournal(audience);
  if (from === 'its tables') {
    await audience.forget('nobody');
    const own = `audience = ${(await audience.shared('audiences'))[0].id}`;
    await audience.platform.db.query(`
      delete from tributary.sent_keys where ${own} and profile_id <> 'bob';
      update tributary.sent_keys set is_rejected = false, only_delivery = null where ${own};
      update tributary.rejections set keys = null, retry_at = null where ${own};
      insert into tributary.rejections select audience, 'cy', change, reason, rejected_at from tributary.rejections
      where ${own} and profile_id = 'ann'`);
  }
  expect(await audience.calls([bob])).toEqual(['-ann']);
  expect([await audience.calls([]), await audience.rejections()]).toEqual([[], []]);
});

test('a refused exit is not sent again once the person has merged into a member', async () => {
  const { calls, vendor, rejections, wait } = await scriptedAudience(services, { kind: 'feed' });
  await calls([ann, bob]);
  vendor.before = rejecting('ann');
  await calls([bob]);
  wait(1);
  expect([await calls([{ ...bob, formerIds: ['ann'] }]), await rejections()]).toEqual([[], []]);
});
