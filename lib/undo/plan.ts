import type { Queryable } from '../db/database.ts';
import { viewsOf } from '../db/tenants.ts';
import { IS_OF_LETTER } from '../dead-letters/opt-outs.ts';
import { formatMoney } from '../values/currency.ts';
import type { Decimal } from '../values/decimal.ts';
import { RUN_OF_FILE } from './files.ts';

/** `changed` are those that other records speak of too, and that go back to what those say. */
interface Losses {
  removed: number;
  changed: number;
}

export interface UndoEffects {
  people: Losses;
  orders: Losses;
  events: Losses;
  /** What the orders that are removed count as spent, in the tenant's currency. */
  spent: Decimal;
  /** The records in which somebody said no. */
  opt_outs: number;
}

/** Each record costs several reads by index, within one request. */
export const MOST_FORESEEN = 100_000;

/** What the tables would lose with an import. A row that a later import repeats stays as it is. */
export async function readEffects(db: Queryable, tenant: string, run: string, currency: string): Promise<UndoEffects> {
  const views = viewsOf(tenant);
  const isOwn = "starts_with(record_id, $1 || '-')";
  const losses = (rows: string): string =>
    `(select json_build_object('removed', count(*) filter (where is_removed), 'changed', count(*) filter (where not is_removed)) from ${rows})`;
  const [effects] = (await db.query(
    `with own_files as (select id from ${views}.files where ${RUN_OF_FILE} = $1),
     own as (select * from ${views}.import_rows where file_id = any(array(table own_files)) and not is_repeat),
     affected as (
       select distinct subject, not exists (
         select from ${views}.facts where subject = own.subject and kind <> 'consents' and not ${isOwn}) as is_removed
       from own where not exists (
         select from ${views}.import_rows where (subject, content) = (own.subject, own.content) and started > own.started)),
     removed as (select subject from affected where is_removed),
     people as (
       select profile_id, count(*) filter (where is_removed) = (
         select count(*) from ${views}.owners as held where held.profile_id = owners.profile_id) as is_removed
       from affected join ${views}.owners using (subject) where profile_id is not null group by profile_id)
     select
       ${losses('people')} as people,
       ${losses(`affected join ${views}.orders using (subject)`)} as orders,
       ${losses(`affected join ${views}.events using (subject)`)} as events,
       (select coalesce(sum(tenant_spent), 0) from removed join ${views}.orders using (subject)) as spent,
       (select count(*) from (
          select record_id from (select distinct subject from own) as stated join ${views}.facts using (subject)
          where kind = 'consents' and ${isOwn} and items ~ '"state": ?"(unsubscribed|redacted)"'
          union select record_id from ${views}.facts where ${IS_OF_LETTER} and ${isOwn}
          union select record_id from ${views}.records
          where record_id >= $1 || '-' and record_id < $1 || '.' and record_key like '%-undone %') as noes) as opt_outs`,
    [run],
  )) as [UndoEffects];
  return { ...effects, spent: formatMoney(effects.spent, currency) };
}
