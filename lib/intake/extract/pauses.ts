import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { SourceName } from './sources.ts';

export const pauseSchema = z.object({
  paused_at: instant,
  reason: z.string(),
});
export type Pause = z.output<typeof pauseSchema>;

export async function pause(
  db: Queryable,
  { tenant, source }: SourceName,
  { paused_at, reason }: Pause,
): Promise<void> {
  await db.query('insert into tributary.paused_sources values ($1, $2, $3, $4) on conflict do nothing', [
    tenant,
    source,
    paused_at,
    reason,
  ]);
}

export async function readPause(db: Queryable, { tenant, source }: SourceName): Promise<Pause | undefined> {
  const sql = 'select paused_at, reason from tributary.paused_sources where (tenant, source) = ($1, $2)';
  return (await db.query<Pause>(sql, [tenant, source]))[0];
}

export async function resume(db: Queryable, { tenant, source }: SourceName): Promise<void> {
  await db.query('delete from tributary.paused_sources where (tenant, source) = ($1, $2)', [tenant, source]);
}
