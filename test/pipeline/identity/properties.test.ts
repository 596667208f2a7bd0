import { expect } from 'vitest';
import { decide, merge, neverSame, split } from '../../../lib/pipeline/identity/decide.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { seeded } from '../../support/full-order.ts';
import { tablesOf } from '../../support/histories.ts';
import { testSeeds } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { nameAt, textAt } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';
import { day } from '../../support/webhooks.ts';
import { resolve } from './reference.ts';

const services = useServices();
const LIMITS = { user_id: 1, email: 3 };
const SETTINGS = {
  sources: { site: SITE },
  identity: { types: { email: { limit: LIMITS.email } } },
  profiles: { computed_traits: { calls: { aggregate: 'count', of: 'events' } } },
  segments: { regulars: { where: { field: 'traits.calls', gte: 3 } } },
};

/** Many small worlds that share no identifier, so that one merge tries them all. */
const WORLDS = 150;

function inventRecords(random) {
  return Array.from({ length: WORLDS }, (_, world) =>
    Array.from({ length: 2 + random(14) }, () => {
      const values = {
        user_id: `${world} ${nameAt(world + random(4)).join(' ')}`,
        email: `${world}e${random(6)}@example.com`,
        phone: `+1415${200 + world}010${random(3)}`,
        anonymous_id: `${world}a${random(4)}`,
      };
      const chosen = Object.entries(values).filter(() => random(5) < 2);
      return {
        world,
        values: Object.fromEntries(chosen),
        identifiers: chosen.map((pair) => pair.join(':')),
        isPublic: random(4) === 0,
      };
    }),
  )
    .flat()
    .filter(({ identifiers }) => identifiers.length > 0)
    .map((record, nth) => ({ ...record, nth }));
}

async function load(tenant, records) {
  for (const [isPublic, group] of Map.groupBy(records, (record) => record.isPublic)) {
    const calls = group.map(({ nth, values: { user_id, anonymous_id, ...contact } }) => ({
      type: 'identify',
      messageId: `m${nth}`,
      timestamp: day(1, nth),
      userId: user_id,
      anonymousId: anonymous_id,
      traits: { ...contact, mood: nth % 4 ? textAt(nth) : null, consent: { email: nth % 3 > 0 } },
    }));
    await sendBatch(tenant, calls, { key: isPublic ? 'browser-key' : 'server-key' });
  }
  await tenant.load();
}

async function profilesOf(tenant) {
  const rows = Map.groupBy(await tenant.rows('identifiers'), ({ profile_id }) => profile_id);
  return [...rows].map(([id, held]) => ({ id, identifiers: held.map(({ type, value }) => `${type}:${value}`).sort() }));
}

async function expectTheRules(tenant, records) {
  const members = Map.groupBy(await tenant.rows('decision_members'), ({ decision }) => decision);
  const decisions = [...members]
    .sort(([a], [b]) => a - b)
    .map(([, rows]) =>
      [...Map.groupBy(rows, ({ side }) => side).values()].map((side) => side.map((row) => row.identifier).sort()),
    );
  const actual = (await profilesOf(tenant)).map(({ identifiers }) => identifiers);
  expect(actual.sort()).toEqual(
    resolve(
      records.toSorted((a, b) => a.nth - b.nth),
      decisions,
      LIMITS,
    ).sort(),
  );
}

testSeeds('profiles follow the rules, in any order of arrival', { quick: 1, long: 2 }, async (seed) => {
  const random = seeded(seed);
  const records = inventRecords(random);
  const [atOnce, inPieces] = [await newTenant(services, SETTINGS), await newTenant(services, SETTINGS)];
  await load(atOnce, records);
  for (const piece of Map.groupBy(records.toReversed(), () => random(3)).values()) await load(inPieces, piece);

  await expectTheRules(atOnce, records);
  const refusals = new Set((await atOnce.rows('identity_links')).map(({ refusal }) => refusal));
  expect(refusals).toEqual(new Set([null, 'limit', 'shared', 'untrusted']));
  // Record ids are given on arrival.
  const withoutRecordIds = async (tenant) =>
    JSON.parse(JSON.stringify(await tablesOf(tenant)).replace(/[0-9a-f]{8}-[0-9a-f-]{27,}/g, ''));
  expect(await withoutRecordIds(inPieces)).toEqual(await withoutRecordIds(atOnce));
});

testSeeds(
  'records mixed with merges and splits give what a rebuild from S3 gives, ids included',
  { quick: 0, long: 2 },
  async (seed) => {
    const random = seeded(seed);
    const tenant = await newTenant(services, SETTINGS);
    const records = inventRecords(random);
    const worldOf = new Map(records.flatMap(({ world, identifiers }) => identifiers.map((one) => [one, world])));
    const loaded = [];

    function anyQuestion(profiles) {
      const [one, other] = profiles
        .map((profile) => [random(1e9), profile])
        .sort(([a], [b]) => a - b)
        .map(([, profile]) => profile);
      const leaving = one.identifiers.filter(() => random(2));
      if (leaving.length > 0 && leaving.length < one.identifiers.length) {
        return { profile_ids: [one.id], rule: ([person]) => split(person, leaving) };
      }
      return other ? { profile_ids: [one.id, other.id], rule: random(3) ? merge : neverSame } : [];
    }

    for (const piece of Map.groupBy(records, () => random(3)).values()) {
      await load(tenant, piece);
      loaded.push(...piece);
      const worlds = Map.groupBy(await profilesOf(tenant), ({ identifiers }) => worldOf.get(identifiers[0]));
      await decide(tenant.platform, tenant.name, [...worlds.values()].flatMap(anyQuestion));
      await tenant.merge();
      await expectTheRules(tenant, loaded);
    }

    expect(new Set((await tenant.rows('decisions')).map(({ kind }) => kind)).size).toBe(3);
    const copy = await tenant.restored();
    expect(await tablesOf(copy)).toEqual(await tablesOf(tenant));
    expect(await copy.rows('profile_ids')).toEqual(await tenant.rows('profile_ids'));
  },
);
