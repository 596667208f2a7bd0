import { rebuildWakeUp, runningRebuild } from '../../pipeline/generations/requests.ts';
import type { EventDetail, PlatformEvent } from '../../platform/aws/bus.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { OVERDUE_MS } from '../../platform/jobs/job.ts';
import { isInLine } from '../../platform/turns/line.ts';
import { hasAnyWork } from '../privacy/erasure/due.ts';

/** The events that wake a tenant's jobs. Extractions are not among them, since `extract` looks for its own each minute. */
export async function unfinishedJobs(db: Queryable, detail: EventDetail, now: Date): Promise<PlatformEvent[]> {
  const { tenant } = detail;
  // An import or an export that is overdue reads as failed, and must stay so.
  const events = await db.query<PlatformEvent>(
    `select 'import.requested' as type, $2::jsonb || jsonb_build_object('import_id', id) as detail from tributary.imports
     where tenant = $1 and status = 'queued' and updated_at > $3 and not ${isInLine('import_id', 'id')}
     union all
     select 'export.requested', $2 || jsonb_build_object('export_id', id, 'is_of_person', selection -> 'profile_id' is not null)
     from tributary.exports
     where tenant = $1 and status = 'queued' and coalesce(started_at, created_at) > $3 and not ${isInLine('export_id', 'id')}`,
    [tenant, detail, new Date(now.getTime() - OVERDUE_MS)],
  );
  if (await runningRebuild(db, tenant)) events.push(rebuildWakeUp(detail));
  if (await hasAnyWork(db, tenant)) events.push({ type: 'erasure.requested', detail });
  return events;
}
