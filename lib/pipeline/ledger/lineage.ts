import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

export const originSchema = z.object({
  record_id: z.string(),
  received_at: instant,
  raw_key: z.string(),
  line: z.int().describe('From 1'),
  correlation_id: z.string().describe("The file's, which its runs and log lines share"),
});
export type RecordOrigin = z.output<typeof originSchema>;

/** The raw lines that a subject's rows were made from, or the one that a record id names. Oldest first. */
export function traceRecords(
  db: Queryable,
  tenant: string,
  {
    subject,
    record_id,
    after,
    limit,
  }: { subject?: string; record_id?: string; after?: [Instant, string]; limit: number },
): Promise<RecordOrigin[]> {
  const views = viewsOf(tenant);
  return db.query<RecordOrigin>(
    `select record_id, received_at, key as raw_key, line, correlation_id
     from ${views}.records join ${views}.files on files.id = file_id
     where record_id in (select record_id from ${views}.facts where subject = $1 union select $2)
       and (received_at, record_id) > ($3::timestamptz, $4)
     order by received_at, record_id limit $5`,
    [subject, record_id, ...(after ?? ['-infinity', '']), limit],
  );
}
