import { formatMoney } from '../../core/values/currency.ts';
import type { Changes, Effects, Merges } from '../../intake/imports/preview/effects.ts';
import type { Sample } from '../../intake/imports/preview/sample.ts';
import type { Workspace } from '../../platform/duckdb/workspace.ts';

// Compares the models' results with and without an imported file. The tables `before_…` hold the results without the
// file, and `new_…_facts` hold the file's facts.

const EXAMPLES = 3;
const NAMES_IN_EXAMPLE = 4;
const DETAILS = 12;

/** Copies the results to the tables `before_…`. Call it after the models have run without the file. */
export async function saveBeforeTables(duck: Workspace): Promise<void> {
  await duck.run(`
    create view details as
    select profile_id, type as name, 'identifier' as kind, value from identifiers
    union all select profile_id, name, 'trait', value from profile_traits where source <> 'computed'
    union all select id, 'email_consent', 'consent', email_consent from profiles
    union all select id, 'sms_consent', 'consent', sms_consent from profiles`);
  const tables = ['details', 'profiles', 'orders', 'order_lines', 'events', 'identity_links'];
  await duck.run(tables.map((table) => `create table before_${table} as from ${table}`).join(';'));
}

const DIFFERENCES = `
  -- For each profile from before, the profile that it has become.
  create table survivors as select id, profile_id as survivor from before_profiles join profile_ids using (id);

  create table changed_details as
  with
    was as (select survivor as profile_id, name, kind, value from before_details join survivors on id = profile_id),
    becomes as (from details where profile_id in (select survivor from survivors))
  select distinct profile_id, name from ((from was except from becomes) union all (from becomes except from was))
  where profile_id is not null;

  create table changed_profiles as
  select profile_id from changed_details union select survivor from survivors where survivor is not null group by survivor having count(*) > 1;

  -- The file's records, each with a label for the person it names, and the profile that it ends up in.
  create table named as
  with
    ids as (
      select line, subject, max(value) filter (type = 'email') as email, min(value) filter (type <> 'reference') as other
      from new_identifiers_facts group by all),
    names as (
      select line, string_agg(value::json ->> '$', ' ' order by id) as name
      from new_traits_facts where id in ('first_name', 'last_name') group by all)
  select line, profile_id, email, ${label('name', 'coalesce(email, other)')} as label,
    line in (select line from new_customers_facts except select line from new_orders_facts) as is_customer
  from ids join owners using (subject) left join names using (line)`;

const PEOPLE = `
  select case
    when profile_id in (from changed_profiles) then 'changed'
    when profile_id in (select survivor from survivors) then 'unchanged'
    else 'new' end as change
  from (select profile_id from named union from changed_profiles)`;

const MERGED_PROFILES = `
  with labels as (
    select
      profile_id as id,
      string_agg(case when kind = 'trait' and name in ('first_name', 'last_name') then value::json ->> '$' end, ' ' order by name) as full_name,
      arg_min(value, [name <> 'email', name <> 'phone']) filter (kind = 'identifier') as identifier
    from before_details group by all)
  select survivor as profile_id, ${label('full_name', 'identifier')} as label from survivors join labels using (id) where survivor is not null`;

/**
 * The people in the file, each with their profile. A row of customers is one person. A person may have many orders, so
 * among orders each email is one person.
 */
const MERGED_ROWS = `
  select profile_id, min(label) as label from named where is_customer or email is not null
  group by profile_id, case when is_customer then line::text else email end`;

const REFUSED_LINKS = `
  select refusal, count(*)::int as links
  from (
    select from_identifier, to_identifier, refusal from identity_links where refusal is not null
    except select from_identifier, to_identifier, refusal from before_identity_links)
  group by all order by all`;

const SPENDING = `
  select
    ((select coalesce(sum(total_spent), 0) from profiles) - (select coalesce(sum(total_spent), 0) from before_profiles))::text as change,
    (select count(*)::int from orders where is_missing_rate and cancelled_at is null and subject in (from file_orders)) as unrated,
    (select count(distinct line)::int from (select line from new_orders_facts union select line from new_payments_facts)) as orders,
    (select count(distinct line)::int from new_events_facts) as events`;

