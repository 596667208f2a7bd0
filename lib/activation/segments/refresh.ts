import { describeError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { QUERY_CANCELED } from '../../platform/db/time-limit.ts';
import type { Segment } from '../../records/segments/definitions.ts';
import { segmentsUsedBy } from '../../records/segments/dependencies.ts';
import { type Evaluation, evaluate, followMerges, type MemberChanges } from './evaluate.ts';
import { recordSize } from './history.ts';
import { ruleText, type SegmentState } from './states.ts';

export interface RefreshResult extends MemberChanges {
  everyone: boolean;
  /** Why the segment is frozen. */
  error?: string;
}

/** One pass over all of a tenant's segments, in one transaction. */
export interface SegmentPass extends Evaluation {
  tenant: string;
  segments: Record<string, Segment>;
  states: Map<string, SegmentState>;
  /** The results of the segments that are done, which include every segment that the next one uses. */
  outcomes: Map<string, RefreshResult>;
}

/** Merges wait for a pass, so one rule must not take long. */
const SECONDS_PER_SEGMENT = 120;
const DATA_EXCEPTION = '22';

/**
 * Brings one segment up to date. A segment whose rule cannot be run is frozen, and keeps its members. To empty it would
 * tell destinations that everyone had left, and would let everyone into any segment that excludes it.
 */
export async function refreshSegment(
  generation: Queryable,
  segment: Segment,
  pass: SegmentPass,
): Promise<RefreshResult> {
  const { name } = segment;
  const [state, rule] = [pass.states.get(name), ruleText(segment, pass.timezone)];
  const used = segmentsUsedBy(segment.where).map((other) => ({ other, ...pass.outcomes.get(other) }));
  const isNew = state?.rule !== rule;
  const everyone =
    pass.everyone || isNew || state.is_due || used.some((one) => one.everyone && (one.entered || one.exited));

  const frozen = used.find(({ error }) => error);
  const obstacle = segment.error ?? (frozen && `It uses ${pass.segments[frozen.other]?.title}, which is frozen.`);
  const lastFailure = !isNew && state.has_failed && state.error;
  const result = obstacle || lastFailure || (await attempt(generation, segment, { ...pass, everyone }));
  const error = typeof result === 'string' ? result : undefined;
  const changes = typeof result === 'string' ? await followMerges(generation, name) : result;

  if (isNew || state.is_due || error || state.error) {
    // A frozen segment misses the changes that go by, so it stays due.
    await generation.query(
      `insert into segments values ($1, $2, $3, $4, $5)
       on conflict (name) do update set (rule, is_due, error, has_failed) = ($2, $3, $4, $5)`,
      [name, rule, Boolean(error), error, Boolean(error && !obstacle)],
    );
  }
  if (isNew || changes.entered + changes.exited > 0) {
    await recordSize(generation, pass.tenant, name, changes, { ...pass, everyone });
  }
  return { ...changes, everyone, error };
}

/**
 * Evaluates a segment, and returns its changes or why its rule failed. A fault that is not the rule's own is thrown.
 */
async function attempt(
  generation: Queryable,
  segment: Segment,
  evaluation: Evaluation,
): Promise<MemberChanges | string> {
  await generation.query(`savepoint segment; set local statement_timeout = '${SECONDS_PER_SEGMENT}s'`);
  try {
    const changes = await evaluate(generation, segment, evaluation);
    await generation.query('set local statement_timeout to default; release segment');
    return changes;
  } catch (error) {
    const { code = '' } = error as { code?: string };
    if (code !== QUERY_CANCELED && !code.startsWith(DATA_EXCEPTION)) throw error;
    await generation.query('rollback to segment; release segment');
    const cause =
      code === QUERY_CANCELED ? `took more than ${SECONDS_PER_SEGMENT} s` : `failed (${describeError(error)})`;
    return `Its rule ${cause}. It is tried again when it is edited, at a deploy, and once a day.`;
  }
}
