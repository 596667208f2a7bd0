import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { DestinationSettings } from '../destinations/registry.ts';

/** Names one destination. */
export interface DestinationRef {
  tenant: string;
  destination: string;
}

export interface AudienceFault {
  reason: string;
  /** The destination has barred the audience or lost it, which takes an operator to mend. */
  is_blocked: boolean;
  failures: number;
  retry_at: Instant;
}

export const credentialTestSchema = z
  .object({ correlation_id: z.string(), is_ok: z.boolean(), message: z.string(), tested_at: instant })
  .meta({ id: 'CredentialTest' });
export type CredentialTest = z.output<typeof credentialTestSchema>;

export interface DestinationState {
  /** Why the destination is paused, if it is. */
  pause: string | null;
  journalled_pause: string | null;
  failures: number;
  failing_since: Instant | null;
  last_error: string | null;
  next_attempt_at: Instant | null;
  /** Whether the destination itself asked for the wait until `next_attempt_at`, which a flush must then respect. */
  is_held: boolean;
  /** By segment, the audiences that are failing while the others go on. */
  audience_faults: Record<string, AudienceFault>;
  wants_resync: boolean;
  synced_at: Instant | null;
  last_test: CredentialTest | null;
}

export const HEALTHY = {
  failures: 0,
  failing_since: null,
  last_error: null,
  next_attempt_at: null,
  is_held: false,
  audience_faults: {},
};

const UNTOUCHED = { pause: null, journalled_pause: null, wants_resync: false, synced_at: null, last_test: null };

export async function readState(db: Queryable, { tenant, destination }: DestinationRef): Promise<DestinationState> {
  const [state] = await db.query<DestinationState>(
    'select * from tributary.destination_states where (tenant, destination) = ($1, $2)',
    [tenant, destination],
  );
  return state ?? { ...HEALTHY, ...UNTOUCHED };
}

/** Changes a destination's state. No lock is needed, and a running sync sees the change before its next batch. */
export async function changeState(
  db: Queryable,
  { tenant, destination }: DestinationRef,
  changes: Partial<DestinationState>,
): Promise<void> {
  const columns = Object.keys(changes);
  await db.query(
    `insert into tributary.destination_states (tenant, destination, ${columns})
     values ($1, $2, ${columns.map((_, index) => `$${index + 3}`)})
     on conflict (tenant, destination) do update set ${columns.map((column) => `${column} = excluded.${column}`)}`,
    [tenant, destination, ...Object.values(changes)],
  );
}

/** Lifts every wait, and every pause that a failure caused. Returns how many destinations were affected. */
export async function retryDeliveries(db: Queryable, tenant: string): Promise<number> {
  const waiting = await db.query(
    `with lifted as (
       update tributary.destination_states set next_attempt_at = null, is_held = false, pause = null
       where tenant = $1 and last_error is not null and (pause is null or pause = last_error) returning destination),
     removals as (
       update tributary.rejections set retry_at = rejected_at from tributary.audiences
       where id = audience and tenant = $1 and change = 'exited' returning destination),
     deletions as (update tributary.deletions set retry_at = null where tenant = $1 and error is not null returning destination)
     table lifted union table removals union table deletions`,
    [tenant],
  );
  return waiting.length;
}

export type DestinationWithSettings = DestinationRef & { settings: DestinationSettings };