/** What the file would change. Call it after the models have run with the file. */
export async function compareTables(duck: Workspace, sample: Sample, currency: string): Promise<Effects> {
  await duck.run(`${DIFFERENCES};
    create table file_orders as select subject from new_orders_facts union select subject from new_payments_facts semi join orders using (subject);
    create table file_events as select distinct subject from new_events_facts`);
  const [tried] = await duck.rows<{ change: string; unrated: number; orders: number; events: number }>(SPENDING);
  const scale = (kind: 'orders' | 'events'): number => (tried?.[kind] ? sample[kind] / tried[kind] : 1);
  const perPerson = 1 / sample.share;
  const details = await duck.rows<{ name: string; people: number }>(
    `select name, count(*)::int as people from changed_details group by all order by people desc, name limit ${DETAILS}`,
  );
  const refused = await duck.rows<{ refusal: string; links: number }>(REFUSED_LINKS);
  return {
    is_estimate: !sample.is_whole,
    people: await countChanges(duck, PEOPLE, perPerson),
    orders: await countChanges(duck, changesOf('orders', changedLines()), scale('orders')),
    events: await countChanges(duck, changesOf('events'), scale('events')),
    changed_details: details.map(({ name, people }) => ({ name, people: people * perPerson })),
    merged_profiles: await countMerges(duck, MERGED_PROFILES, perPerson),
    merged_rows: await countMerges(duck, MERGED_ROWS, perPerson),
    refused_links: Object.fromEntries(refused.map(({ refusal, links }) => [refusal, links * perPerson])),
    spent_change: sample.is_whole ? formatMoney(tried?.change ?? '0', currency) : null,
    orders_missing_rate: Math.round((tried?.unrated ?? 0) * scale('orders')),
  };
}

function label(name: string, identifier: string): string {
  return `left(coalesce(${name} || ' (' || ${identifier} || ')', ${identifier}), 200)`;
}

/**
 * SQL for whether each of the file's orders or events is new, changed or unchanged. A row that only follows its person
 * into a merge has not changed.
 */
function changesOf(table: 'orders' | 'events', alsoChanged = 'select null where false'): string {
  return `
    with changed as (
      select subject from (
        select * exclude (record_id) from ${table}
        except select before.* exclude (record_id) replace (survivor as profile_id)
        from before_${table} as before left join survivors on survivors.id = before.profile_id)
      union ${alsoChanged})
    select case
      when subject in (select subject from ${table} except select subject from before_${table}) then 'new'
      when subject in (from changed) then 'changed'
      else 'unchanged' end as change
    from file_${table}`;
}

function changedLines(): string {
  const lost = 'from before_order_lines except from order_lines';
  return `select subject from ((from order_lines except from before_order_lines) union all (${lost}))`;
}

async function countChanges(duck: Workspace, query: string, scale: number): Promise<Changes> {
  const rows = await duck.rows<{ change: keyof Changes; count: number }>(
    `select change, count(*)::int as count from (${query}) group by all`,
  );
  const changes = { new: 0, changed: 0, unchanged: 0 };
  for (const { change, count } of rows) changes[change] = Math.round(count * scale);
  return changes;
}

/** Counts those who end up sharing a profile. `query` gives a `label` and a `profile_id` for each person or row. */
async function countMerges(duck: Workspace, query: string, scale: number): Promise<Merges> {
  const rows = await duck.rows<{ labels: string[]; size: number; merged: number; people: number }>(`
    select labels, size, (sum(size) over ())::int as merged, (count(*) over ())::int as people
    from (
      select list(label order by label)[:${NAMES_IN_EXAMPLE}] as labels, count(*)::int as size
      from (${query}) group by profile_id having size > 1)
    order by size desc, labels limit ${EXAMPLES}`);
  return {
    from: (rows[0]?.merged ?? 0) * scale,
    into: (rows[0]?.people ?? 0) * scale,
    examples: rows.map(({ labels, size }) =>
      size > labels.length ? [...labels, `${size - labels.length} more`] : labels,
    ),
  };
}
