import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { migrate } from '../../platform/db/migrate.ts';
import { addToOutbox, publishOutbox } from '../../platform/db/outbox.ts';
import { REVISION } from '../../platform/db/revision.ts';
import { generationOf, viewsOf } from '../../platform/db/tenants.ts';
import { updateRows } from '../../platform/db/update-rows.ts';
import type { Checkpoint, Job, RetryPolicy } from '../../platform/jobs/job.ts';
import { runJob } from '../../platform/jobs/run-job.ts';
import { configVersion, type Run } from '../../platform/runs/record.ts';
import { withRetiredSources } from '../../sources/retired.ts';
import type { KickoffPlatform } from '../clean/kickoff.ts';
import { enterMissingFiles } from '../clean/missing-files.ts';
import { compareGenerations } from '../generations/changes.ts';
import {
  endRebuild,
  findRebuilds,
  previousLane,
  type Rebuild,
  type RebuildPhase,
  rebuildWakeUp,
  runningRebuild,
  updateRebuild,
} from '../generations/requests.ts';
import { keepFilesOfUnknownSources, keepParkedFiles } from '../generations/unreadable.ts';
import { hasMergeWork, takeFiles } from '../merge/merge.ts';
import { mergeFiles } from '../merge/merge-files.ts';
import { countOf, queueCleaning, storeFacts } from '../merge/refill.ts';
import { markChangedSettings } from '../merge/stale.ts';
import { clusterOf, computeOnSpark, type SparkPlatform, tidySpark } from '../spark/compute.ts';
import { checkQuality, checkUpgrade, missingFiles } from './checks.ts';
import { flip } from './flip.ts';
import { catchUpLedger, copyLedger, dropLanes } from './lanes.ts';

export type RebuildPlatform = SparkPlatform & KickoffPlatform;

/**
 * One bounded step of a rebuild, safe to run twice. Returns the next phase, `waiting` if an event will wake the
 * rebuild, or undefined at the end.
 */
type Step = (platform: RebuildPlatform, rebuild: Rebuild, run: Run) => Promise<RebuildPhase | 'waiting' | undefined>;

const STEPS: Record<RebuildPhase, Step> = {
  preparing: prepare,
  cleaning: clean,
  computing: compute,
  publishing: publish,
};

const POLICY: RetryPolicy = {
  // More attempts than a file has, so that a file which keeps failing is parked before the rebuild gives up.
  backOffSeconds: [0.1, 0.5, 1, 2, 4],
  // An erasure waits for a running rebuild, so a rebuild cannot wait for ever.
  outageHours: 6,
};
const STUCK = new TributaryError('stuck', 'A step kept timing out or running out of memory.');
const POLL_MS = 200;

/** Takes the tenant's rebuild as far as time allows. */
export async function advanceRebuild(platform: RebuildPlatform, tenant: string, deadline: Deadline): Promise<void> {
  const { db, bus } = platform;
  const rebuild = await runningRebuild(db, tenant);
  if (rebuild && (await runJob(platform, rebuildJob(platform, rebuild), deadline)) === 'done') {
    // A newer rebuild may have been requested meanwhile. Its wake-up would have found the lock taken, so send another.
    const next = await runningRebuild(db, tenant);
    if (next) await bus.publish([rebuildWakeUp(next)]);
  }
  await publishOutbox(db, bus);
  await tidySpark(platform, tenant);
}

function rebuildJob(platform: RebuildPlatform, first: Rebuild): Job<Rebuild & Checkpoint> {
  const { db, project, now } = platform;
  const { id, tenant, kind, correlation_id } = first;
  const save = (changes: Partial<Rebuild>): Promise<unknown> =>
    updateRows<Rebuild>(db, 'rebuilds', { id, status: 'running' }, changes);
  return {
    ...{
      name: kind,
      tenant,
      correlation_id,
      lock: locks.rebuild(tenant),
      policy: POLICY,
      wakeUp: rebuildWakeUp(first),
    },
    async read(session) {
      const [rebuild] = await findRebuilds(session, tenant, { id, status: 'running', limit: 1 });
      if (!rebuild) return undefined;
      const death = rebuild.attempts > POLICY.backOffSeconds.length ? STUCK : undefined;
      return { ...rebuild, failures: rebuild.attempts, patient_since: rebuild.failing_since, death };
    },
    async step(rebuild, run) {
      await run.start(db, correlation_id, [rebuild.phase]);
      // An attempt is counted as it starts, so that one which ends in a time-out or runs out of memory counts too.
      await save({ attempts: rebuild.attempts + 1 });
      if (rebuild.config_version !== configVersion(tenantOf(project, tenant)))
        throw new TributaryError('config_changed', 'The configuration changed while it ran. Run it again.');
      if (rebuild.revision !== REVISION) throw new TributaryError('upgraded', 'Tributary was upgraded while it ran.');
      const next = await STEPS[rebuild.phase](platform, rebuild, run);
      if (!next) return 'done';
      await save({ phase: next === 'waiting' ? rebuild.phase : next, attempts: 0, failing_since: null, error: null });
      return next === 'waiting' ? next : 'more';
    },
    retry: ({ failing_since }, { failures, error }) =>
      save({ attempts: failures, ...(error && { error, failing_since: failing_since ?? now().toISOString() }) }),
    giveUp: (_rebuild, { error }, session) => endRebuild(session, id, 'failed', now(), error),
  };
}

async function prepare(platform: RebuildPlatform, { id, tenant, lane, kind, engine }: Rebuild): Promise<RebuildPhase> {
  const { db, project } = platform;
  // Throws if there is no Spark, now rather than after hours of cleaning.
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

async function clean(platform: RebuildPlatform, rebuild: Rebuild): Promise<RebuildPhase> {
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
 * Computes some more of the lane's tables, under the tenant's own lock, as any writer of the journal must. New records
 * are merged between steps, so there may always be more to come. The phase ends when a step leaves nothing over, and
 * `publish` takes what has come since.
 */
async function compute(platform: RebuildPlatform, rebuild: Rebuild, run: Run): Promise<RebuildPhase | 'waiting'> {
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

/**
 * Runs one merge in the lane, after entering the files that the tenant has loaded since. Returns false if it was idle.
 */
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
      await updateRebuild(session, id, { changes });
      const check = is_upgrade ? checkUpgrade : checkQuality;
      const reasons = is_forced || kind === 'rollback' ? [] : await check(session, rebuild, settings);
      if (reasons.length > 0) {
        const fix = 'Change the configuration and rebuild, or publish it as it is with --force.';
        throw new TributaryError('checks_failed', ['Nothing was published.', ...reasons, fix].join('\n'));
      }

      await session.transaction(async () => {
        if (!(await endRebuild(session, id, 'succeeded', now()))) return;
        await flip(session, rebuild);
        // A rollback leaves the revision as it is, or the sweep would at once start an upgrade and undo the rollback.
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
