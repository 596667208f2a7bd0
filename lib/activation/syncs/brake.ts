import { z } from 'zod';
import { ConflictError } from '../../core/errors.ts';
import { counted } from '../../core/values/counted.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { CommonSettings } from '../destinations/settings.ts';
import type { Difference } from './difference.ts';
import type { DestinationRef } from './state.ts';

export const brakeSchema = z
  .object({ dropping: z.int(), held: z.int() })
  .describe('How many would be removed, of how many');
export type Brake = z.output<typeof brakeSchema>;

/** The brake's figures. People whose removal is approved count as gone, or the next removal would look too small. */
export function brakeOf({ held, approved, dropping }: Difference): Brake {
  return { dropping, held: held - approved };
}

export function isBraked(difference: Difference, { brake }: CommonSettings): boolean {
  const { dropping, held } = brakeOf(difference);
  return dropping >= brake.members && dropping * 100 > held * brake.percent;
}

/**
 * Stores the brake, and keeps `braked_removals` in step with `outdated`. That table lists the people whom the brake
 * holds back, and the approvals that are still to be used.
 */
export function noteBrake(db: Queryable, audience: number, brake: Brake | null): Promise<unknown> {
  return db.query(
    `with lapsed as (
       delete from tributary.braked_removals as braked where audience = $1
         and not exists (select from outdated where profile_id = braked.profile_id and is_dropped)),
     added as (
       insert into tributary.braked_removals select distinct $1::int, profile_id from outdated
       where is_dropped and $2::json is not null on conflict do nothing)
     update tributary.audiences set brake = $2 where id = $1`,
    [audience, brake],
  );
}

/** Approves the removal of the people whom the brake holds back now, and of nobody else. Returns how many they are. */
export async function approveRemoval(
  db: Queryable,
  { tenant, destination }: DestinationRef,
  segment: string,
  atMost = Number.POSITIVE_INFINITY,
): Promise<number> {
  const [brake] = await db.query<{ dropping: number }>(
    `with braked as (
       select id, (brake ->> 'dropping')::int as dropping from tributary.audiences
       where (tenant, destination, segment) = ($1, $2, $3) and brake is not null),
     released as (
       update tributary.audiences set brake = null where id in (select id from braked where dropping <= $4::float) returning id),
     approved as (update tributary.braked_removals set is_approved = true where audience in (table released))
     select dropping from braked`,
    [tenant, destination, segment, atMost],
  );
  if (!brake) throw new ConflictError('not_braked', 'No removal from this audience is waiting for approval.');
  if (brake.dropping <= atMost) return brake.dropping;
  throw new ConflictError(
    'removal_grew',
    `It would now remove ${counted(brake.dropping, 'member')}. Nothing was approved.`,
  );
}
