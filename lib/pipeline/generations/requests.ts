import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { ConflictError } from '../../core/errors.ts';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import { checkUndosFit } from '../../intake/undo/request.ts';
import type { PlatformEvent } from '../../platform/aws/bus.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { REVISION } from '../../platform/db/revision.ts';
import { laneOf, viewsOf } from '../../platform/db/tenants.ts';
import { updateRows } from '../../platform/db/update-rows.ts';
import type { Platform } from '../../platform/platform.ts';
import { configVersion } from '../../platform/runs/record.ts';
import { isRedacting } from '../erasures/store.ts';
import { retryFiles } from '../ledger/files.ts';
import { changesSchema } from './changes.ts';

export const ENGINES = ['auto', 'duckdb', 'spark'] as const;

export const rebuildSchema = z.object({
  id: z.int(),
  tenant: z.string(),
  kind: z.enum(['rebuild', 'rollback']),
  engine: z.enum(['duckdb', 'spark']),
  lane: z.string(),
  status: z.enum(['running', 'succeeded', 'failed', 'cancelled']),
  phase: z.enum(['preparing', 'cleaning', 'computing', 'publishing']),
  is_forced: z.boolean(),
  is_upgrade: z.boolean().describe('An upgrade started it'),
  keeps_unreadable: z.boolean(),
  revision: z.int(),
  config_version: z.string(),
  correlation_id: z.string(),
  attempts: z.int(),
  failing_since: instant.nullable(),
  started_at: instant,
  finished_at: instant.nullable(),
  changes: changesSchema.nullable(),
  error: z.string().nullable(),
});
export type Rebuild = z.output<typeof rebuildSchema>;
export type RebuildPhase = Rebuild['phase'];

export type RebuildRequestPlatform = Pick<Platform, 'project' | 'db' | 'bus' | 'now'>;

export interface RebuildRequest {
  tenant: string;
  correlation_id: string;
  kind?: Rebuild['kind'];
  engine?: (typeof ENGINES)[number];
  force?: boolean;
  keep_unreadable?: boolean;
  is_upgrade?: boolean;
}

/**
 * Starts a rebuild, or resumes the last one if it failed and nothing has changed since. A running rebuild is left to
 * run.
 */
export async function requestRebuild(platform: RebuildRequestPlatform, request: RebuildRequest): Promise<Rebuild> {
  const { db, bus } = platform;
  const { tenant } = request;
  const rebuild = await db.locked(locks.rebuildRequest(tenant), (session) =>
    session.transaction(() => resumeOrStart(platform, session, request)),
  );
  await bus.publish([rebuildWakeUp(request)]);
  return rebuild;
}

async function resumeOrStart(
  { project, now }: RebuildRequestPlatform,
  db: Queryable,
  request: RebuildRequest,
): Promise<Rebuild> {
  const { tenant, correlation_id, kind = 'rebuild', engine = 'auto', force = false } = request;
  const { keep_unreadable = false, is_upgrade = false } = request;
  const [last] = await findRebuilds(db, tenant, { limit: 1 });
  if (last?.status === 'running' && last.kind === kind) return last;
  if (last?.status === 'running')
    throw new ConflictError('busy', `A ${last.kind} is running. Wait for it, or cancel it.`);

  if (await isRedacting(db, tenant))
    throw new ConflictError('busy', 'An erasure is rewriting the raw files. Try again when that has ended.');

  const [replays] = await db.query<{ open: number; latest: Instant | null }>(
    `select count(*) - count(finished_at) as open, max(requested_at) as latest from ${viewsOf(tenant)}.replays`,
  );
  if (replays?.open) throw new ConflictError('busy', 'Dead letters are being replayed. Try again when that has ended.');

  const version = configVersion(tenantOf(project, tenant));
  const isStillGood =
    last?.config_version === version && last.revision === REVISION && last.started_at > (replays?.latest ?? '');
  if (last?.status === 'failed' && last.kind === kind && isStillGood && ['auto', last.engine].includes(engine)) {
    // Whatever made a file fail may have been mended. Going back to cleaning repeats no work that is already done.
    const phase =
      kind === 'rebuild' && last.phase !== 'preparing' && (await retryFiles(db, last.lane)) > 0
        ? 'cleaning'
        : last.phase;
    return updateRebuild(db, last.id, {
      status: 'running',
      phase,
      is_forced: force,
      keeps_unreadable: keep_unreadable || last.keeps_unreadable,
      attempts: 0,
      failing_since: null,
      finished_at: null,
      error: null,
    });
  }

  const previous = kind === 'rollback' ? await previousLane(db, tenant) : undefined;
  if (kind === 'rollback' && !previous)
    throw new ConflictError(
      'no_previous',
      'There is nothing to go back to: no rebuild has succeeded, or an erasure has removed the older tables.',
    );
  if (previous) await checkUndosFit(db, tenant, previous);
  const chosen = previous
    ? 'duckdb'
    : engine === 'auto'
      ? await engineBySize(db, tenant, tenantOf(project, tenant))
      : engine;
  const [{ id }] = (await db.query(
    `insert into tributary.rebuilds (tenant, kind, engine, lane, phase, is_forced, config_version, correlation_id, started_at)
     values ($1, $2, $3, '', 'preparing', $4, $5, $6, $7) returning id`,
    [tenant, kind, chosen, force, version, correlation_id, now()],
  )) as [{ id: number }];
  const lane = previous ?? laneOf(tenant, id);
  return updateRebuild(db, id, { lane, revision: REVISION, is_upgrade, keeps_unreadable: keep_unreadable });
}

