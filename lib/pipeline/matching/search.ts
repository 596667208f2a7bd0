import { randomUUID } from 'node:crypto';
import { log, withLogFields } from '../../core/log.ts';
import { isUndoing } from '../../intake/undo/files.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { erasuresUnderWay } from '../erasures/under-way.ts';
import { automaticMerge, type DecisionPlatform, type DecisionRequest, decide } from '../identity/decide.ts';
import { isRestoring } from '../ledger/restoring.ts';
import { clusterMatches, findMatches, type Match } from './match.ts';
import { matchFields, type ProfileRecord, readRecords } from './profile-records.ts';
import { replaceQueue } from './queue.ts';

/** The most profiles that one invocation can hold in memory and compare in time. */
const MOST_PROFILES = 500_000;

/** Searches a tenant for matches. The schedule's request names no tenant, and starts an invocation for each. */
export async function runMatching(
  platform: DecisionPlatform & Pick<Platform, 'bus'>,
  request: Partial<EventDetail>,
): Promise<void> {
  const { tenant, correlation_id = randomUUID() } = request;
  if (tenant) {
    return withLogFields({ correlation_id, tenant }, () =>
      recordRun(platform, tenant, 'match', async (run) => {
        await run.start(platform.db, correlation_id, ['profiles']);
        await searchTenant(platform, tenant, run);
      }),
    );
  }
  await platform.bus.publish(
    Object.entries(platform.project.tenants)
      .filter(([, { identity }]) => identity.matching.enabled)
      .map(([tenant]) => ({ type: 'match.requested', detail: { tenant, correlation_id } })),
  );
}

async function searchTenant(platform: DecisionPlatform, tenant: string, run: Run): Promise<void> {
  const { db, now } = platform;
  if ((await isRestoring(db, tenant)) || (await isUndoing(db, tenant))) return;
  const { identity } = tenantOf(platform.project, tenant);
  const { review_above, merge_above } = identity.matching;
  const fields = matchFields(identity);
  const records = await readRecords(db, tenant, fields, MOST_PROFILES);
  if (records.length > MOST_PROFILES) {
    const error = `Matching compares at most ${MOST_PROFILES} profiles. Set identity.matching.enabled to false.`;
    run.error = error;
    return replaceQueue(db, tenant, [], { finished_at: now().toISOString(), profiles: records.length, error });
  }

  const { matches, model } = findMatches(records, fields, { minProbability: Math.min(review_above, merge_above ?? 1) });
  const decided = await earlierDecisions(db, tenant, matches);
  const open = matches.filter((match) => decided.get(match) !== 'parted');
  const undecided = matches.filter((match) => !decided.has(match));
  // Anyone merged with a person who is being erased would be erased too. The next search finds the pair again.
  const mayMerge = merge_above && (await erasuresUnderWay(db, tenant)).length === 0;
  const merges = mayMerge ? automaticMerges(undecided, records, merge_above) : [];
  if (merges.length > 0) await decide(platform, tenant, merges);
  // Pairs that were just merged drop out of the queue by themselves, and any that a limit refuses stay for review.
  await replaceQueue(db, tenant, open, { finished_at: now().toISOString(), profiles: records.length, model });
  run.outputs = ['matches'];
  run.counts = { profiles: records.length, matches: open.length, merged: merges.length };
  log.info('Matches found', run.counts);
}

/** The matches whose two profiles are both in one decision already, or whose merge an operator has undone. */
async function earlierDecisions(
  db: Queryable,
  tenant: string,
  matches: Match[],
): Promise<Map<Match, 'parted' | 'joined'>> {
  const views = viewsOf(tenant);
  const rows = await db.query<{ pair: string; is_parted: boolean }>(
    `with members as (
       select distinct decision, side, profile_id from ${views}.decision_members
       join ${views}.identifiers on type = split_part(identifier, ':', 1) and value = substr(identifier, strpos(identifier, ':') + 1)
       union
       select undo.number, 1, ids.profile_id from ${views}.decisions as undo
       join ${views}.decisions as undone on undone.number = undo.undoes and undone.kind in ('merge', 'automatic_merge')
       join ${views}.profile_ids as ids on ids.id = any(undone.profile_ids) where undo.profile_ids <> '{}')
     select one.profile_id || ' ' || other.profile_id as pair, bool_or(one.side <> other.side) as is_parted
     from members as one join members as other on other.decision = one.decision and other.profile_id > one.profile_id
     group by 1`,
  );
  const outcomes = new Map(rows.map(({ pair, is_parted }) => [pair, is_parted ? 'parted' : 'joined'] as const));
  return new Map(
    matches.flatMap((match) => {
      const outcome = outcomes.get(`${match.left} ${match.right}`);
      return outcome ? [[match, outcome]] : [];
    }),
  );
}

/**
 * The matches to merge without review. A group merges only if every pair in it is a match with no conflict, so that A
 * being like B and B like C does not join an unlike A and C. Anyone can send traits under a public key, so such traits
 * only ever lead to a review.
 */
function automaticMerges(matches: Match[], records: ProfileRecord[], threshold: number): DecisionRequest[] {
  const untrusted = new Set(records.flatMap(({ id, is_public }) => (is_public ? id : [])));
  const trusted = matches.filter(({ left, right }) => !untrusted.has(left) && !untrusted.has(right));
  const byPair = new Map(trusted.map((match) => [`${match.left} ${match.right}`, match]));
  return clusterMatches(trusted, threshold).flatMap((ids) => {
    const pairs = ids.flatMap((left, at) => ids.slice(at + 1).map((right) => byPair.get(`${left} ${right}`)));
    if (!pairs.every((pair) => pair !== undefined)) return [];
    if (pairs.some(({ fields }) => fields.some(({ is_conflict }) => is_conflict))) return [];
    return pairs
      .filter(({ probability }) => probability >= threshold)
      .map(
        ({ left, right, ...match }): DecisionRequest => ({
          profile_ids: [left, right],
          match,
          rule: automaticMerge,
        }),
      );
  });
}
