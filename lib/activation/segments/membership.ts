import { log, withLogFields } from '../../core/log.ts';
import { isUndoing } from '../../intake/undo/files.ts';
import type { EventDetail } from '../../platform/aws/bus.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { enterGeneration } from '../../platform/db/tenants.ts';
import { ROOM_TO_WORK } from '../../platform/db/time-limit.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { type Segment, tenantSegments } from '../../records/segments/definitions.ts';
import { followsClock, inDependencyOrder } from '../../records/segments/dependencies.ts';
import { refreshSegment, type SegmentPass } from './refresh.ts';
import { isOfNamesake, readStates } from './states.ts';

type SegmentPlatform = Pick<Platform, 'project' | 'db' | 'bus' | 'now'>;

/** With more stale profiles than this, one pass over everyone is quicker than looking up each. */
const MANY_PROFILES = 200_000;

/**
 * Works out who entered and left each segment. Only changed profiles are looked at, unless the rule has changed, or it
 * follows the clock and the event is the sweep's (`is_tick`).
 */
export function updateSegments(platform: SegmentPlatform, detail: EventDetail): Promise<void> {
  const { project, db, bus } = platform;
  const { tenant, correlation_id } = detail;
  const settings = tenantOf(project, tenant);
  return withLogFields({ correlation_id, tenant }, async () => {
    await recordRun(platform, tenant, 'segment', (run) =>
      db.locked(locks.writer(tenant), async (session) => {
        const segments = await tenantSegments(session, tenant, settings);
        const names = Object.keys(segments);
        if (names.length > 0) await run.start(session, correlation_id, names);
        await session.transaction(async () => {
          await enterGeneration(session, tenant);
          await markDue(session, Object.values(segments), detail);
          // Segments wait for an undo to end, since each of its steps might remove too few people to trip a
          // destination's brake.
          if ((await isMoreOnItsWay(session)) || (await isUndoing(session, tenant))) return;
          await forgetRemoved(session, tenant, Object.values(segments));
          await refreshAll(platform, session, segments, detail, run);
        });
      }),
    );
    await publishOutbox(db, bus);
  });
}

async function refreshAll(
  { project, now }: SegmentPlatform,
  generation: Queryable,
  segments: Record<string, Segment>,
  { tenant, correlation_id }: EventDetail,
  run: Run,
): Promise<void> {
  await generation.query(ROOM_TO_WORK);
  const pass: SegmentPass = {
    tenant,
    timezone: tenantOf(project, tenant).timezone,
    now: now(),
    everyone: (await generation.query(`select from stale_profiles offset ${MANY_PROFILES} limit 1`)).length > 0,
    segments,
    states: await readStates(generation, tenant),
    outcomes: new Map(),
  };
  const totals = { entered: 0, exited: 0 };
  for (const segment of inDependencyOrder(segments)) {
    const outcome = await refreshSegment(generation, segments[segment] as Segment, pass);
    pass.outcomes.set(segment, outcome);
    const { entered, exited, error } = outcome;
    if (error) run.error ??= `The segment ${segment} is frozen. ${error}`;
    if (entered + exited === 0) continue;
    const change = { segment, entered, exited };
    await addToOutbox(generation, { type: 'segment.changed', detail: { tenant, correlation_id, ...change } });
    log.info('Segment changed', change);
    run.outputs.push(segment);
    totals.entered += entered;
    totals.exited += exited;
  }
  run.counts = totals;
  await generation.query('delete from stale_profiles');
}

/** Marks segments as due for evaluation. The mark is stored, since this run may leave the work to a later run. */
async function markDue(generation: Queryable, segments: Segment[], { is_tick, is_full }: EventDetail): Promise<void> {
  if (is_full) await generation.query('update segments set has_failed = false where has_failed');
  if (!is_tick) return;
  const timed = segments.filter(({ where }) => followsClock(where)).map(({ name }) => name);
  await generation.query('update segments set is_due = true where name = any($1)', [timed]);
}

/**
 * Whether to wait for raw files that are still in progress. An order and its refund are sealed together but in two
 * files, and to evaluate between them would send someone into a segment and straight out again. The merge of those
 * files wakes the segments again, and the wait never lasts more than a minute.
 */
async function isMoreOnItsWay(generation: Queryable): Promise<boolean> {
  const waiting = await generation.query(
    `select where exists (select from files where state in ('received', 'cleaned'))
       and (select min(since) from stale_profiles) > now() - interval '1 minute'`,
  );
  return waiting.length > 0;
}

/** Deletes the members and sizes of segments that no longer exist. Nobody is reported to have left such a segment. */
async function forgetRemoved(generation: Queryable, tenant: string, segments: Segment[]): Promise<void> {
  const states = await readStates(generation, tenant);
  const names = segments.filter((one) => !isOfNamesake(one, states.get(one.name))).map(({ name }) => name);
  const gone = await generation.query<{ name: string }>('delete from segments where name <> all($1) returning name', [
    names,
  ]);
  for (const { name } of gone) {
    await generation.query('delete from segment_members where segment = $1', [name]);
    await generation.query('delete from tributary.segment_sizes where (tenant, segment) = ($1, $2)', [tenant, name]);
  }
}
