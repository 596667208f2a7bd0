import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** SQL for the decision and the side of each of a profile's identifiers. */
function sidesOf(tenant: string, profileId: string): string {
  const views = viewsOf(tenant);
  return `select distinct decision, side from ${views}.decision_members where identifier = any(array(
    select type || ':' || value collate "default" from ${views}.identifiers where identifiers.profile_id = ${profileId}))`;
}

/** SQL for the decisions that call two profiles different people: a split, or a mark that they are never the same. */
export function partingsSql(tenant: string, one: string, other: string): string {
  return `select distinct decision from (${sidesOf(tenant, one)}) as ours
    join (${sidesOf(tenant, other)}) as theirs using (decision) where ours.side <> theirs.side`;
}

/**
 * The numbers of the decisions that call two of these profiles different people. Each profile is taken together with
 * any that a merge not yet carried out will join it to.
 */
export async function findPartings(db: Queryable, tenant: string, ids: string[]): Promise<number[]> {
  const views = viewsOf(tenant);
  const rows = await db.query<{ decision: number }>(
    `with recursive waiting as (
       select profile_ids from ${views}.stale_subjects join ${views}.decisions on subject = 'decision:' || number
       where starts_with(subject, 'decision:') and kind = 'merge'
         and exists (select from ${views}.decision_members where decision = number)),
     joined (person, id) as (
       select id, id from unnest($1::text[]) as id
       union select person, unnest(profile_ids) from joined join waiting on id = any(profile_ids))
     select distinct decision from joined as one join joined as other on other.person > one.person and other.id <> one.id,
       lateral (${partingsSql(tenant, 'one.id', 'other.id')}) as partings
     order by decision`,
    [ids],
  );
  return rows.map(({ decision }) => decision);
}
