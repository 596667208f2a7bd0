import type { Queryable } from '../../platform/db/database.ts';
import type { Segment } from '../../records/segments/definitions.ts';
import { compileRule, scopeOn } from './compile.ts';

export interface MemberChanges {
  entered: number;
  exited: number;
}

export interface Evaluation {
  timezone: string;
  now: Date;
  /** Whether to test every profile. If false, only the stale profiles are tested. */
  everyone: boolean;
}

/** Updates a segment's members to be exactly the people who match its rule. */
export async function evaluate(
  generation: Queryable,
  { name, where }: Pick<Segment, 'name' | 'where'>,
  { timezone, now, everyone }: Evaluation,
): Promise<MemberChanges> {
  const values: unknown[] = [name, now];
  const holds = compileRule(where, scopeOn(values, timezone, now, !everyone));
  const inScope = (id: string): string => (everyone ? 'true' : isStale(id));
  const [changes] = await generation.query<MemberChanges>(
    `with matching as materialized (select id from profiles where ${inScope('id')} and ${holds}),
     members as materialized (select profile_id from segment_members where segment = $1 and ${inScope('profile_id')}),
     entered as (
       insert into segment_members select $1, id, $2 from (table matching except table members) as entering returning 1),
     exited as (
       delete from segment_members where segment = $1 and profile_id = any(array(table members except table matching))
       returning 1)
     select (select count(*) from entered) as entered, (select count(*) from exited) as exited`,
    values,
  );
  return changes as MemberChanges;
}

/** Keeps the same people in a segment whose rule cannot be run, under the ids that they now have. */
export async function followMerges(generation: Queryable, name: string): Promise<MemberChanges> {
  const [changes] = await generation.query<MemberChanges>(
    `with retired as (
       delete from segment_members where segment = $1 and ${isStale('profile_id')}
         and not exists (select from profiles where id = profile_id)
       returning *),
     moved as (
       insert into segment_members
       select segment, ids.profile_id, entered_at from retired join profile_ids as ids on ids.id = retired.profile_id
       where ids.profile_id is not null
       on conflict do nothing returning 1)
     select (select count(*) from moved) as entered, (select count(*) from retired) as exited`,
    [name],
  );
  return changes as MemberChanges;
}

function isStale(id: string): string {
  return `${id} = any(array(select profile_id from stale_profiles))`;
}
