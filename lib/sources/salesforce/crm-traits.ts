import pg from 'pg';
import { minorPlaces } from '../../core/values/currency.ts';
import { literal } from '../../platform/duckdb/duck-sql.ts';
import { type Engines, toDuck, toPostgres } from '../../platform/duckdb/transfer.ts';
import type { TenantSettings } from '../source.ts';
import { relatedRecords, storeCrmRecords } from './crm-records.ts';

const TRAIT_COLUMNS = { profile_id: 'text', name: 'text', value: 'text', subject: 'text' };

/** Adds to the models' `profile_traits` what a contact's account, opportunities and cases say. */
export async function addCrmTraits(engines: Engines, sources: string[], tenant: TenantSettings): Promise<void> {
  const { postgres, duck } = engines;
  const isOurs = `source in (${sources.map(literal).join(', ')})`;
  if ((await duck.rows(`select 1 from row_changes_facts where ${isOurs} limit 1`)).length === 0) return;

  const [{ name = '' } = {}] = await duck.rows<{ name: string }>('select tenant as name from settings');
  await storeCrmRecords(postgres, name, sources);
  await postgres.query(
    'create temporary table slice_contacts (subject text collate "C", profile_id text, nth integer) on commit drop',
  );
  await toPostgres(
    engines,
    'slice_contacts',
    `select subject, profile_id, row_number() over (partition by profile_id order by valid_from desc, subject) as nth
     from row_versions join owners using (subject) where is_current and table_name = 'Contact' and ${isOurs}`,
  );
  await toDuck(engines, 'crm_traits', TRAIT_COLUMNS, traitsQuery(tenant));

  // These traits fill what the profile lacks. They replace only a trait that came under a public key or from a lead.
  await duck.run(`
    delete from profile_traits using crm_traits
    where (crm_traits.profile_id, crm_traits.name) = (profile_traits.profile_id, profile_traits.name)
      and (is_public or profile_traits.subject in (select subject from row_versions where table_name = 'Lead' and ${isOurs}));
    insert into profile_traits by name
    select profile_id, name, value, source, subject, valid_from as as_of, false as is_public
    from crm_traits join row_versions using (subject) anti join profile_traits using (profile_id, name)
    where is_current`);
}

/** If a profile has several contacts, the last to change gives the account. A record that two share counts once. */
function traitsQuery({ currency }: TenantSettings): string {
  const isCounted = `coalesce(details ->> 'currency' = ${pg.escapeLiteral(currency)}, true)`;
  const count = (object: string, condition = 'true'): string =>
    `count(*) filter (where object = '${object}' and ${condition})`;
  const state = (name: string): string => `details ->> 'state' = '${name}'`;
  const amount = (name: string): string => `(
    select round(total, greatest(min_scale(total), ${minorPlaces(currency)}))::text
    from (values (coalesce(sum((details ->> 'amount')::numeric) filter (where ${state(name)} and ${isCounted}), 0))) as sums (total))`;

  return `
    with related as (
      select distinct on (profile_id, related.subject) profile_id, nth, contact.subject as via, related.object, related.details
      from slice_contacts join crm_records as contact using (subject), lateral (${relatedRecords('crm_records')}) as related
      where related.object <> 'Account' or (related.details <> '{}' and contact.details -> 'is_person_account' is null)
      order by profile_id, related.subject, nth),
    folded as (
      select
        profile_id,
        min(via) filter (where nth = 1) as subject,
        coalesce(jsonb_agg(details order by nth) filter (where object = 'Account') -> 0, '{}') || jsonb_strip_nulls(jsonb_build_object(
          'opportunity_count', ${count('Opportunity')},
          'open_opportunity_count', ${count('Opportunity', state('open'))},
          'open_opportunity_amount', ${amount('open')},
          'won_opportunity_count', ${count('Opportunity', state('won'))},
          'won_opportunity_amount', ${amount('won')},
          'other_currency_opportunity_count', nullif(${count('Opportunity', `not ${isCounted}`)}, 0),
          'case_count', ${count('Case')},
          'open_case_count', ${count('Case', state('open'))})) as traits
      from related group by profile_id)
    select profile_id, key, value::text, subject from folded, jsonb_each(traits)`;
}
