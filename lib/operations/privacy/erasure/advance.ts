import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, RequestError } from '../../../core/errors.ts';
import { log, withLogFields } from '../../../core/log.ts';
import { hasNewWork } from '../../../pipeline/erasures/new-work.ts';
import {
  type Erasure,
  type ErasurePhase,
  findErasures,
  PHASES,
  rereadErasures,
  updateErasures,
} from '../../../pipeline/erasures/store.ts';
import type { EventDetail } from '../../../platform/aws/bus.ts';
import type { Deadline } from '../../../platform/aws/lambda.ts';
import { locks } from '../../../platform/db/locks.ts';
import type { Checkpoint, Job } from '../../../platform/jobs/job.ts';
import { runJob } from '../../../platform/jobs/run-job.ts';
import { type Run, recordRun } from '../../../platform/runs/record.ts';
import { noteShopifyRequests } from './due.ts';
import { redactLateFiles } from './finishing.ts';
import { replayErasures } from './list.ts';
import { purgeObjects } from './objects.ts';
import { type ErasePlatform, STEPS } from './phases.ts';

/**
 * The pauses before checking again, within which a destination or the lake often answers. Longer waits are left to the
 * sweep.
 */
const PAUSES_MS = [500, 1000, 2000, 4000];

/**
 * Advances the tenant's erasures as one job. The job never gives up, since each erasure keeps its own phase and error.
 */
export async function keepErasing(platform: ErasePlatform, detail: EventDetail, deadline: Deadline): Promise<void> {
  const { tenant, correlation_id } = detail;
  const { db } = platform;
  const pauses = [...PAUSES_MS];
  const job: Job<Checkpoint> = {
    ...{ name: 'erase', tenant, correlation_id, lock: locks.erase(tenant), policy: { backOffSeconds: [] } },
    wakeUp: { type: 'erasure.requested', detail: { tenant, correlation_id } },
    // There is no checkpoint to read: only a step can tell whether the journal or a late file holds work.
    read: async () => ({}),
    async step() {
      await advanceErasures(platform, tenant, deadline);
      const waits = (await findErasures(db, tenant, { status: 'running' })).map(({ waiting_for }) => waiting_for);
      // An erasure that met a busy lock need not poll: the function is woken when the lock is free.
      if (waits.flat().includes('lock')) return 'waiting';
      if (waits.some(({ length }) => length === 0) || (await hasNewWork(db, tenant))) return 'more';
      if (waits.length === 0) return 'done';
      return pauses.length > 0 && Date.now() < deadline ? sleep(pauses.shift(), 'more') : 'waiting';
    },
  };
  await runJob(platform, job, deadline);
}

/**
 * Takes every erasure as far as it can go, and returns whether any is unfinished. A failing erasure holds up no other.
 */
export async function advanceErasures(platform: ErasePlatform, tenant: string, deadline: Deadline): Promise<boolean> {
  const { db } = platform;
  await replayErasures(platform, tenant);
  await noteShopifyRequests(db, tenant);
  const running = (await findErasures(db, tenant, { status: 'running' })).reverse();
  // Erasures that are done with the files go first, or a stream of new requests could take all the time.
  const isPastFiles = ({ phase }: Erasure): boolean =>
    PHASES.indexOf(phase as ErasurePhase) > PHASES.indexOf('redacting');
  const failures: unknown[] = [];
  for (const erasures of [running.filter(isPastFiles), running.filter((one) => !isPastFiles(one))]) {
    const [first] = erasures;
    if (first)
      await withLogFields({ correlation_id: first.id, tenant }, () =>
        recordRun(platform, tenant, 'erase', (run) => advance({ platform, tenant, deadline, run, failures }, erasures)),
      );
  }
  await redactLateFiles(platform, tenant, deadline);
  const isAnyLeft = (await findErasures(db, tenant, { status: 'running', limit: 1 })).length > 0;
  // A running erasure purges old versions itself, so that its receipt counts them.
  if (!isAnyLeft) await purgeObjects(platform, tenant);
  if (failures.length > 0) throw new AggregateError(failures);
  return isAnyLeft;
}

interface Pass {
  platform: ErasePlatform;
  tenant: string;
  deadline: Deadline;
  run: Run;
  failures: unknown[];
}

/** Goes through the phases once. Erasures that are at the same phase take it together, and so share its cost. */
async function advance(pass: Pass, first: Erasure[]): Promise<void> {
  const { platform, deadline, run } = pass;
  let erasures = first;
  for (const phase of PHASES) {
    const due = erasures.filter((erasure) => erasure.phase === phase);
    if (due.length === 0) continue;
    // Merely checking whether a wait is over is not recorded as a run.
    const ready = due.find(({ waiting_for }) => waiting_for.length === 0);
    if (ready) await run.start(platform.db, ready.id, [phase]);
    await takeStep(pass, phase, due);
    erasures = await rereadErasures(platform.db, erasures);
    if (ready && Date.now() >= deadline) break;
  }
  for (const { id, status, receipt } of erasures) {
    for (const [name, count] of Object.entries(receipt)) run.counts[name] = (run.counts[name] ?? 0) + count;
    if (status === 'succeeded') log.info('Erasure finished', { correlation_id: id, ...receipt });
  }
}

/**
 * Runs one phase for the erasures. If that fails, each half is tried alone, until the failure is pinned on one erasure.
 */
async function takeStep(pass: Pass, phase: ErasurePhase, erasures: Erasure[]): Promise<void> {
  const { platform, tenant, deadline, run, failures } = pass;
  try {
    const step = STEPS[phase](platform, tenant, erasures, deadline);
    const waitsOf = await step.catch((error) => unlessBusy(error) ?? (() => ['lock']));
    for (const same of Map.groupBy(erasures, (erasure) => String(waitsOf?.(erasure))).values())
      await updateErasures(platform.db, same, { waiting_for: waitsOf?.(same[0] as Erasure) ?? [], error: null });
  } catch (error) {
    if (erasures.length === 1) {
      failures.push(error);
      run.error = describeError(error);
      return updateErasures(platform.db, erasures, { error: run.error });
    }
    const left = (await rereadErasures(platform.db, erasures)).filter((erasure) => erasure.phase === phase);
    const half = Math.ceil(left.length / 2);
    for (const some of [left.slice(0, half), left.slice(half)]) if (some.length > 0) await takeStep(pass, phase, some);
  }
}

function unlessBusy(error: unknown): undefined {
  if (!(error instanceof RequestError && error.code === 'busy')) throw error;
}
