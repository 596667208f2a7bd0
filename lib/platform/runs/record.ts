import { hash } from 'node:crypto';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { describeError, LockBusy } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { tenantOf } from '../bundled-project.ts';
import type { Queryable } from '../db/database.ts';
import type { Platform } from '../platform.ts';

/** What a job reports of itself as it goes: names, keys and counts, and never personal data. */
export interface Run {
  /** Call this once there is work to do, outside any transaction. A wake-up that finds no work leaves no record. */
  start(db: Queryable, correlation_id: string, inputs: string[]): Promise<void>;
  outputs: string[];
  counts: Record<string, number>;
  /** For a failure that the job handles itself, and does not throw. */
  error?: string;
}

/** Runs a job, and leaves a record of how it went. */
export async function recordRun<T>(
  { project, db, now }: Pick<Platform, 'project' | 'db' | 'now'>,
  tenant: string,
  job: string,
  work: (run: Run) => Promise<T>,
): Promise<T> {
  let started: { id?: number; at: number } | undefined;
  const run: Run = {
    outputs: [],
    counts: {},
    async start(session, correlation_id, inputs) {
      if (started) return;
      const [row] = await session.query<{ id: number }>(
        `insert into tributary.runs (tenant, job, started_at, inputs, config_version, correlation_id)
         values ($1, $2, $3, $4, $5, $6) returning id`,
        [tenant, job, now(), JSON.stringify(inputs), configVersion(tenantOf(project, tenant)), correlation_id],
      );
      started = { id: row?.id, at: performance.now() };
    },
  };

  try {
    return await work(run);
  } catch (error) {
    if (!(error instanceof LockBusy)) run.error = describeError(error);
    // The job comes back when the lock is free. Until it has done something, it has neither failed nor succeeded.
    else if (started && Object.keys(run.counts).length === 0) {
      await db.query('delete from tributary.runs where id = $1', [started.id]);
      started = undefined;
    }
    throw error;
  } finally {
    const { outputs, counts, error } = run;
    if (started) {
      await db
        .query(
          'update tributary.runs set (status, finished_at, duration_ms, outputs, counts, error) = ($2, $3, $4, $5, $6, $7) where id = $1',
          [
            started.id,
            error ? 'failed' : 'succeeded',
            now(),
            Math.round(performance.now() - started.at),
            JSON.stringify(outputs),
            counts,
            error,
          ],
        )
        .catch((failure) => log.error('The end of a run was not recorded', failure));
    }
  }
}

const versions = new WeakMap<TenantLocale, string>();

/** A hash that changes when, and only when, the tenant's settings do. */
export function configVersion(tenant: TenantLocale): string {
  const version = versions.get(tenant) ?? hash('sha256', JSON.stringify(tenant)).slice(0, 12);
  versions.set(tenant, version);
  return version;
}
