import { describe, expect, test } from 'vitest';
import { seeded } from '../../support/full-order.ts';
import { testSeeds } from '../../support/properties.ts';
import { resolveByModels } from './models.ts';
import { resolve, withoutCrowds } from './reference.ts';

const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));
const [user, email, device] = ['user_id', 'email', 'anonymous_id'].map((type) => (nth) => `${type}:${nth}`);
const UNLIMITED = { max_people: 100_000 };
const TYPES = { user_id: UNLIMITED, email: UNLIMITED, anonymous_id: UNLIMITED };

/** Record 0 joins the first two, record 1 the second and third, and so on. */
const chain = (length, one, other) => many(length, (nth) => [one(Math.ceil(nth / 2)), other(Math.floor(nth / 2))]);

const SHAPES = {
  'one user id with many emails': (size) => ({ links: many(size, (nth) => [user(0), email(nth)]) }),
  'one user id with many known emails': (size) => ({
    links: many(size, (nth) => [user(0), email(nth)]),
    known: many(size, email),
  }),
  'one email with many user ids': (size) => ({ links: many(size, (nth) => [user(nth), email(0)]) }),
  'one device with many users': (size) => ({ links: many(size, (nth) => [user(nth), device(0)]) }),
  'one user with many devices': (size) => ({ links: many(size, (nth) => [user(0), device(nth)]) }),
  'a chain of user ids and emails': (size) => ({ links: chain(size, user, email) }),
  'a chain of user ids and known emails': (size) => ({ links: chain(size, user, email), known: many(size, email) }),
  'a chain of user ids and emails, with a device between each two': (size) => ({
    links: [
      ...many(size, (nth) => [(nth % 2 ? email : user)(nth), device(nth)]),
      ...many(size - 1, (nth) => [(nth % 2 ? user : email)(nth + 1), device(nth)]),
    ],
  }),
  'a chain of emails and devices': (size) => ({ links: chain(size, email, device) }),
  'a split of a profile with many emails': (size) => ({
    links: many(size, (nth) => [user(0), email(nth)]),
    decisions: [[[...many(size - 1, email), user(0)].sort(), [email(size - 1)]]],
  }),
};

test.each(Object.keys(SHAPES))('%s takes a few rounds, under either kind of key', async (shape) => {
  const { links, known = [], decisions = [] } = SHAPES[shape](200);
  for (const isPublic of [true, false]) {
    const records = [
      ...known.map((one) => ({ identifiers: [one], isPublic: false })),
      ...links.map((identifiers) => ({ identifiers, isPublic })),
    ];
    const { people, rounds } = await resolveByModels(records, decisions, TYPES);
    expect(people).toEqual(resolve(records, decisions, { user_id: 1 }).sort());
    expect(rounds).toBeLessThanOrEqual(4);
  }
});

describe.each([
  [{ user_id: 1 }, 100_000],
  [{ user_id: 2, email: 3 }, 100_000],
  [{}, 100_000],
  [{ user_id: 1 }, 2],
])('with the limits %j and max_people %i', (limits, max_people) => {
  testSeeds('the rounds give what deciding links one by one gives', { quick: 1, long: 9 }, async (seed) => {
    const random = seeded(seed);
    const worlds = many(200, (world) => {
      const any = () => [user, email, (nth) => `phone:${nth}`, device].map((type) => type(`${world}.${random(5)}`));
      const records = many(3 + random(20), () => ({
        identifiers: any().filter(() => random(2)),
        isPublic: random(3) > 0,
      }));
      const seen = [...new Set(records.flatMap(({ identifiers }) => identifiers))].sort();
      const decisions = many(random(4) ? 0 : 3, () => {
        const sides = Map.groupBy(seen, () => random(5));
        return many(1 + random(2), (side) => sides.get(side)).filter(Boolean);
      });
      return { records, decisions: decisions.filter((sides) => sides.length > 0) };
    });
    const records = worlds.flatMap(({ records }) => records);
    const crowding = max_people > 2 ? {} : { user_id: max_people, email: max_people };
    const decisions = max_people > 2 ? worlds.flatMap(({ decisions }) => decisions) : [];
    const types = Object.fromEntries(
      ['user_id', 'email', 'phone', 'anonymous_id'].map((type) => [
        type,
        { limit: limits[type] ?? 'none', max_people: crowding[type] ?? 100_000 },
      ]),
    );
    const { people } = await resolveByModels(records, decisions, types);
    expect(people).toEqual(resolve(withoutCrowds(records, crowding), decisions, limits).sort());
  });
});

testSeeds(
  'long lines of links that refuse each other, with branches, give what deciding links one by one gives',
  { quick: 1, long: 9 },
  async (seed) => {
    const random = seeded(seed);
    const records = many(60, (world) => {
      const names = many(25, (nth) => (nth % 2 ? email : user)(`${world}.${nth}`));
      const isPublic = random(2) === 0;
      const line = many(24, (nth) => ({ identifiers: [names[nth], names[nth + 1]], isPublic }));
      for (let more = random(6); more > 0; more--) {
        const identifiers = [names[2 * random(12)], names[2 * random(12) + 1]];
        line.splice(random(24), 0, { identifiers, isPublic: random(2) === 0 });
      }
      return [...names.flatMap((one) => (random(2) ? { identifiers: [one], isPublic: false } : [])), ...line];
    }).flat();
    for (const limit of [1, 2]) {
      const { people } = await resolveByModels(records, [], { email: { limit } });
      expect(people).toEqual(resolve(records, [], { user_id: 1, email: limit }).sort());
    }
  },
);
