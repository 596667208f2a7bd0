import type { Instant } from '../../core/values/time.ts';
import { type Database, ifFree, type Queryable, type Session } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import type { Platform } from '../../platform/platform.ts';
import type { SourceName } from './sources.ts';

export interface Extraction extends SourceName {
  number: number;
  id: string;
  status: 'waiting' | 'starting' | 'running' | 'succeeded' | 'failed';
  requested_at: Instant;
  due_at: Instant;
  finished_at: Instant | null;
  attempts: number;
  failures: number;
  records: number;
  invalid: number;
  error: string | null;
}

/** The source's open extraction, which is a new one with this id if it had none. Undefined if it is paused. */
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

/** Asks `extract` to see to them. */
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

/** Newest first. */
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

/** Stores the changes, and returns the extraction with them. The caller holds the source's lock. */
export async function update(db: Queryable, extraction: Extraction, changes: Partial<Extraction>): Promise<Extraction> {
  const columns = Object.keys(changes).map((column, index) => `${column} = $${index + 2}`);
  await db.query(`update tributary.extractions set ${columns} where id = $1`, [
    extraction.id,
    ...Object.values(changes),
  ]);
  return { ...extraction, ...changes };
}

/** Runs `work` under the source's lock, with its open extraction. Undefined if another process has the lock. */
export function withSourceLock<T>(
  db: Database,
  name: SourceName,
  work: (session: Session, open: Extraction | undefined) => Promise<T>,
): Promise<T | undefined> {
  return ifFree(db, locks.extract(name.tenant, name.source), async (session) => {
    // A task that vanishes closes no connection. With these, the server notices within two minutes.
    await session.query('set tcp_keepalives_idle = 60; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 5');
    const [last] = await findExtractions(session, name, { limit: 1 });
    return work(session, last?.finished_at ? undefined : last);
  });
}
