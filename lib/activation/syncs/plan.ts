import type { Tenant } from '../../app/project/schema.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { type Segment, tenantSegments } from '../../records/segments/definitions.ts';
import { readStates, ruleText } from '../segments/states.ts';
import { isBraked } from './brake.ts';
import { type Difference, findDifference } from './difference.ts';
import type { Audience } from './standing.ts';
import type { Planner } from './sync.ts';

/** Why an audience is left as it is. */
export const HOLDS = ['detached', 'segment_missing', 'segment_pending', 'segment_frozen', 'braked'] as const;
export type Hold = (typeof HOLDS)[number];

/** Works out an audience's difference, which is left in temporary tables, and any reason to hold it back. */
export function planSync(
  { db, tenantSettings }: Planner,
  audience: Audience,
): Promise<{ difference: Difference; hold?: Hold }> {
  const { tenant, segment, settings } = audience;
  // Both are read in one snapshot, so that members from before an evaluation are not taken for its result.
  return db.transaction(async () => {
    const difference = await findDifference(db, audience);
    const holdOn = await readHolds(db, tenant, tenantSettings);
    const hold = holdOn(segment, settings.segments) ?? (isBraked(difference, settings) ? 'braked' : undefined);
    return { difference, hold };
  });
}

/**
 * Returns a function that says why a segment's audience must be left as it is, if it must. For instance, a segment that
 * was never worked out has no members, which does not mean that everyone has left.
 */
export async function readHolds(
  db: Queryable,
  tenant: string,
  settings: Tenant,
  known?: Record<string, Segment>,
): Promise<(segment: string, attached: string[]) => Hold | undefined> {
  const [segments, states] = [known ?? (await tenantSegments(db, tenant, settings)), await readStates(db, tenant)];
  return (name, attached) => {
    const [segment, state] = [lookUp(segments, name), states.get(name)];
    if (!attached.includes(name)) return 'detached';
    if (!segment) return 'segment_missing';
    if (segment.error) return 'segment_frozen';
    if (state?.rule !== ruleText(segment, settings.timezone)) return 'segment_pending';
    return state.error ? 'segment_frozen' : undefined;
  };
}

/**
 * Empties the difference, except for the removals that go ahead despite a hold: those of people who opted out or were
 * erased, those that are being retried, and, under the brake, those that an operator has approved.
 */
export async function holdBack(db: Queryable, hold: Hold): Promise<void> {
  await db.query(`
    delete from outdated where not (is_urgent or is_retried) ${hold === 'braked' ? 'and not (is_dropped and is_approved)' : ''};
    truncate missing;
    analyze outdated`);
}
