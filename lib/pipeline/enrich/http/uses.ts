import type { Queryable } from '../../../platform/db/database.ts';

/** A subject whose trait is a key of an HTTP lookup. */
export interface LookupUse {
  lookup: string;
  key: string;
  subject: string;
  needs_answer: boolean;
}

/** Replaces the slice's uses, and keeps the queue to the keys that somebody is waiting for. */
export async function replaceUses(generation: Queryable, uses: LookupUse[]): Promise<void> {
  const inDoubt = await generation.query(
    `with dropped as (delete from lookup_uses where subject = any(array(select subject from slice)) returning *)
     select distinct lookup, key from dropped join lookup_queue using (lookup, key)`,
  );
  if (uses.length > 0) {
    await generation.query(
      `with noted as (
         select * from json_to_recordset($1) as use (lookup text, key text, subject text, needs_answer boolean)),
       queued as (
         insert into lookup_queue (lookup, key) select lookup, key from noted where needs_answer on conflict do nothing)
       insert into lookup_uses select lookup, key, subject from noted on conflict do nothing`,
      [JSON.stringify(uses)],
    );
  }
  if (inDoubt.length > 0) {
    await generation.query(
      `delete from lookup_queue as queue using json_populate_recordset(null::lookup_queue, $1) as doubted
       where (queue.lookup, queue.key) = (doubted.lookup, doubted.key)
         and not exists (select from lookup_uses where (lookup, key) = (queue.lookup, queue.key))`,
      [JSON.stringify(inDoubt)],
    );
  }
}
