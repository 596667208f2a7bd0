import { randomUUID } from 'node:crypto';
import { type Erasure, type ErasureScope, findErasures } from '../../../pipeline/erasures/store.ts';
import type { Queryable } from '../../../platform/db/database.ts';

export interface ErasureRequest extends ErasureScope {
  tenant: string;
  reason: Erasure['reason'];
  /** A second request under the same id changes nothing. */
  id?: string;
  /** Erases all that has come through this source, in place of named people. */
  source?: string;
  /** If false, the people are not put on the erasure list, and may come back, as a lapsed customer may. */
  suppress?: boolean;
}

/**
 * Records an erasure, which the next sweep starts. An erasure of a whole source first waits for an admin's approval.
 */
export async function requestErasure(
  { db, now }: { db: Queryable; now(): Date },
  { tenant, reason, id = randomUUID(), source, suppress = true, ...wanted }: ErasureRequest,
): Promise<Erasure> {
  const [status, phase] = source ? ['awaiting_approval', null] : ['running', 'sealing'];
  await db.query(
    `insert into tributary.erasures (tenant, id, reason, wanted, source, suppresses, requested_at, status, phase)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9) on conflict do nothing`,
    [tenant, id, reason, wanted, source, suppress && !source, now(), status, phase],
  );
  return (await findErasures(db, tenant, { id }))[0] as Erasure;
}