async function engineBySize(db: Queryable, tenant: string, { spark }: Tenant): Promise<Rebuild['engine']> {
  if (!spark) return 'duckdb';
  // Spark runs the models once over everything, and cannot search for a record that fails them as a merge does.
  const unmerged = await db.query(
    `select from ${viewsOf(tenant)}.dead_letters where error_type = 'merge_failed' limit 1`,
  );
  if (unmerged.length > 0) return 'duckdb';
  const [size] = await db.query<{ records: number | null }>(
    `select sum(records) as records from ${viewsOf(tenant)}.files`,
  );
  return (size?.records ?? 0) >= spark.min_records ? 'spark' : 'duckdb';
}

/** The lane that holds the generation before the current one, unless an erasure has dropped it. */
export async function previousLane(db: Queryable, tenant: string): Promise<string | undefined> {
  const [last] = await findRebuilds(db, tenant, { status: 'succeeded', limit: 1 });
  return (await db.query<{ name: string }>('select name from tributary.tenants where name = $1', [last?.lane]))[0]
    ?.name;
}

/** Newest first. */
export function findRebuilds(
  db: Queryable,
  tenant: string,
  { id, status, before, limit }: { id?: number; status?: Rebuild['status']; before?: number; limit: number },
): Promise<Rebuild[]> {
  return db.query<Rebuild>(
    `select * from tributary.rebuilds
     where tenant = $1 and id = coalesce($2, id) and status = coalesce($3, status) and ($4::int is null or id < $4)
     order by id desc limit $5`,
    [tenant, id, status, before, limit],
  );
}

export async function runningRebuild(db: Queryable, tenant: string): Promise<Rebuild | undefined> {
  return (await findRebuilds(db, tenant, { status: 'running', limit: 1 }))[0];
}

export async function updateRebuild(db: Queryable, id: number, changes: Partial<Rebuild>): Promise<Rebuild> {
  return (await updateRows<Rebuild>(db, 'rebuilds', { id }, changes))[0] as Rebuild;
}

/** The event that asks `rebuild` for the next steps. */
export function rebuildWakeUp({ tenant, correlation_id }: Pick<Rebuild, 'tenant' | 'correlation_id'>): PlatformEvent {
  return { type: 'rebuild.continued', detail: { tenant, correlation_id } };
}

/** Ends a rebuild with this status. Returns false if the rebuild had already ended. */
export async function endRebuild(
  db: Queryable,
  id: number,
  status: Rebuild['status'],
  now: Date,
  error?: string,
): Promise<boolean> {
  const ended = await db.query(
    "update tributary.rebuilds set status = $2, finished_at = $3, error = $4 where id = $1 and status = 'running' returning id",
    [id, status, now, error],
  );
  return ended.length > 0;
}
