import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { formatPath, type Problem, validate } from '../../core/config/explain.ts';
import { suggest } from '../../core/config/suggest.ts';
import { InvalidError, NotFoundError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { referenceProblems, segmentsUsedBy } from './dependencies.ts';
import { type Rule, ruleSchema } from './rule.ts';

export const segmentSchema = z.object({
  name: z.string().describe('What rules, destinations and routes know it by. It never changes'),
  title: z.string().describe('What people call it: its name, unless it was given another'),
  description: z.string().nullable(),
  where: ruleSchema,
  origin: z.enum(['configured', 'saved']),
  saved_at: instant.nullable(),
  version: z.int().nullable().describe('Null if it is configured'),
});

export interface Segment extends z.output<typeof segmentSchema> {
  /**
   * Tells the segment from an earlier one of the same name. Null if it is configured, or was saved by release 0.1.0.
   */
  id: string | null;
  /** Why a saved rule can no longer be used: a deploy took away something that it names. */
  error?: string;
}

/** All of a tenant's segments, by name. A configured segment hides a saved one of the same name. */
export async function tenantSegments(
  db: Queryable,
  tenant: string,
  settings: Pick<Tenant, 'segments'>,
): Promise<Record<string, Segment>> {
  const saved = await db.query<Segment>(
    `select name, coalesce(title, name) as title, description, rule as where, 'saved' as origin, saved_at, version, id
     from tributary.saved_segments where tenant = $1 and name <> all($2) order by name`,
    [tenant, Object.keys(settings.segments)],
  );
  const configured = Object.entries(settings.segments).map(
    ([name, { description = null, where }]): Segment => ({
      name,
      title: name,
      description,
      where,
      origin: 'configured',
      saved_at: null,
      version: null,
      id: null,
    }),
  );
  const segments = Object.fromEntries([...configured, ...saved].map((segment) => [segment.name, segment]));
  for (const segment of saved) {
    const { name, where } = segment;
    const [problem] = validate(ruleSchema, where).problems ?? referenceProblems(where, segments, name);
    if (problem) segment.error = sentenceFor(problem);
  }
  return segments;
}

/** The segment of that name. Throws a NotFoundError if there is none. */
export function segmentNamed(segments: Record<string, Segment>, name: string | undefined): Segment {
  const segment = lookUp(segments, name);
  if (segment) return segment;
  throw new NotFoundError('unknown_segment', `No such segment. ${suggest(name, Object.keys(segments))}`);
}

/**
 * Throws an InvalidError if the rule names a segment that does not exist, or would make a cycle as the rule of `name`.
 */
export function checkReferences(where: Rule, segments: Record<string, Segment>, name?: string): void {
  const problems = referenceProblems(where, segments, name);
  if (problems.length > 0) throw new InvalidError('invalid_request', problems.map(sentenceFor).join(' '));
}

export const usersSchema = z.object({ segments: z.array(z.string()), destinations: z.array(z.string()) });
export type SegmentUsers = z.output<typeof usersSchema>;

/** The segments and destinations that depend directly on the segment `name`. */
export function usersOf(
  name: string,
  segments: Record<string, Segment>,
  { destinations }: Pick<Tenant, 'destinations'>,
): SegmentUsers {
  return {
    segments: Object.values(segments).flatMap((other) =>
      segmentsUsedBy(other.where).includes(name) ? other.name : [],
    ),
    destinations: Object.keys(destinations).filter((other) => destinations[other]?.segments.includes(name)),
  };
}

function sentenceFor({ path, message }: Problem): string {
  return `${formatPath(['where', ...path])} ${message}${message.endsWith('?') ? '' : '.'}`;
}

/**
 * SQL for the id of the segment that now has a name. Null if that segment is configured, or was saved before ids
 * existed.
 */
export function segmentIdSql(tenant: string, name: string): string {
  return `(select named.id::text from tributary.saved_segments as named where (named.tenant, named.name) = (${tenant}, ${name}))`;
}
