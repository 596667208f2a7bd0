import type { Queryable } from '../../../platform/db/database.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { identifierTypes, namesNobody } from '../../../records/identifiers/types.ts';
import { gatherPerson, type PersonSelection, temporaryTableMaker } from '../person/person.ts';
import { findUnattributed, namingOnly } from '../person/unattributed.ts';
import type { OwnIdentifier } from './mentions.ts';

/** Fills all the temporary tables `own_*` that an export reads, and returns the person's identifiers. */
export async function gatherForExport(
  transaction: Queryable,
  tenant: string,
  settings: TenantIdentity,
  selection: PersonSelection,
): Promise<OwnIdentifier[]> {
  const [gather, types] = [temporaryTableMaker(transaction), identifierTypes(settings.identity)];
  const sharedTypes = types.flatMap(({ type, is_shared }) => (is_shared ? type : []));
  await gatherPerson(transaction, settings, selection);
  await gather(
    'own_audiences',
    'select id as audience, destination, segment from tributary.audiences where tenant = $1',
    [tenant],
  );
  // Add the orders that Shopify's request lists, since an order may have no buyer here, or only a phone.
  await transaction.query(
    `insert into own_subjects
     select 'order:' || source || ':' || jsonb_array_elements_text(order_ids) from privacy_requests where left(md5(subject), 16) = $1
     except table own_subjects`,
    [selection.request_id],
  );
  await transaction.query(
    `delete from own_subjects using owners, identifiers as held
     where owners.subject = own_subjects.subject and own_subjects.subject like 'order:%' and held.profile_id = owners.profile_id
       and held.type <> all($1) and owners.profile_id not in (select id from own_ids)`,
    [sharedTypes],
  );
  // An order or a row can change hands, so each of its records belongs to whoever holds that record's strongest
  // identifier.
  await gather(
    'own_records',
    `with stated as (select * from facts where record_id in (select record_id from facts join own_subjects using (subject))),
     leads as (
       select distinct on (record_id) record_id, holder.profile_id
       from stated, jsonb_to_recordset(items::jsonb) as given (type text, value text)
       join identifiers as holder on (holder.type, holder.value) = (given.type, given.value)
       where kind = 'identifiers' order by record_id, array_position($1, given.type), holder.profile_id)
     select record_id, bool_and(subject in (table own_subjects)) as is_theirs_alone
     from stated left join leads using (record_id)
     where profile_id is null or profile_id in (select id from own_ids)
     group by record_id`,
    [types.map(({ type }) => type)],
  );

  const held = await transaction.query<OwnIdentifier>(
    `select type, value, is_shared,
       is_contested or md5(type || ':' || value)::uuid in (select hash from common_identifiers) as is_contested
     from own_identifiers`,
  );
  const identifiers = held.map((one) => ({ ...one, is_contested: one.is_contested || namesNobody(one, settings) }));
  // Add the unattributed records that name only this person, but not the other versions of their rows, which may be
  // somebody else's.
  const sure = identifiers.filter(({ is_contested }) => !is_contested);
  await transaction.query(
    `with found as (select * from json_to_recordset($1) as given (subject text, record_id text)),
     subjects as (insert into own_subjects select subject collate "C" from found except table own_subjects)
     insert into own_records
     select record_id, bool_and(subject in (select subject from found)) from facts
     where record_id in (select record_id from found) and record_id not in (select record_id from own_records) group by record_id`,
    [JSON.stringify(namingOnly(await findUnattributed(transaction, sure, sharedTypes), sure))],
  );
  return identifiers;
}
