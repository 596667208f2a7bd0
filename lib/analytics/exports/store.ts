import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { OVERDUE_MS } from '../../platform/jobs/job.ts';
import { isInLine } from '../../platform/turns/line.ts';
import { selectionSchema } from './selection.ts';
import { snapshotSchema } from './snapshot.ts';

export const exportSchema = z.object({
  id: z.string(),
  selection: selectionSchema,
  status: z.enum(['queued', 'running', 'succeeded', 'failed']),
  snapshot: snapshotSchema.nullable(),
  error: z.string().nullable(),
  created_at: instant,
});
export type Export = z.output<typeof exportSchema>;

export const TIMED_OUT =
  'It did not end within 15 minutes. Try again, or read the view directly: tributary sql --login';

export function snapshotKey(tenant: string, id: string): string {
  return `exports/${tenant}/${id}.ndjson.gz`;
}

/** Finds an export of the last day, after which the bucket drops its snapshot. An overdue export is shown as failed. */
export async function findExport(db: Queryable, tenant: string, id: string, now: Date): Promise<Export | undefined> {
  const [row] = await db.query<Export & { timed_from: string | null }>(
    `select id, selection, status, snapshot, error, created_at,
       case when not ${isInLine('export_id', 'exports.id')} then coalesce(started_at, created_at) end as timed_from
     from tributary.exports
     where tenant = $1 and id = $2 and created_at > $3::timestamptz - interval '1 day'`,
    [tenant, id, now],
  );
  if (!row) return undefined;
  const { timed_from, ...found } = row;
  if (found.status !== 'queued' && found.status !== 'running') return found;
  const isOverdue = timed_from && now.getTime() - Date.parse(timed_from) > OVERDUE_MS;
  return isOverdue ? { ...found, status: 'failed', error: TIMED_OUT } : found;
}
