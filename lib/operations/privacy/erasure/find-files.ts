import { spellingsOf } from '../../../core/values/email.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Identifier } from '../../../records/identifiers/types.ts';
import type { PlannedErasure } from './batch.ts';

/**
 * Notes the raw files to search. Any record may mention a person, so all files are noted, and those that an index
 * points to are marked as suspected. A single statement sees a single moment, so no file is missed while it is being
 * loaded.
 */
export async function findFiles(db: Queryable, { erasure, plan }: PlannedErasure): Promise<void> {
  const { number, tenant, source } = erasure;
  if (!source && plan.subjects.length + plan.identifiers.length === 0) return;
  const views = viewsOf(tenant);
  await db.query(
    `with stated as (
       select file_id, bool_or(kind = 'identifiers') as is_indexed
       from (
         select record_id, kind from ${views}.facts where subject in (select unnest($3::text[]))
         union all
         select record_id, kind from ${views}.facts where $5::text is not null and source = $5) as theirs
       join ${views}.records using (record_id) group by record_id, file_id),
     hashes as (
       select md5(unnest($4::text[]))::uuid as hash
       union
       select hash from ${views}.mentions where subject in (select unnest($3::text[]))
       except
       select hash from ${views}.common_identifiers),
     judged as (
       select key, state <> 'loaded' or source is not distinct from $5 or id in (
         select file_id from stated
         union
         select file_id from ${views}.file_identifiers join hashes using (hash)
         union
         -- Nothing indexes a second delivery of a record that has no identifier.
         select file_id from ${views}.file_outcomes join ${views}.files on id = file_id
         where outcome = 'duplicate' and ($5 is not null or source in (
           select source from stated join ${views}.files on id = file_id where not is_indexed))) as is_suspected
       from ${views}.files)
     insert into tributary.erasure_files (tenant, key, erasure, is_suspected)
     select $2, key, $1, is_suspected from judged where is_suspected or cardinality($4::text[]) > 0
     on conflict do nothing`,
    [number, tenant, plan.subjects, spelledOut(plan.identifiers).map(({ type, value }) => `${type}:${value}`), source],
  );
}

/**
 * Adds every spelling of each email, since lookups, and the indexes of release 0.1.0, hold an email as it was spelt.
 */
export function spelledOut(identifiers: Identifier[]): Identifier[] {
  return identifiers.flatMap(({ type, value }) =>
    (type === 'email' ? spellingsOf(value) : [value]).map((spelling) => ({ type, value: spelling })),
  );
}
