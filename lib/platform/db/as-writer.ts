import type { Database, LockOptions, Session } from './database.ts';
import { locks } from './locks.ts';
import { enterGeneration } from './tenants.ts';

/** Runs `work` in a transaction in the tenant's generation, under the writer's lock, so between two merges. */
export function asWriter<T>(
  db: Database,
  tenant: string,
  work: (generation: Session) => Promise<T>,
  options?: LockOptions,
): Promise<T> {
  async function inGeneration(session: Session): Promise<T> {
    await enterGeneration(session, tenant);
    return work(session);
  }
  return db.locked(locks.writer(tenant), (session) => session.transaction(() => inGeneration(session)), options);
}
