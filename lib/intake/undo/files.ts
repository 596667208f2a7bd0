import type { Queryable } from '../../platform/db/database.ts';
import { type TenantLane, viewsOf } from '../../platform/db/tenants.ts';

// Each generation notes in `files.taken_back` what it leaves out of a file. Where the journal asks for something else,
// the file goes through a merge again. So an undo is retried and parked as any merge is, and reaches a rebuild that is
// under way and the tables that a rollback returns to.

/** All of a file, all but the noes in it, or the rejected lines with these numbers. */
export type TakenBack = 'all' | 'all_but_opt_outs' | `lines ${string}`;

/** The run that wrote a row of `files`. An index has the same expression. A job's later attempts add their number. */
export const RUN_OF_FILE = String.raw`substring(key from '_batch_([^_]+?)(?:-\d{1,5})?-\d{6}\.ndjson\.gz$')`;

/** A replaced import stands until its replacement is loaded, so that nobody who is in both is ever in neither. */
function wantedSql(files: string): string {
  return `
    select distinct on (id) id, wanted, is_waiting from (
      select id, case when keeps_opt_outs then 'all_but_opt_outs' else 'all' end as wanted,
        coalesce(replacement_files > (
          select count(*) from ${files}
          where ${RUN_OF_FILE} = replaced_by and (loaded_at is not null or state = 'parked')), false) as is_waiting
      from tributary.undone_runs join ${files} on ${RUN_OF_FILE} = run where tenant = $1
      union all
      select id, 'lines ' || string_agg(line::text, ',' order by line), false
      from tributary.mended_lines join ${files} on key = raw_key where tenant = $1 group by id
    ) as asked order by id, wanted`;
}

/** The query for the loaded files that are not yet as the journal asks. `$1` is the tenant. */
export function unsettledSql(lane: string): string {
  const files = `${viewsOf(lane)}.files`;
  return `
    select id, state, ${RUN_OF_FILE} as run, coalesce(is_waiting, false) as is_waiting
    from (${wantedSql(files)}) as asked
    full join (select id, taken_back as done from ${files} where taken_back is not null) as left_out using (id)
    join ${files} using (id)
    where wanted is distinct from done and loaded_at is not null`;
}

/** Has those files wait for a merge. Call it under the writer lock. */
export async function queueUnsettled(db: Queryable, { tenant, lane }: TenantLane): Promise<void> {
  await db.query(
    `update ${viewsOf(lane)}.files set state = 'cleaned', attempts = 0
     where id = any(array(select id from (${unsettledSql(lane)}) as files where state = 'loaded' and not is_waiting))`,
    [tenant],
  );
}

/** Whether an undo is part done. One whose file is parked has an alert, and holds nothing up. */
export async function isUndoing(db: Queryable, tenant: string): Promise<boolean> {
  const query = `select from (${unsettledSql(tenant)}) as files where state <> 'parked' limit 1`;
  return (await db.query(query, [tenant])).length > 0;
}

/** Notes that the merge leaves out of the files what the journal asks, and returns that for those where it is news. */
export async function settleFiles(
  generation: Queryable,
  tenant: string,
  ids: number[],
): Promise<Map<number, TakenBack | null>> {
  const changed = await generation.query<{ id: number; taken_back: TakenBack | null }>(
    `update files set taken_back = wanted
     from unnest($2::bigint[]) as merged (id) left join (${wantedSql('files')}) as asked using (id)
     where files.id = merged.id and taken_back is distinct from wanted returning files.id, taken_back`,
    [tenant, ids],
  );
  return new Map(changed.map(({ id, taken_back }) => [id, taken_back]));
}
