// The rules of docs/concepts/identity.md, applied one link at a time. The models decide many links in a round, and must agree.

import { hash } from 'node:crypto';

const RANKS = { user_id: 10, email: 40, phone: 50, anonymous_id: 60 };
const typeOf = (identifier) => identifier.split(':')[0];
const isShared = (identifier) => RANKS[typeOf(identifier)] >= 50;
/** The order of one decision's links. */
const tieOf = (from, to) => Number.parseInt(hash('md5', `${from} ${to}`).slice(0, 12), 16);

/** `records` are `{ identifiers, isPublic }`, oldest first, and `decisions` are each a list of sides. */
export function resolve(records, decisions, limits) {
  const clusters = new Map(records.flatMap(({ identifiers }) => identifiers.map((one) => [one, new Set([one])])));
  const known = new Set(
    records.flatMap(({ identifiers, isPublic }) => (isPublic ? [] : identifiers.filter((one) => !isShared(one)))),
  );

  const forced = decisions.flatMap((sides, at) =>
    sides.flatMap(([from, ...others]) =>
      others.map((to) => ({ from, to, forcedBy: at + 1, order: [-1 - at, tieOf(from, to)] })),
    ),
  );
  const seen = records.flatMap(({ identifiers, isPublic }, at) => {
    const [from, ...others] = identifiers.toSorted((a, b) => RANKS[typeOf(a)] - RANKS[typeOf(b)]);
    return others.map((to) => {
      const tier = (isPublic ? 4 : 1 + isShared(to)) * 100 + RANKS[typeOf(to)];
      return { from, to, isPublic, forcedBy: 0, order: [tier, at] };
    });
  });

  function isRefused({ to, isPublic, forcedBy }, one, other) {
    const holds = (cluster, side) => side.some((identifier) => cluster.has(identifier));
    const count = (cluster, type) => [...cluster].filter((identifier) => typeOf(identifier) === type).length;
    const inBoth = Object.keys(RANKS).filter((type) => count(one, type) > 0 && count(other, type) > 0);
    const parts = (sides) =>
      sides.some((side) => holds(one, side) && sides.some((next) => next !== side && holds(other, next)));
    if (decisions.slice(forcedBy).some(parts)) return true;
    if (forcedBy) return false;
    if (inBoth.some((type) => count(one, type) + count(other, type) > limits[type])) return true;
    if (isShared(to) && inBoth.some((type) => !isShared(type))) return true;
    return isPublic && !one.isDisjointFrom(known) && !other.isDisjointFrom(known);
  }

  for (const link of [...forced, ...seen].sort(({ order: a }, { order: b }) => a[0] - b[0] || a[1] - b[1])) {
    const [one, other] = [clusters.get(link.from), clusters.get(link.to)];
    if (one === other || isRefused(link, one, other)) continue;
    const both = one.union(other);
    for (const identifier of both) clusters.set(identifier, both);
  }
  return [...new Set(clusters.values())].map((cluster) => [...cluster].sort());
}

/** The records without the identifiers that are too common, or borrowed by a public call. `maxPeople` is by type. */
export function withoutCrowds(records, maxPeople) {
  const recordsWith = (all, identifier) => all.filter(({ identifiers }) => identifiers.includes(identifier));
  /** For each other type that counts people, the values in these records, oldest first. */
  function company(some, identifier) {
    const others = some.flatMap(({ identifiers }) => identifiers.filter((one) => one !== identifier));
    return [...Map.groupBy(new Set(others), typeOf)].flatMap(([type, values]) =>
      type !== 'anonymous_id' && values.length > maxPeople[typeOf(identifier)] ? [values] : [],
    );
  }
  const dropping = (all, isBarred) =>
    all.map((record) => ({ ...record, identifiers: record.identifiers.filter((one) => !isBarred(one, record)) }));
  const trustedIn = (all) => all.filter(({ isPublic }) => !isPublic);
  if (Object.keys(maxPeople).length === 0) return records;

  const trusted = trustedIn(records);
  const usable = dropping(records, (one) => company(recordsWith(trusted, one), one).length > 0);
  const known = new Set(trustedIn(usable).flatMap(({ identifiers }) => identifiers));
  return dropping(usable, (one, { identifiers, isPublic }) => {
    if (!isPublic) return false;
    const own = recordsWith(usable, one);
    return company(own, one).some((values) => {
      const vouched = values.filter((value) => recordsWith(trustedIn(own), value).length > 0);
      const kept = vouched.length > 0 ? vouched : [values.find((value) => known.has(value)) ?? values[0]];
      return identifiers.some((value) => values.includes(value) && !kept.includes(value));
    });
  });
}
