import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { ConflictError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import {
  type Segment,
  segmentNamed,
  segmentSchema,
  tenantSegments,
  usersOf,
  usersSchema,
} from '../../records/segments/definitions.ts';
import { dependentsAmong, followsClock, segmentsUsedBy } from '../../records/segments/dependencies.ts';

/** A row of `segments`: how a segment's members were last worked out. */
export interface SegmentState {
  name: string;
  rule: string;
  is_due: boolean;
  error: string | null;
  has_failed: boolean;
}

/** All that a segment's members depend on, other than the data and the time, as text that can be compared. */
export function ruleText({ where, id }: Segment, timezone: string): string {
  return JSON.stringify({ where, timezone, id: id ?? undefined });
}

/**
 * Whether the stored state belongs to a deleted segment of the same name. That happens when a segment is deleted and
 * made again with no pass between.
 */
export function isOfNamesake({ id }: Segment, state: SegmentState | undefined): boolean {
  return id !== null && state !== undefined && JSON.parse(state.rule).id !== id;
}

export async function readStates(db: Queryable, tenant: string): Promise<Map<string, SegmentState>> {
  const states = await db.query<SegmentState>(`select * from ${viewsOf(tenant)}.segments`);
  return new Map(states.map((state) => [state.name, state]));
}

/** Whether the segment's members have yet to be worked out by its current rule. */
function isPending(segment: Segment, states: Map<string, SegmentState>, timezone: string): boolean {
  return states.get(segment.name)?.rule !== ruleText(segment, timezone);
}

/** Throws if any of the named segments is unknown, or its members have yet to be worked out by its current rule. */
export async function checkWorkedOut(db: Queryable, tenant: string, settings: Tenant, names: string[]): Promise<void> {
  const [segments, states] = [await tenantSegments(db, tenant, settings), await readStates(db, tenant)];
  const pending = names.find((name) => isPending(segmentNamed(segments, name), states, settings.timezone));
  if (pending)
    throw new ConflictError(
      'segment_pending',
      `${segments[pending]?.title} is still being worked out. Try again shortly.`,
    );
}

/** Whether the segments need a pass even though no profile has changed. */
export async function needsEvaluation(db: Queryable, tenant: string, settings: Tenant): Promise<boolean> {
  const segments = Object.values(await tenantSegments(db, tenant, settings));
  const states = await readStates(db, tenant);
  return (
    states.size !== segments.length ||
    segments.some((segment) => followsClock(segment.where) || isPending(segment, states, settings.timezone))
  );
}

export const segmentSummarySchema = segmentSchema
  .extend({
    size: z.int(),
    status: z.enum(['ready', 'pending', 'frozen']),
    error: z.string().nullable().describe('Why it is frozen'),
    follows_clock: z.boolean(),
    uses: z.array(z.string()).describe('The segments that its rule names'),
    used_by: usersSchema,
    dependents: usersSchema.describe(
      'All that a change of its rule reaches: those that use it, directly or through other segments',
    ),
  })
  .meta({ id: 'Segment' });
export type SegmentSummary = z.output<typeof segmentSummarySchema>;

export async function summarize(
  { db, tenant, settings }: { db: Queryable; tenant: string; settings: Tenant },
  segments: Record<string, Segment>,
  names: string[],
): Promise<SegmentSummary[]> {
  const wanted = names.map((name) => segmentNamed(segments, name));
  const states = await readStates(db, tenant);
  const sizes = await db.query<{ size: number }>(
    `select (select count(*) from ${viewsOf(tenant)}.segment_members where segment = name) as size
     from unnest($1::text[]) with ordinality as wanted (name, nth) order by nth`,
    [names],
  );
  const dependentsOf = dependentsAmong(segments);
  return wanted.map((segment, index) => {
    const reached = [segment.name, ...dependentsOf(segment.name)];
    const isCurrent = !isPending(segment, states, settings.timezone);
    const error = segment.error ?? ((isCurrent && states.get(segment.name)?.error) || null);
    const { id: _, ...shown } = segment;
    return {
      ...shown,
      size: isOfNamesake(segment, states.get(segment.name)) ? 0 : (sizes[index]?.size ?? 0),
      status: error ? 'frozen' : isCurrent ? 'ready' : 'pending',
      error,
      follows_clock: followsClock(segment.where),
      uses: segmentsUsedBy(segment.where),
      used_by: usersOf(segment.name, segments, settings),
      dependents: {
        segments: reached.slice(1),
        destinations: [...new Set(reached.flatMap((name) => usersOf(name, {}, settings).destinations))],
      },
    };
  });
}
