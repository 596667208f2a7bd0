import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { withLogFields } from '../../core/log.ts';
import type { Deadline } from '../../platform/aws/lambda.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import { ifFree, type Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import { type Run, recordRun } from '../../platform/runs/record.ts';
import { liftWaits, nextCallAt, queueExpired } from './http/queue.ts';
import { type LookupPlatform, runRound } from './http/round.ts';
import { type HttpLookup, httpLookups } from './settings.ts';

type EnrichPlatform = LookupPlatform & Pick<Platform, 'project'>;

/** A wake-up for `enrich`. The table `lookup_queue` says which keys to ask about. */
export interface EnrichRequest {
  /** Left out by the schedule, whose request is for every tenant. */
  tenant?: string;
  correlation_id?: string;
  /** Ends the waits before a retry, except those that an API asked for. */
  is_flush?: boolean;
}

/** An invocation sleeps through a wait of up to this long. A longer wait is left to the schedule. */
const SHORT_WAIT_MS = 3000;

/** Makes the HTTP lookups that merges have queued, and has the profiles that wait for them merged again. */
export async function enrich(platform: EnrichPlatform, request: EnrichRequest, deadline: Deadline): Promise<void> {
  const correlation_id = request.correlation_id ?? randomUUID();
  const failures: unknown[] = [];
  for (const tenant of request.tenant ? [request.tenant] : Object.keys(platform.project.tenants)) {
    const lookups = httpLookups(tenantOf(platform.project, tenant).enrichment);
    if (lookups.size === 0) continue;
    await withLogFields({ correlation_id, tenant }, async () => {
      if (request.is_flush || !request.tenant) await reviewQueue(platform, tenant, lookups, request);
      await recordRun(platform, tenant, 'enrich', (run) =>
        drainQueue(platform, tenant, lookups, deadline, run, correlation_id),
      );
    }).catch((error) => failures.push(error));
  }
  if (failures.length > 0) throw new AggregateError(failures);
}

async function reviewQueue(
  { db, now }: EnrichPlatform,
  tenant: string,
  lookups: Map<string, HttpLookup>,
  { is_flush }: EnrichRequest,
): Promise<void> {
  if (!is_flush && !lookups.values().some(({ refresh_days }) => refresh_days)) return;
  await asWriter(
    db,
    tenant,
    async (session) => {
      if (is_flush) await liftWaits(session, now());
      for (const [name, { refresh_days }] of lookups) {
        if (refresh_days) await queueExpired(session, name, refresh_days, now());
      }
    },
    { isStep: true },
  );
}

async function drainQueue(
  platform: EnrichPlatform,
  tenant: string,
  lookups: Map<string, HttpLookup>,
  deadline: Deadline,
  run: Run,
  correlation_id: string,
): Promise<void> {
  while (Date.now() < deadline) {
    const dueAt = await nextCallAt(platform.db, tenant, [...lookups.keys()]);
    const wait = dueAt ? dueAt.getTime() - platform.now().getTime() : Number.POSITIVE_INFINITY;
    if (wait > SHORT_WAIT_MS) return;
    if (wait > 0) await sleep(wait + 1);
    await run.start(platform.db, correlation_id, [...lookups.keys()]);
    // Every merge wakes another invocation, so invocations would pile up if they waited for the lock. Leaving loses no
    // key, because the lock's holder looks at the queue again after releasing it.
    const round = (session: Session): Promise<true> =>
      runRound(platform, session, tenant, lookups, run).then(() => true);
    if (!(await ifFree(platform.db, locks.lookups(tenant), round, 0))) return;
  }
}
