import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import { type Database, ifFree, type Queryable, type Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { updateRows } from '../../platform/db/update-rows.ts';
import type { Platform } from '../../platform/platform.ts';
import type { SourceName } from './sources.ts';

export const extractionSchema = z.object({
  tenant: z.string(),
  source: z.string(),
  number: z.int(),
  id: z.string(),
  status: z.enum(['waiting', 'starting', 'running', 'succeeded', 'failed']),
  requested_at: instant,
  due_at: instant,
  finished_at: instant.nullable(),
  attempts: z.int(),
  failures: z.int(),
  records: z.int(),
  invalid: z.int(),
  error: z.string().nullable(),
});
export type Extraction = z.output<typeof extractionSchema>;

/**
 * Returns the source's open extraction, opening one with this id if there is none. Undefined if the source is paused.
 */
export async function requestExtraction(
  db: Queryable,
  { tenant, source }: SourceName,
  id: string,
  now: Date,
): Promise<Extraction | undefined> {
  const [open] = await db.query<Extraction>(
    `insert into tributary.extractions (tenant, source, id, requested_at, due_at)
     select $1, $2, $3, $4, $4 where not exists (select from tributary.paused_sources where (tenant, source) = ($1, $2))
     on conflict (tenant, source) where finished_at is null do update set id = extractions.id
     returning *`,
    [tenant, source, id, now],
  );
  return open;
}

/** Asks the `extract` function to carry on with the extractions. */
export function wake({ bus }: Pick<Platform, 'bus'>, extractions: Extraction[]): Promise<void> {
  return bus.publish(
    extractions.map(({ tenant, source, id }) => ({
      type: 'extract.requested',
      detail: { tenant, source, correlation_id: id },
    })),
  );
}

export function openExtractions(db: Queryable): Promise<Extraction[]> {
  return db.query('select * from tributary.extractions where finished_at is null');
}

/** A source's extractions, newest first. */
export function findExtractions(
  db: Queryable,
  { tenant, source }: SourceName,
  { id, before, limit }: { id?: string; before?: number; limit: number },
): Promise<Extraction[]> {
  return db.query(
    `select * from tributary.extractions
     where (tenant, source) = ($1, $2) and id = coalesce($3, id) and ($4::bigint is null or number < $4)
     order by number desc limit $5`,
    [tenant, source, id, before, limit],
  );
}

export async function findOpen(db: Queryable, name: SourceName): Promise<Extraction | undefined> {
  const [last] = await findExtractions(db, name, { limit: 1 });
  return last?.finished_at ? undefined : last;
}

/**
 * Updates an extraction through the session that holds the source's lock, so a runner that lost the lock stops here.
 */
export async function update(session: Session, { id }: Extraction, changes: Partial<Extraction>): Promise<Extraction> {
  return (await updateRows<Extraction>(session, 'extractions', { id }, changes))[0] as Extraction;
}

/** Runs `work` under the source's lock, with its open extraction. Undefined if another process has the lock. */
export function withSourceLock<T>(
  db: Database,
  name: SourceName,
  work: (session: Session, open: Extraction | undefined) => Promise<T>,
): Promise<T | undefined> {
  return ifFree(db, locks.extract(name.tenant, name.source), async (session) =>
    work(session, await findOpen(session, name)),
  );
}
