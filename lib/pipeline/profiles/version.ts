import { ConflictError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/**
 * SQL for a profile's version, which changes when the profile gains or loses an identifier and at no other time. The
 * version is a hash of the identifiers, against which a guess could be tested, so viewers are not given it.
 */
export function versionOf(tenant: string, profileId: string): string {
  return `(select left(md5(json_agg(array[type, value] order by value, type collate "C")::text), 16)
    from ${viewsOf(tenant)}.identifiers where identifiers.profile_id = ${profileId})`;
}

/** SQL for whether a decision that is not carried out yet is going to change who the profile is. */
export function isAboutToChange(tenant: string, profileId: string): string {
  const views = viewsOf(tenant);
  return `exists (
    select from ${views}.stale_subjects as waiting
    join ${views}.decisions on waiting.subject = 'decision:' || number
    join ${views}.mentions on mentions.subject = waiting.subject
    where starts_with(waiting.subject, 'decision:') and kind <> 'never_same' and hash = any(array(
      select md5(type || ':' || value)::uuid from ${views}.identifiers where identifiers.profile_id = ${profileId})))`;
}

/**
 * Throws a ConflictError unless each id still leads to the person who was read. Call it under the tenant's writer lock.
 */
export async function checkVersions(
  db: Queryable,
  tenant: string,
  ids: string[],
  versions: (string | undefined)[],
): Promise<void> {
  for (const [at, read] of versions.entries()) {
    if (read === undefined) continue;
    const [current] = await db.query<{ version: string | null; is_changing: boolean }>(
      `select ${versionOf(tenant, 'ids.profile_id')} as version, ${isAboutToChange(tenant, 'ids.profile_id')} as is_changing
       from ${viewsOf(tenant)}.profile_ids as ids where id = $1`,
      [ids[at]],
    );
    if (current?.version === read && !current.is_changing) continue;
    const cause =
      current?.version === read
        ? 'A merge or a split of this profile is being carried out'
        : 'This profile has gained or lost identifiers since you read it, as in a merge or a split';
    throw new ConflictError('version_conflict', `${cause}, so nothing was done. Look at it again first.`);
  }
}
