import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Decision } from './journal.ts';

export interface DecisionView extends Decision {
  number: number;
  /** The number of the undo that took it back. It then has no sides. */
  undone_by: number | null;
  /** False until a merge has carried it out. */
  is_applied: boolean;
}

interface DecisionFilter {
  numbers?: number[];
  /** Those that were about this profile, under any of its ids, or that name one of its identifiers. */
  profileId?: string;
  before?: number;
  limit?: number;
}

/** Newest first. */
export function findDecisions(
  db: Queryable,
  tenant: string,
  { numbers, profileId, before, limit }: DecisionFilter,
): Promise<DecisionView[]> {
  const views = viewsOf(tenant);
  return db.query<DecisionView>(
    `select number, kind, profile_ids, note, match, decided_at, undoes,
       (select coalesce(json_agg(members order by side), '[]') from (
          select side, array_agg(identifier order by identifier collate "C") as members
          from ${views}.decision_members where decision = number group by side) as grouped) as sides,
       exists (select from ${views}.decision_members where decision = number and takes_records) as with_records,
       (select undo.number from ${views}.decisions as undo where undo.undoes = decisions.number) as undone_by,
       not exists (select from ${views}.stale_subjects where subject = 'decision:' || number) as is_applied
     from ${views}.decisions
     where ($1::int[] is null or number = any($1)) and ($2::int is null or number < $2)
       and ($4::text is null or number = any(array(
         select number from ${views}.decisions where profile_ids && (
           array(select id collate "default" from ${views}.profile_ids where profile_id = $4 and id <> profile_id) || $4)
         union select decision from ${views}.decision_members where identifier = any(array(
           select type || ':' || value collate "default" from ${views}.identifiers where profile_id = $4)))))
     order by number desc limit $3`,
    [numbers, before, limit, profileId],
  );
}
