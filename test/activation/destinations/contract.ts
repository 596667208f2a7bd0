import { crc32, gunzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { destinationFor } from '../../../lib/activation/destinations/registry.ts';
import { forgetGroupsAtDestinations } from '../../../lib/activation/syncs/forget.ts';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { draw, testSeeds } from '../../support/properties.ts';
import { NO_DEADLINE } from '../../support/tenant.ts';
import { anyFirstName } from '../../support/text.ts';
import { syncing } from './drivers.ts';

const person = (id, more) => ({ id, email: `${id}@example.com`, first_name: 'John', ...more });

/**
 * What every destination must do. `start` gives a fresh stand-in for the vendor:
 *
 * - `settings`, and any `secrets` and `platform` parts that they need;
 * - `held()`: the keys of the emails that it has for the segment `all` (for a message, one for each that it sent), and
 *   `keyOf(email)`, which is what an email becomes there;
 * - `heldPhones()` and `keyOfPhone(phone)`, if it knows people by those too;
 * - `takesAnyone`, if it needs no identifier;
 * - `writes()`: how many calls have added or removed members;
 * - `inject(fault)`, which spoils the next such call: `throttle` asks for a wait of a minute or more, `outage` fails
 *   with no effect, and `lost_answer` takes effect and then drops the connection;
 * - `stop()`, and where the vendor has them, `finishJobs()`, `refuse(email)` and `revoke()` for the credentials;
 * - `keep(email)`, if it can refuse a removal. It does so for that address until the function it returns is called.
 */
export function testContract(services, start) {
  async function setUp() {
    const { vendor, audience, run } = await syncing(services, start, { consent: 'email' });
    const { kind } = destinationFor(vendor.settings);
    const expectHeld = async (...ids) =>
      expect([...(await vendor.held())].sort()).toEqual(ids.map((id) => vendor.keyOf(`${id}@example.com`)).sort());
    return { vendor, audience, kind, expectHeld, run };
  }

  test('it is sent consenting members, and then only what changes', async () => {
    const { vendor, audience, kind, expectHeld, run } = await setUp();
    await audience.sync({ is_test: true });
    expect((await audience.state()).last_test).toMatchObject({ is_ok: true });
    expect((await audience.get('/destinations/out')).title).toBe(destinationFor(vendor.settings).title);
    const others = [person('cy', { consent: 'unknown' }), person('di', { consent: 'unsubscribed' })];
    await run(person('ann'), person('a+b'), ...others, person('ed', { isMember: false }));
    await expectHeld('ann', 'a+b');
    expect((await audience.shared('audiences'))[0].excluded).toEqual({ no_consent: 1, unsubscribed: 1 });

    const writes = vendor.writes();
    await audience.settle();
    expect(vendor.writes()).toBe(writes);

    await run(person('ann', { email: 'anna@example.com' }), person('a+b', { consent: 'unsubscribed' }), person('ed'));
    await expectHeld(...{ audience: ['anna', 'ed'], feed: ['ann', 'ed'], message: ['ann', 'a+b', 'ed'] }[kind]);
  });

  test('a row that is unusable or refused is set aside once, and holds up no other', async () => {
    const { vendor, audience, kind, expectHeld, run } = await setUp();
    vendor.refuse?.('bad@example.com');
    const unusable = kind === 'feed' || vendor.takesAnyone ? [] : [{ id: 'none', phone: '+0000000000' }];
    await run(person('ann'), ...(vendor.refuse ? [person('bad')] : []), ...unusable, person('zed'));
    await expectHeld('ann', 'zed');
    const rejections = await audience.rejections();
    expect(rejections.map(({ profile_id }) => profile_id)).toEqual([
      ...(vendor.refuse ? ['bad'] : []),
      ...unusable.map(({ id }) => id),
    ]);
    expect(JSON.stringify(rejections)).not.toContain('@');
    const writes = vendor.writes();
    audience.wait(24);
    await audience.settle();
    expect(vendor.writes()).toBe(writes);
  });

  test('someone whose entry was rejected is sent no exit, before or after a restore', async ({ skip }) => {
    const { vendor, audience, kind, run } = await setUp();
    if (!vendor.refuse || kind === 'message') return skip();
    for (const id of ['bad', 'worse']) vendor.refuse(`${id}@example.com`);
    await run(person('ann'), person('bad'), person('worse'));
    const writes = vendor.writes();
    await run(person('ann'), person('worse'));
    await audience.loseTables();
    await run(person('ann'), person('worse', { consent: 'unsubscribed' }));
    expect([vendor.writes(), await audience.rejections()]).toEqual([writes, []]);
  });

  test('a refused removal is shown, and tried again after a wait, at a resync and after a restore', async ({
    skip,
  }) => {
    const { vendor, audience, expectHeld, run } = await setUp();
    if (!vendor.keep) return skip();
    const refusals = async () => (await audience.get('/destinations/out/rejections')).rejections;
    await run(person('ann'), person('bob'));
    const relent = vendor.keep('ann@example.com');
    await run(person('ann', { consent: 'unsubscribed' }), person('bob'), person('cy'));
    await expectHeld('ann', 'bob', 'cy');
    expect(await audience.get('/destinations/out')).toMatchObject({
      health: 'retrying',
      reason: expect.stringContaining('yet to remove 1 person'),
      audiences: [{ refused_removals: 1 }],
    });
    expect(await audience.alerts()).toEqual([expect.stringContaining('1 said no')]);

    const [first] = await refusals();
    const writes = vendor.writes();
    await audience.loseTables();
    await audience.sync();
    expect([await refusals(), vendor.writes()]).toEqual([[first], writes]);
    audience.wait(1);
    await audience.settle();
    const [again] = await refusals();
    expect(again).toMatchObject({ profile_id: 'ann', change: 'exited' });
    expect(again.attempts).toBeGreaterThan(first.attempts);

    relent();
    await audience.call('POST', '/destinations/out/resync');
    await audience.settle();
    await expectHeld('bob', 'cy');
    expect([await refusals(), await audience.alerts()]).toEqual([[], []]);
  });

  test('an erasure waits for a refused removal, and holds up no other erasure', { tags: 'long' }, async ({ skip }) => {
    const { vendor, audience, expectHeld, run } = await setUp();
    if (!vendor.keep) return skip();
    const forget = () => forgetGroupsAtDestinations(audience.platform, { tenant: audience.name }, [['ann'], ['bob']]);
    await run(person('ann'), person('bob'));
    const relent = vendor.keep('ann@example.com');
    await run(person('ann'));
    await run();
    await forget();
    await audience.settle();
    expect(await forget()).toEqual([['out'], []]);
    expect(await audience.alerts()).toEqual([expect.stringContaining('1 said no or had to be erased')]);
    relent();
    audience.wait(6);
    await audience.settle();
    expect([await forget(), await audience.alerts()]).toEqual([[[], []], []]);
    await expectHeld();
  });

  test('it waits as long as it is told, and sends nobody who has withdrawn meanwhile', async () => {
    const { vendor, audience, expectHeld, run } = await setUp();
    await audience.setPeople([person('ann'), person('bob')]);
    vendor.inject('throttle');
    await audience.sync();
    await audience.sync({ is_flush: true });
    await vendor.finishJobs?.();
    await expectHeld();
    await run(person('ann'), person('bob', { consent: 'unsubscribed' }));
    await expectHeld('ann');
  });

  test('refused credentials pause it, and lose nothing', async ({ skip }) => {
    const { vendor, audience, run } = await setUp();
    if (!vendor.revoke) return skip();
    await run(person('ann'));
    vendor.revoke();
    await run(person('ann'), person('bob'));
    const { pause } = await audience.state();
    expect(pause).toEqual(expect.any(String));
    for (const secret of Object.values(vendor.secrets ?? {})) expect(pause).not.toContain(secret);
    await audience.sync({ is_test: true });
    expect((await audience.state()).last_test).toMatchObject({ is_ok: false });
  });

  test('an erased person is removed, and then left out of our record of it', async () => {
    const { audience, kind, expectHeld, run } = await setUp();
    await run(person('ann'), person('bob'));
    await audience.setPeople([person('bob')]);
    const forget = () => audience.forget('ann');
    expect(await forget()).toEqual(kind === 'message' ? [] : ['out']);
    await audience.settle();
    expect(await forget()).toEqual([]);
    if (kind !== 'message') await expectHeld('bob');
    const { journal } = audience.platform;
    let text = '';
    for await (const key of journal.list(`${audience.name}/destinations/`))
      text += gunzipSync(await readObject(journal, key));
    expect(text).toContain('"bob"');
    expect(text).not.toMatch(/"ann"|ann@/);
  });

  testSeeds(
    'after any run of entries, exits, merges, failures and crashes, it holds exactly the consenting members',
    { quick: 1, long: 7 },
    async (seed) => {
      const { vendor, audience, kind } = await setUp();
      // The engine is shared, so each destination tries it on histories of its own.
      const steps = await draw(history, crc32(`${vendor.settings.type} ${seed}`));
      const { journal } = audience.platform;
      const everWanted = [];
      let wanted = [];
      for (const { people, fault, crashAt, isSettled } of steps) {
        wanted = people.filter(({ consent, isMember }) => consent === 'subscribed' && isMember);
        everWanted.push(...wanted);
        await audience.setPeople(people);
        if (fault) vendor.inject(fault);
        audience.platform.journal = crashing(journal, crashAt);
        // With no time left, a failed delivery stays open while people change, and no retry is slept for.
        await audience.sync({}, fault ? 0 : NO_DEADLINE).catch((error) => expect(error.message).toBe('killed'));
        audience.platform.journal = journal;
        if (isSettled) await vendor.finishJobs?.();
        audience.wait(1);
      }
      await audience.settle();

      const held = [...(await vendor.held())].sort();
      const story = JSON.stringify(steps);
      if (kind === 'audience')
        expect(held, story).toEqual([...new Set(wanted.map(({ email }) => vendor.keyOf(email)))].sort());
      if (vendor.heldPhones) {
        const phones = wanted.flatMap(({ phone }) => (phone ? vendor.keyOfPhone(phone) : []));
        expect(new Set(vendor.heldPhones()), story).toEqual(new Set(phones));
      }
      if (kind === 'message') {
        const keysOf = (people) => people.map(({ email }) => vendor.keyOf(email));
        expect(held, story).toEqual([...new Set(held)].filter((key) => keysOf(everWanted).includes(key)));
        // A message that may have gone is not sent again, but nobody is passed over in silence.
        const rejected = (await audience.rejections()).map(({ profile_id }) => profile_id);
        const isAccountedFor = (id) =>
          rejected.includes(id) || keysOf(everWanted.filter((one) => one.id === id)).some((key) => held.includes(key));
        expect(
          wanted.filter(({ id, formerIds }) => ![id, ...formerIds].some(isAccountedFor)),
          story,
        ).toEqual([]);
      }
      if (kind === 'feed') {
        const owners = vendor.heldIds().map((id) => wanted.find((one) => [one.id, ...one.formerIds].includes(id))?.id);
        expect(new Set(owners), story).toEqual(new Set(wanted.map(({ id }) => id)));
      }
    },
  );
}

/** Dies at a write, before it takes effect if `at` is even and after if it is odd. */
function crashing(bucket, at = Number.POSITIVE_INFINITY) {
  let moments = 0;
  const live = () => (moments++ === at ? Promise.reject(new Error('killed')) : undefined);
  return {
    ...bucket,
    async create(...args) {
      await live();
      const isMade = await bucket.create(...args);
      await live();
      return isMade;
    },
  };
}

const IDS = ['p0', 'p1', 'p2', 'p3', 'p4'];
const lot = fc.record({
  email: fc.constantFrom(...'abcdef').map((name) => `${name}@example.com`),
  phone: fc.constantFrom(undefined, '+16505551212', '+16505551213'),
  first_name: anyFirstName,
  consent: fc.constantFrom('subscribed', 'subscribed', 'subscribed', 'unsubscribed', 'unknown'),
  isMember: fc.constantFrom(true, true, true, false),
  isMerged: fc.constantFrom(false, false, false, true),
});

const FAULTS = ['throttle', 'outage', 'lost_answer', ...Array(6).fill(undefined)];
const step = fc.record({
  changes: fc.dictionary(fc.constantFrom(...IDS), lot, { minKeys: 1 }),
  crashAt: fc.option(fc.nat(7), { nil: undefined, freq: 2 }),
  isSettled: fc.boolean(),
});

/**
 * At each step some of five people change, and every history has every fault. One who is merged belongs to the first,
 * until a later change splits them.
 */
const history = fc
  .tuple(
    fc.array(step, { minLength: FAULTS.length, maxLength: FAULTS.length }),
    fc.shuffledSubarray(FAULTS, { minLength: FAULTS.length }),
  )
  .map(([steps, faults]) => {
    const lots = {};
    return steps.map(({ changes, ...step }, index) => {
      const all = Object.entries(Object.assign(lots, changes)).sort(([a], [b]) => a.localeCompare(b));
      const merged = all.slice(1).flatMap(([id, { isMerged }]) => (isMerged ? id : []));
      const people = all
        .filter(([id]) => !merged.includes(id))
        .map(([id, { isMerged, ...rest }], place) => ({ id, ...rest, formerIds: place === 0 ? merged : [] }));
      return { ...step, fault: faults[index], people };
    });
  });
