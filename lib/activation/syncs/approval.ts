import { ConflictError } from '../../core/errors.ts';
import type { Database } from '../../platform/db/database.ts';
import { locks } from '../../platform/db/locks.ts';
import { approveRemoval } from './brake.ts';
import type { DestinationRef } from './state.ts';

/** SQL for a hash of the people whom the brake holds back in a row of `audiences`, or null if the brake is off. */
export const BRAKE_VERSION = `case when brake is not null then (
  select md5(string_agg(profile_id, ' ' order by profile_id)) from tributary.braked_removals
  where audience = audiences.id and not is_approved) end`;

/** Releases the brake. If `brake_version` is given, the very same people must still be held back. */
export function approveAsShown(
  db: Database,
  place: DestinationRef,
  segment: string,
  { at_most, brake_version }: { at_most?: number; brake_version?: string },
): Promise<number> {
  const own = 'tributary.audiences where (tenant, destination, segment) = ($1, $2, $3)';
  const values = [place.tenant, place.destination, segment];
  return db.locked(locks.approval(place.tenant, place.destination), (session) =>
    session.transaction(async () => {
      // A sync writes this row whenever it changes who is held back, so locking the row keeps that list still.
      await session.query(`select from ${own} for no key update`, values);
      const [now] = await session.query<{ version: string | null }>(
        `select ${BRAKE_VERSION} as version from ${own}`,
        values,
      );
      if (brake_version !== undefined && now?.version && now.version !== brake_version) {
        const message = 'The people who would be removed have changed since you looked. Nothing was approved.';
        throw new ConflictError('version_conflict', `${message} Look at them as they are now, and try again.`);
      }
      return approveRemoval(session, place, segment, at_most);
    }),
  );
}
