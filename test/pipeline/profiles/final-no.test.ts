import { expect, onTestFinished, test } from 'vitest';
import { decide, merge, split } from '../../../lib/pipeline/identity/decide.ts';
import { membersIn, readFiles, rowsIn } from '../../activation/destinations/csv-bucket.ts';
import { importText } from '../../intake/imports/importing.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { seeded } from '../../support/full-order.ts';
import { testSeeds } from '../../support/properties.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { nameAt } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, stripe } from '../../support/webhooks.ts';

const services = useServices();
const [WORLDS, STEPS] = [60, 5];
const FEEDS = ['email', 'sms', 'any'];

const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));
const channelOf = (address) => (address.includes('@') ? 'email' : 'sms');
const emailOf = (world, nth) => `w${world}e${nth}@${nth === 0 ? 'bücher' : 'shop'}.example`;
const phoneOf = (world, nth) => `+1415${200 + world}010${nth}`;
const inPunycode = (text) => text.replace('bücher', 'xn--bcher-kva');
const addressesIn = (sent) =>
  JSON.stringify(sent)
    .replaceAll('xn--bcher-kva', 'bücher')
    .match(/w\d+e\d@[^"]+|\+1415\d+/g) ?? [];

/** A tenant with a feed for each kind of consent and an audience, which all take everyone. */
async function setUp(identity) {
  const receivers = {};
  const destinations = {
    files: { type: 'csv', consent: 'email', fields: { backup: 'traits.backup' }, segments: ['all'] },
  };
  for (const consent of FEEDS) {
    receivers[consent] = await startReceiver(SECRETS['env:APP']);
    const { url, stop } = receivers[consent];
    onTestFinished(stop);
    destinations[consent] = {
      type: 'webhook',
      url,
      secret: 'env:APP',
      consent,
      segments: ['all'],
      brake: { percent: 100 },
    };
  }
  const settings = {
    sources: { ...SOURCES, site: SITE, files: { type: 'file' } },
    segments: { all: { where: { field: 'order_count', gte: 0 } } },
    destinations,
  };
  const tenant = await newTenant(services, { ...settings, identity });
  return Object.assign(tenant, {
    receivers,
    guard: (identity) => tenant.configure({ ...settings, identity }),
    files: () => readFiles(services.platform.processed, `audiences/v1/${tenant.name}/`),
    async sync() {
      for (const destination in destinations) await tenant.activate({ destination });
    },
  });
}

function membersAt({ accepted }) {
  const members = new Map();
  for (const { type, data } of accepted)
    for (const profile of data.profiles) members.set(profile.id, type === 'segment.entered' && profile);
  return [...members.values()].filter(Boolean);
}

/** Sends one random record about each world, and notes each true choice in `choices`. */
async function act(tenant, random, clock, choices) {
  const [webhooks, calls, rows] = [[], { 'server-key': [], 'browser-key': [] }, []];
  for (const world of many(WORLDS * 3, (nth) => nth % WORLDS)) {
    const [email, phone] = [emailOf(world, random(3)), phoneOf(world, random(2))];
    const written = random(2) ? inPunycode(email) : email;
    const [id, userId] = [100 * (world + 1) + random(4), `w${world}u${random(3)}`];
    const [now, isYes, address] = [day(2, ++clock.seconds), random(3) > 0, random(2) ? email : phone];
    const consent = { [channelOf(address)]: isYes };
    const choose = (at) => choices.push({ address, isYes, at });
    const acts = [
      () => {
        const choice = { state: isYes ? 'subscribed' : 'unsubscribed', consent_updated_at: now };
        webhooks.push(
          customer(id, { email: written, phone, updated_at: now, [`${channelOf(address)}_marketing_consent`]: choice }),
        );
        choose(now);
      },
      () => {
        // It is reported late, so other choices may have come since.
        const timestamp = day(2, clock.seconds - random(400) - 0.001 * (1 + random(999)));
        webhooks.push(event({ user_id: userId, email: written, phone, timestamp, traits: { consent } }));
        choose(timestamp);
      },
      () => {
        // The sender's clock is decades ahead.
        const sent = event({ email: written, phone, timestamp: '2062-01-01T00:00:00Z', traits: { consent } });
        webhooks.push({ ...sent, received_at: now });
        choose(now);
      },
      () => {
        const key = random(2) ? 'server-key' : 'browser-key';
        const traits = { email: written, phone, backup: emailOf(world, random(3)), consent };
        calls[key].push({ type: 'identify', userId, anonymousId: `w${world}d`, traits, timestamp: now });
        if (key === 'server-key' || !isYes) choose(now);
      },
      () => webhooks.push(order(clock.seconds, written, '1.00', { phone, updated_at: now })),
      () => {
        const name = random(2) ? nameAt(world).join(' ') : null;
        webhooks.push(
          stripe('customer.created', { object: 'customer', id: `cus_${clock.seconds}`, email: written, name }, now),
        );
      },
      // An old list, which tells of no date, is no new yes.
      () => rows.push(`${written},yes`),
    ];
    acts[random(acts.length)]();
  }
  for (const key in calls) await sendBatch(tenant, calls[key], { key, at: day(3) });
  await importText(tenant, ['Email,Accepts Email Marketing', ...rows].join('\n'));
  await tenant.load(...webhooks);
}

async function mergeAndSplit(tenant, random) {
  const held = Map.groupBy(await tenant.rows('identifiers'), ({ profile_id }) => profile_id);
  const worlds = Map.groupBy(held.keys(), (id) => /^w(\d+)/.exec(held.get(id).at(0).value)?.[1]);
  const questions = [...worlds.values()].flatMap((ids) => {
    const [one, other] = many(2, () => ids[random(ids.length)]);
    const leaving = held.get(one).flatMap(({ type, value }) => (random(3) ? [] : `${type}:${value}`));
    if (leaving.length > 0 && leaving.length < held.get(one).length)
      return { profile_ids: [one], rule: ([person]) => split(person, leaving) };
    return one === other ? [] : { profile_ids: [one, other], rule: merge };
  });
  await decide(tenant.platform, tenant.name, questions);
}

function anyGuards(random) {
  const some = (addressOf) => many(WORLDS / 4, () => addressOf(random(WORLDS), random(2)));
  return {
    types: { email: { max_people: 1 + random(3), limit: 1 + random(4) }, phone: { max_people: 1 + random(3) } },
    blocked: { email: some(emailOf), phone: some(phoneOf) },
  };
}

testSeeds(
  'whatever follows, an address whose latest true choice is no is sent to no destination that asks',
  { quick: 0, long: 3 },
  async (seed) => {
    const random = seeded(seed);
    const tenant = await setUp(anyGuards(random));
    const [clock, choices] = [{ seconds: 1000 }, []];
    for (let step = 0; step < STEPS; step++) {
      const [seen, rowsSeen] = [
        FEEDS.map((feed) => tenant.receivers[feed].accepted.length),
        rowsIn(await tenant.files()).length,
      ];
      await act(tenant, random, clock, choices);
      if (step % 2 === 0) await mergeAndSplit(tenant, random);
      else if (step === 1) await tenant.guard(anyGuards(random));
      await tenant.merge();
      await tenant.sync();

      const latest = new Map(
        choices.toSorted((a, b) => a.at.localeCompare(b.at)).map(({ address, isYes }) => [address, isYes]),
      );
      const noesIn = (sent) => addressesIn(sent).filter((address) => latest.get(address) === false);
      for (const [nth, feed] of FEEDS.entries()) {
        const receiver = tenant.receivers[feed];
        const entered = receiver.accepted.slice(seen[nth]).filter(({ type }) => type === 'segment.entered');
        expect(noesIn(entered.map(({ data }) => data))).toEqual([]);
        const held = noesIn(membersAt(receiver).map(({ identifiers }) => identifiers));
        expect(held.filter((address) => [channelOf(address), 'any'].includes(feed))).toEqual([]);
        expect(membersAt(receiver).length).toBeGreaterThan(3);
      }
      const files = await tenant.files();
      expect(noesIn([rowsIn(files).slice(rowsSeen), membersIn(files)])).toEqual([]);
      for (const { traits, email_consent, sms_consent } of await tenant.rows('profiles'))
        expect(
          noesIn([email_consent === 'subscribed' && traits.email, sms_consent === 'subscribed' && traits.phone]),
        ).toEqual([]);
    }
  },
);

test('a retry leaves out an address that has said no since, and an exit names none that was never sent', {
  tags: 'long',
}, async () => {
  const tenant = await setUp();
  const { email: feed } = tenant.receivers;
  const [email, phone] = [emailOf(1, 1), phoneOf(1, 1)];
  const says = (consent, date) => event({ email, phone, traits: { consent }, timestamp: day(date) });
  await tenant.load(says({ email: true }, 1));
  feed.answers.push([503, { 'retry-after': '60' }]);
  await tenant.sync();
  await tenant.load(says({ sms: false }, 2));
  tenant.platform.now = () => new Date(Date.now() + 120_000);
  await tenant.sync();
  expect(feed.attempts.map(({ data }) => new Set(addressesIn(data)))).toEqual([
    new Set([email, phone]),
    new Set([email]),
  ]);

  await tenant.load(event({ email: emailOf(1, 2), traits: { consent: { email: false } } }));
  const people = await Promise.all([email, emailOf(1, 2)].map((one) => tenant.profile(one)));
  await tenant.decide(`/profiles/${people[0].id}/merge`, { profile_id: people[1].id });
  await tenant.sync();
  expect(feed.accepted.at(-1).type).toBe('segment.exited');
  expect(addressesIn(feed.accepted.at(-1).data)).toContain(email);
  expect(addressesIn(feed.accepted.at(-1).data)).not.toContain(emailOf(1, 2));
});
