import { setTimeout as sleep } from 'node:timers/promises';
import { LockBusy, RequestError, TributaryError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { migrate } from '../../platform/db/migrate.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { REVISION } from '../../platform/db/revision.ts';
import { generationOf, viewsOf } from '../../platform/db/tenants.ts';
import { configVersion, type Run, recordRun } from '../../platform/runs/record.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import type { KickoffPlatform } from '../clean/kickoff.ts';
import { enterMissingFiles } from '../clean/missing-files.ts';
import { compareGenerations } from '../generations/changes.ts';
import { end, type Phase, previousLane, type Rebuild, runningRebuild, update } from '../generations/requests.ts';
import { keepFilesOfUnknownSources, keepParkedFiles } from '../generations/unreadable.ts';
import { hasMergeWork, takeFiles } from '../merge/merge.ts';
import { mergeFiles } from '../merge/merge-files.ts';
import { countOf, queueCleaning, storeFacts } from '../merge/refill.ts';
import { markChangedSettings } from '../merge/stale.ts';
import { clusterOf, computeOnSpark, type SparkPlatform, tidySpark } from '../spark/compute.ts';
import { checkQuality, checkUpgrade, missingFiles } from './checks.ts';
import { MAX_ATTEMPTS, noteFault, noteProgress } from './faults.ts';
import { flip } from './flip.ts';
import { catchUpLedger, copyLedger, dropLanes } from './lanes.ts';

export type RebuildPlatform = SparkPlatform & KickoffPlatform;

/** One bounded step, which may run twice. It returns the phase to go on in, `waiting` if an event will wake it, or nothing at the end. */
type Step = (platform: RebuildPlatform, rebuild: Rebuild, run: Run) => Promise<Phase | 'waiting' | undefined>;

const STEPS: Record<Phase, Step> = { preparing: prepare, cleaning: clean, computing: compute, publishing: publish };

/** After a fault. When these are used up, the sweep tries again every few minutes. */
const RETRY_PAUSES_MS = [100, 500, 1000, 2000, 4000, 8000];
const POLL_MS = 200;

/** Takes the tenant's rebuild as far as time allows, and hands on to another invocation. The sweep restarts one that died. */
export async function advanceRebuild(platform: RebuildPlatform, tenant: string, deadline: Deadline): Promise<void> {
  const { db, bus } = platform;
  const unfinished = await db
    .locked(locks.rebuild(tenant), () => takeSteps(platform, tenant, deadline), { waitSeconds: 1 })
    .catch((error) => {
      if (!(error instanceof RequestError && error.code === 'busy')) throw error;
    });
  await publishOutbox(db, bus);
  await tidySpark(platform, tenant);
  if (unfinished)
    await bus.publish([{ type: 'rebuild.continued', detail: { tenant, correlation_id: unfinished.correlation_id } }]);
}

/** Returns the rebuild if it should go on at once. */
async function takeSteps(platform: RebuildPlatform, tenant: string, deadline: Deadline): Promise<Rebuild | undefined> {
  const { db } = platform;
  const first = await runningRebuild(db, tenant);
  if (!first) return undefined;
  const { id, correlation_id, kind, phase: firstPhase } = first;
  let isWaiting = false;

  async function untilDeadline(run: Run): Promise<void> {
    await run.start(db, correlation_id, [firstPhase]);
    let faults = 0;
    for (let rebuild = first; rebuild?.id === id; rebuild = await runningRebuild(db, tenant)) {
      try {
        const phase = await takeStep(platform, rebuild, run);
        isWaiting = phase === 'waiting';
        const next = phase && phase !== 'waiting' ? phase : rebuild.phase;
        await noteProgress(db, id, next);
        faults = 0;
      } catch (error) {
        if (error instanceof LockBusy) {
          // It is woken when the lock is free, and the step was no attempt.
          isWaiting = true;
          await update(db, id, { attempts: rebuild.attempts });
          return;
        }
        const mayRetry = await noteFault(platform, rebuild, error);
        const pause = mayRetry ? RETRY_PAUSES_MS[faults++] : undefined;
        if (pause === undefined) throw error;
        await sleep(pause);
      }
      if (isWaiting || Date.now() >= deadline) return;
    }
  }

  return withLogFields({ correlation_id, tenant }, () =>
    recordRun(platform, tenant, kind, untilDeadline).then(
      () => (isWaiting ? undefined : runningRebuild(db, tenant)),
      // If it has not failed for good, it is left to the sweep.
      (error) => void log.error('A step of the rebuild failed', error),
    ),
  );
}

async function takeStep(platform: RebuildPlatform, rebuild: Rebuild, run: Run): ReturnType<Step> {
  const { id, tenant, phase, attempts, config_version, revision } = rebuild;
  // An attempt is counted as it starts, so that one which ends in a time-out or runs out of memory counts too.
  await update(platform.db, id, { attempts: attempts + 1 });
  if (attempts >= MAX_ATTEMPTS) throw new TributaryError('stuck', 'A step kept timing out or running out of memory.');
  if (config_version !== configVersion(tenantOf(platform.project, tenant)))
    throw new TributaryError('config_changed', 'The configuration changed while it ran. Run it again.');
  if (revision !== REVISION) throw new TributaryError('upgraded', 'Tributary was upgraded while it ran.');
  return STEPS[phase](platform, rebuild, run);
}

async function prepare(platform: RebuildPlatform, { id, tenant, lane, kind, engine }: Rebuild): Promise<Phase> {
  const { db, project } = platform;
  // Before hours of cleaning, and not after.
  if (engine === 'spark') clusterOf(platform);
  await dropLanes(platform, tenant, [lane, await previousLane(db, tenant)]);
  await migrate(db, [lane]);
  const settings = await withRetiredSources(db, tenant, tenantOf(project, tenant));
  await markChangedSettings(db, lane, settings);
  if (kind === 'rollback') {
    await db.query(`delete from ${viewsOf(lane)}.files where state <> 'loaded'`);
    return 'computing';
  }
  await enterMissingFiles(platform, tenant, `${tenant}/`);
  await copyLedger(db, tenant, lane, id);
  await keepFilesOfUnknownSources(db, { tenant, lane }, Object.keys(settings.sources));
  return 'cleaning';
}

async function clean(platform: RebuildPlatform, rebuild: Rebuild): Promise<Phase> {
  const { db } = platform;
  const { lane } = rebuild;
  const uncleaned = await queueCleaning(platform, rebuild);
  if ((await countOf(db, `${viewsOf(lane)}.files where state = 'cleaned'`)) > 0) {
    await db.locked(locks.writer(lane), (session) =>
      takeFiles(platform, session, rebuild, (files) => storeFacts(platform, session, rebuild, files)),
    );
    return 'cleaning';
  }
  if (uncleaned > 0) return sleep(POLL_MS, 'cleaning');
  if (rebuild.keeps_unreadable && (await keepParkedFiles(db, rebuild))) return 'cleaning';
  const schema = await generationOf(db, lane);
  await db.query(`analyze ${schema}.facts, ${schema}.mentions, ${schema}.records`);
  return 'computing';
}

/**
 * It takes the tenant's own lock, as any writer of the journal must. New records are merged between its steps, so there
 * may always be more to come. It is done when a step leaves nothing over, and `publish` takes what has come since.
 */
async function compute(platform: RebuildPlatform, rebuild: Rebuild, run: Run): Promise<Phase | 'waiting'> {
  const onSpark = rebuild.engine === 'spark' ? await computeOnSpark(platform, rebuild) : undefined;
  if (onSpark) return onSpark;
  return platform.db.locked(
    locks.writer(rebuild.tenant),
    async (session) => {
      await catchUp(platform, session, rebuild, run);
      return (await hasMergeWork(session, rebuild.lane)) ? 'computing' : 'publishing';
    },
    { isStep: true },
  );
}

/** Says whether there was anything to do. */
async function catchUp(platform: RebuildPlatform, session: Session, rebuild: Rebuild, run: Run): Promise<boolean> {
  await catchUpLedger(session, rebuild.tenant, rebuild.lane);
  return takeFiles(platform, session, rebuild, (files) => mergeFiles(platform, session, rebuild, files, run));
}

async function publish(platform: RebuildPlatform, rebuild: Rebuild, run: Run): Promise<undefined> {
  const { db, project, now } = platform;
  const { id, tenant, lane, kind, is_forced, is_upgrade, correlation_id } = rebuild;
  const settings = tenantOf(project, tenant);
  await db.locked(
    locks.writer(tenant),
    async (session) => {
      // A merge of no files still reads the journal, for decisions made since the last.
      await session.transaction(() => mergeFiles(platform, session, rebuild, [], run));
      while (await catchUp(platform, session, rebuild, run));

      const missing = await missingFiles(session, rebuild);
      if (missing.length > 0) {
        const fix = 'Mend that and run this again, or add --keep-unreadable to take them as they were last cleaned.';
        throw new TributaryError('files_failed', [...missing, fix].join('\n'));
      }
      const changes = await compareGenerations(session, tenant, lane, settings.currency);
      await update(session, id, { changes });
      const check = is_upgrade ? checkUpgrade : checkQuality;
      const reasons = is_forced || kind === 'rollback' ? [] : await check(session, rebuild, settings);
      if (reasons.length > 0) {
        const fix = 'Change the configuration and rebuild, or publish it as it is with --force.';
        throw new TributaryError('checks_failed', ['Nothing was published.', ...reasons, fix].join('\n'));
      }

      await session.transaction(async () => {
        if (!(await end(session, id, 'succeeded', now()))) return;
        await flip(session, rebuild);
        // A rollback leaves the revision as it is, or the sweep would at once undo it.
        if (kind === 'rebuild')
          await session.query('update tributary.tenants set revision = $2 where name = $1', [tenant, REVISION]);
        await addToOutbox(session, { type: 'sweep.requested', detail: { tenant, correlation_id, is_full: true } });
      });
      run.outputs = Object.keys(changes.tables);
      run.counts = changes.records.after;
    },
    { isStep: true },
  );
  await dropLanes(platform, tenant, [await previousLane(db, tenant)]);
}
