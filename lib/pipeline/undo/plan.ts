import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import { decimal } from '../../core/values/schemas.ts';
import { replacedSchema } from '../../intake/imports/corrections/replaced.ts';
import { RUN_OF_FILE } from '../../intake/undo/files.ts';
import { foreseeUndo } from '../../intake/undo/request.ts';
import type { Database, Queryable } from '../../platform/db/database.ts';
import { readWithin, unlessTooSlow } from '../../platform/db/time-limit.ts';
import { IS_OF_LETTER } from '../dead-letters/opt-outs.ts';
import { readRuns, runStateSchema } from './runs.ts';

/** What an undo takes away. `changed` counts those that other records also speak of, which revert to what those say. */
const lossesSchema = z.object({
  removed: z.int(),
  changed: z.int(),
});

const undoEffectsSchema = z.object({
  people: lossesSchema,
  orders: lossesSchema,
  events: lossesSchema,
  spent: decimal.describe("What the orders that are removed count as spent, in the tenant's currency"),
});
export type UndoEffects = z.output<typeof undoEffectsSchema>;

/** What an undo would change. A count is null if it could not be worked out within the request. */
export const undoPlanSchema = z.object({
  ...runStateSchema.shape,
  effects: undoEffectsSchema
    .nullable()
    .describe('Also null if it `restores` any, since the tables know nothing of what would come back'),
  opt_outs: z.int().nullable().describe('The records in which somebody said no'),
  restores: z.array(replacedSchema).describe('The imports that it replaced, and that would count again'),
  version: z.int(),
});
export type UndoPlan = z.output<typeof undoPlanSchema>;

const SECONDS = 20;
const IS_OWN = "record_id >= $1 || '-' and record_id < $1 || '.'";

/**
 * Queries for the subjects that a run has stored facts about. `is_repeated` marks a subject of which another run says
 * the same.
 */
const STATED = {
  import: `
    select subject, exists (
      select from import_rows where (subject, content) = (own.subject, own.content) and started > own.started) as is_repeated
    from import_rows as own where file_id = any(array(table own_files)) and not is_repeat`,
  // This query scans all of `facts`.
  extraction: `
    select subject, exists (
      select from duplicates where hash = md5(record_key)::uuid and file_id not in (table own_files)) as is_repeated
    from facts join records using (record_id) where ${IS_OWN}`,
};

export async function planUndo(
  db: Database,
  { tenant, currency }: { tenant: string; currency: string },
  kind: keyof typeof STATED,
  run: string,
): Promise<UndoPlan> {
  const { restores, version } = await foreseeUndo(db, tenant, run);
  const counts = await unlessTooSlow(readWithin(db, tenant, SECONDS, (tables) => countLosses(tables, kind, run)));
  const { opt_outs = null, ...effects } = counts ?? {};
  return {
    ...(await readRuns(db, tenant, [run]))(run),
    effects:
      counts && restores.length === 0
        ? { ...(effects as UndoEffects), spent: formatMoney(counts.spent, currency) }
        : null,
    opt_outs,
    restores: await db.query(
      'select id, file, created_at from tributary.imports where tenant = $1 and coalesce(run, id) = any($2) order by 3',
      [tenant, restores],
    ),
    version,
  };
}

async function countLosses(
  tables: Queryable,
  kind: keyof typeof STATED,
  run: string,
): Promise<(UndoEffects & { opt_outs: number }) | undefined> {
  const losses = (rows: string): string => `(
    select json_build_object('removed', count(*) filter (where is_removed), 'changed', count(*) filter (where not is_removed))
    from ${rows})`;
  const [counts] = await tables.query<UndoEffects & { opt_outs: number }>(
    `with own_files as (select id from files where ${RUN_OF_FILE} = $1),
     stated as (${STATED[kind]}),
     affected as (
       select subject, not bool_or(is_repeated) and (
         select true from facts where subject = stated.subject and kind <> 'consents' and not (${IS_OWN}) limit 1) is null as is_removed
       from stated group by subject having not bool_and(is_repeated)),
     people as (
       select profile_id, bool_and(is_removed is true) as is_removed from owners left join affected using (subject)
       where profile_id in (select profile_id from affected join owners using (subject)) group by profile_id)
     select
       ${losses('people')} as people,
       ${losses('affected join orders using (subject)')} as orders,
       ${losses('affected join events using (subject)')} as events,
       (select coalesce(sum(tenant_spent), 0) from affected join orders using (subject) where is_removed) as spent,
       (select count(*) from (
          select record_id from (select distinct subject from stated) as subjects join facts using (subject)
          where kind = 'consents' and ${IS_OWN} and items ~ '"state": ?"(unsubscribed|redacted)"'
          union select record_id from facts where ${IS_OF_LETTER} and ${IS_OWN}
          -- The opt-outs that an earlier undo kept.
          union select record_id from records where ${IS_OWN} and record_key like '%-undone%') as noes) as opt_outs`,
    [run],
  );
  return counts;
}
