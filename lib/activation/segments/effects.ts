import { z } from 'zod';
import { viewsOf } from '../../platform/db/tenants.ts';
import { readWithin } from '../../platform/db/time-limit.ts';
import { type Segment, usersOf } from '../../records/segments/definitions.ts';
import { dependentsAmong, inDependencyOrder } from '../../records/segments/dependencies.ts';
import type { Rule } from '../../records/segments/rule.ts';
import { destinationsOf } from '../destinations/tenant-destinations.ts';
import { compileRule, scopeOn } from './compile.ts';
import type { SegmentContext } from './preview.ts';

/** What a change of rule would do to one segment. */
export const effectSchema = z.object({
  name: z.string(),
  title: z.string(),
  entering: z.int(),
  leaving: z.int(),
  destinations: z.array(z.string()).describe('Those that it is sent to'),
});
export type SegmentEffect = z.output<typeof effectSchema>;

/**
 * Counts who would enter and leave a segment, and each segment that depends on it, under a new rule. Nothing is stored.
 */
export async function forecastEffects(
  { db, tenant, settings, now }: SegmentContext,
  segments: Record<string, Segment>,
  { name, where }: { name: string; where: Rule },
  seconds: number,
): Promise<SegmentEffect[]> {
  const edited = { ...segments, [name]: { ...(segments[name] as Segment), where, error: undefined } };
  const reached = [name, ...dependentsAmong(edited)(name)];
  // A segment whose rule cannot be run keeps its members, so it is left out.
  const affected = inDependencyOrder(edited)
    .map((other) => edited[other] as Segment)
    .filter((other) => reached.includes(other.name) && !other.error);

  const values: unknown[] = [];
  const scope = scopeOn(values, settings.timezone, now());
  const stored = `select segment, profile_id from ${viewsOf(tenant)}.segment_members`;
  const names = affected.map((segment) => `${scope.bind(segment.name)}::text`);
  // Within each step, `segment_members` stands for the members as the steps before it leave them.
  const steps = affected.map((segment, index) => {
    const earlier = names.slice(0, index);
    return `after_${index} as materialized (
      with segment_members as not materialized (
        ${stored} where segment <> all(array[${earlier.join(', ')}]::text[])
        ${earlier.map((other, nth) => `union all select ${other}, id from after_${nth}`).join(' ')})
      select id from profiles where ${compileRule(segment.where, scope)})`;
  });
  const counts = names.map(
    (name, index) => `
      select ${index} as nth, count(*) filter (where profile_id is null) as entering, count(*) filter (where id is null) as leaving
      from after_${index} full join (${stored} where segment = ${name}) as members on profile_id = id`,
  );
  const rows = await readWithin(db, tenant, seconds, (tables) =>
    tables.query<Pick<SegmentEffect, 'entering' | 'leaving'>>(
      `with ${steps.join(', ')} ${counts.join(' union all ')} order by nth`,
      values,
    ),
  );

  const destinations = await destinationsOf(db, tenant, settings);
  return affected.map(({ name, title }, index) => ({
    name,
    title,
    entering: rows[index]?.entering ?? 0,
    leaving: rows[index]?.leaving ?? 0,
    destinations: usersOf(name, {}, { destinations }).destinations,
  }));
}
