import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { capturedRowSchema } from '../../records/captured-tables/read.ts';

export function salesforceSources({ sources }: Tenant): string[] {
  return Object.keys(sources).filter((name) => sources[name]?.type === 'salesforce');
}

/**
 * SQL for the records related to the row aliased `contact`: the contact, its account and that account's opportunities,
 * the opportunities and cases that name the contact, and the account's cases that name nobody.
 */
export function relatedRecords(table: string): string {
  return `
    select * from ${table} where (source, contact_id) = (contact.source, contact.contact_id)
    union
    select * from ${table}
    where (source, account_id) = (contact.source, contact.account_id) and object in ('Account', 'Opportunity', 'Case')
      and (object <> 'Case' or contact_id is null)`;
}

/**
 * A Person Account bears a person's name, and is no company. Change events lack IsPersonAccount, so other fields tell.
 */
const IS_PERSON_ACCOUNT = `coalesce(
  data ->> 'IsPersonAccount' = 'true', coalesce(data ->> 'PersonContactId', data ->> 'LastName', data ->> 'PersonEmail') is not null)`;

/** The tenant's currency when the row first arrived. See lib/sources/locales.ts. */
const CURRENCY_ON_ARRIVAL = `(
  select period ->> 'currency'
  from row_versions as first join records using (record_id), tributary.locales,
    jsonb_array_elements(periods) with ordinality as listed (period, nth)
  where first.subject = row_versions.subject and first.version = 1 and tenant = $2
    and (nth = 1 or (period ->> 'since')::timestamptz <= received_at)
  order by nth desc limit 1)`;

/** Brings `crm_records` up to date for the slice, and marks the contacts outside it whose traits may have changed. */
export async function storeCrmRecords(generation: Queryable, tenant: string, sources: string[]): Promise<void> {
  // Only a real change marks a contact as stale. So the merges that follow mark nobody, even with an account in their
  // slice.
  await generation.query(
    `with fresh as (
       select
         subject, source, table_name as object,
         data ->> case table_name when 'Account' then 'Id' else 'AccountId' end as account_id,
         data ->> case table_name when 'Contact' then 'Id' else 'ContactId' end as contact_id,
         jsonb_strip_nulls(case table_name
           when 'Contact' then jsonb_build_object('is_person_account', nullif(data ->> 'IsPersonAccount' = 'true', false))
           when 'Account' then case when ${IS_PERSON_ACCOUNT} then '{}' else jsonb_build_object(
             'company', data -> 'Name', 'company_industry', data -> 'Industry', 'company_type', data -> 'Type',
             'company_website', data -> 'Website', 'company_employee_count', data -> 'NumberOfEmployees') end
           when 'Opportunity' then jsonb_build_object(
             'amount', case when pg_input_is_valid(data ->> 'Amount', 'numeric') then data -> 'Amount' end,
             'currency', coalesce(data ->> 'CurrencyIsoCode', ${CURRENCY_ON_ARRIVAL}),
             'state', case
               when data ->> 'IsWon' = 'true' or data ->> 'StageName' ilike 'Closed Won' then 'won'
               when data ->> 'IsClosed' = 'true' or data ->> 'StageName' ilike 'Closed %' then 'closed'
               else 'open' end)
           when 'Case' then jsonb_build_object(
             'state', case when data ->> 'IsClosed' = 'true' or data ->> 'Status' ilike 'Closed' then 'closed' else 'open' end)
           else '{}' end) as details
       from slice join row_versions using (subject)
       where is_current and source = any($1) and table_name in ('Account', 'Contact', 'Opportunity', 'Case')),
     old as (select crm_records.* from slice join crm_records using (subject)),
     added as (table fresh except table old),
     changed as (table added union all (table old except table fresh)),
     stale as (
       insert into stale_subjects
       select contact.subject
       from (select distinct source, account_id from changed
             where object in ('Account', 'Opportunity') or (object = 'Case' and contact_id is null)) as parents
       join crm_records as contact using (source, account_id) where contact.object = 'Contact'
       union
       select contact.subject from changed join crm_records as contact using (source, contact_id) where contact.object = 'Contact'
       except select subject from slice
       on conflict do nothing),
     gone as (delete from crm_records where subject = any(array(select subject from old except select subject from fresh)))
     insert into crm_records table added
     on conflict (subject) do update
     set account_id = excluded.account_id, contact_id = excluded.contact_id, details = excluded.details`,
    [sources, tenant],
  );
}

export const crmRowSchema = capturedRowSchema.omit({ key: true, record_id: true }).extend({
  source: z.string(),
  object: z.string().describe('Such as Contact or Opportunity'),
  id: z.string(),
});
export type CrmRow = z.output<typeof crmRowSchema>;

/** A profile's contacts and leads, and what belongs with them, as they are now. */
export function readCrmRows(
  db: Queryable,
  tenant: string,
  sources: string[],
  profile: string,
  { after, limit }: { after?: string; limit: number },
): Promise<CrmRow[]> {
  const views = viewsOf(tenant);
  return db.query<CrmRow>(
    `with people as (
       select subject from ${views}.identifiers
       join ${views}.row_versions on source = any($2) and row_key = value
         and table_name = case type when 'salesforce_contact_id' then 'Contact' when 'salesforce_lead_id' then 'Lead' end
       join ${views}.owners using (subject, profile_id)
       where profile_id = $1 and is_current),
     wanted as (
       table people
       union
       select related.subject from people join ${views}.crm_records as contact using (subject),
         lateral (${relatedRecords(`${views}.crm_records`)}) as related)
     select subject, source, table_name as object, row_key as id, data, valid_from,
       exists (select from ${views}.row_gaps where subject = wanted.subject) as has_gap
     from wanted join ${views}.row_versions using (subject)
     where is_current and ($3::text is null or subject > $3) order by subject limit $4`,
    [profile, sources, after, limit],
  );
}
