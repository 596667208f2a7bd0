import type { Problem } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';
import { CATALOG_FIELDS } from './activities.ts';
import { RANGE_OPERATORS } from './comparisons.ts';
import { offsetMs } from './relative-time.ts';
import type { Rule } from './rule.ts';

type Segments = Record<string, { where: Rule }>;

/** The rule and everything in it: rules, steps and filters. */
function* partsOf(part: Rule, path: PropertyKey[] = []): Generator<{ part: Rule; path: PropertyKey[] }> {
  yield { part, path };
  for (const key of ['all', 'any', 'sequence'] as const) {
    for (const [index, inner] of (part[key] ?? []).entries()) yield* partsOf(inner, [...path, key, index]);
  }
  for (const key of ['not', 'where'] as const) if (part[key]) yield* partsOf(part[key], [...path, key]);
}

export function segmentsUsedBy(rule: Rule): string[] {
  return [...new Set(partsOf(rule).flatMap(({ part }) => (part.segment === undefined ? [] : [part.segment])))];
}

/** Whether a person can start or stop matching the rule without any new record about them. */
export function followsClock(rule: Rule): boolean {
  return partsOf(rule).some(
    ({ part }) =>
      part.within !== undefined ||
      CATALOG_FIELDS.includes(part.field ?? '') ||
      RANGE_OPERATORS.some((operator) => offsetMs(part[operator]) !== undefined),
  );
}

/** The segments' names, each after the segments that its rule uses. */
export function inDependencyOrder(segments: Segments): string[] {
  const [seen, order] = [new Set<string>(), [] as string[]];
  function visit(name: string): void {
    if (seen.has(name)) return;
    seen.add(name);
    for (const used of usedAmong(segments, name)) visit(used);
    order.push(name);
  }
  for (const name of Object.keys(segments)) visit(name);
  return order;
}

/** Returns a function that lists the segments which use a given one, directly or through others. */
export function dependentsAmong(segments: Segments): (name: string) => string[] {
  const uses = Object.entries(segments).flatMap(([user, { where }]) =>
    segmentsUsedBy(where).map((used) => ({ user, used })),
  );
  const byUsed = Map.groupBy(uses, ({ used }) => used);
  return (name) => {
    const found = new Set([name]);
    for (const used of found) for (const { user } of byUsed.get(used) ?? []) found.add(user);
    return [...found].slice(1);
  };
}

/** What is wrong with the segments that a rule names, if it is to be the rule of `name`. Paths start at the rule. */
export function referenceProblems(rule: Rule, segments: Segments, name?: string): Problem[] {
  return [...partsOf(rule)].flatMap(({ part: { segment }, path: place }) => {
    if (segment === undefined) return [];
    const path = [...place, 'segment'];
    const cycle = name !== undefined && routeTo(name, segment, segments, new Set());
    if (cycle) return { path, message: `makes a cycle: ${[name, ...cycle].join(' uses ')}. Remove one of those uses` };
    if (Object.hasOwn(segments, segment)) return [];
    return { path, message: `names no segment. ${suggest(segment, Object.keys(segments))}` };
  });
}

function routeTo(goal: string, from: string, segments: Segments, seen: Set<string>): string[] | undefined {
  if (from === goal) return [goal];
  if (seen.has(from) || !Object.hasOwn(segments, from)) return undefined;
  seen.add(from);
  for (const used of segmentsUsedBy(segments[from]?.where ?? {})) {
    const route = routeTo(goal, used, segments, seen);
    if (route) return [from, ...route];
  }
  return undefined;
}

function usedAmong(segments: Segments, name: string): string[] {
  return segmentsUsedBy(segments[name]?.where ?? {}).filter((used) => Object.hasOwn(segments, used));
}
