import type { Queryable } from '../../platform/db/database.ts';
import { type TenantLane, viewsOf } from '../../platform/db/tenants.ts';

// Each generation notes in `files.taken_back` what it leaves out of a file. Where the journal asks for something else,
// the file goes through a merge again. So an undo is retried and parked as any merge is, and reaches a rebuild that is
// under way and the tables that a rollback returns to.

/** What is left out of a file: all of it, all but its opt-outs, or the rejected lines with these numbers. */
export type TakenBack = 'all' | 'all_but_opt_outs' | `lines ${string}`;

/** SQL for the run that wrote a row of `files`, less any attempt's number. An index has the same expression. */
export const RUN_OF_FILE = String.raw`substring(key from '_batch_([^_]+?)(?:-\d{1,5})?-\d{6}\.ndjson\.gz$')`;

/**
 * The query for what the journal asks to leave out of each file. A replaced import stands until its replacement is
 * loaded, so that a person who is in both never disappears in between.
 */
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

/** Queues for another merge the files that are not yet as the journal asks. Call this under the writer's lock. */
export async function queueUnsettled(db: Queryable, { tenant, lane }: TenantLane): Promise<void> {
  await db.query(
    `update ${viewsOf(lane)}.files set state = 'cleaned', attempts = 0
     where id = any(array(select id from (${unsettledSql(lane)}) as files where state = 'loaded' and not is_waiting))`,
    [tenant],
  );
}

/** Whether an undo is part done. A parked file does not count: it has an alert, and must hold nothing up. */
export async function isUndoing(db: Queryable, tenant: string): Promise<boolean> {
  const query = `select from (${unsettledSql(tenant)}) as files where state <> 'parked' limit 1`;
  return (await db.query(query, [tenant])).length > 0;
}

/** Sets each merged file's `taken_back` to what the journal asks, and returns the values that changed, by file id. */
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
