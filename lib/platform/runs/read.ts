import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../db/database.ts';

export const runRecordSchema = z.object({
  id: z.int(),
  tenant: z.string(),
  job: z.string(),
  status: z.enum(['running', 'succeeded', 'failed']),
  started_at: instant,
  finished_at: instant.nullable(),
  duration_ms: z.int().nullable(),
  inputs: z.array(z.string()),
  outputs: z.array(z.string()),
  counts: z.record(z.string(), z.int()),
  config_version: z.string(),
  correlation_id: z.string(),
  error: z.string().nullable(),
});
export type RunRecord = z.output<typeof runRecordSchema>;

export interface RunFilter {
  job?: string;
  status?: string;
  correlation_id?: string;
  before?: number;
  limit: number;
}

/** The tenant's runs that match the filter, newest first. */
export function findRuns(
  db: Queryable,
  tenant: string,
  { job, status, correlation_id, before, limit }: RunFilter,
): Promise<RunRecord[]> {
  return db.query<RunRecord>(
    `select * from tributary.runs
     where tenant = $1 and job = coalesce($2, job) and status = coalesce($3, status)
       and correlation_id = coalesce($4, correlation_id) and ($5::bigint is null or id < $5)
     order by id desc limit $6`,
    [tenant, job, status, correlation_id, before, limit],
  );
}

/** Marks as failed the runs that began over an hour ago, since none lives that long. Deletes records after 90 days. */
export async function tidyRuns(db: Queryable, now: Date, isDaily: boolean): Promise<void> {
  await db.query(
    `update tributary.runs set status = 'failed', finished_at = $1, error = 'It timed out, ran out of memory or was stopped.'
     where status = 'running' and started_at < $1::timestamptz - interval '1 hour'`,
    [now],
  );
  if (isDaily)
    await db.query("delete from tributary.runs where started_at < $1::timestamptz - interval '90 days'", [now]);
}
