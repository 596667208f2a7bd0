import type { Instant } from '../../../core/values/time.ts';
import type { ErasedIdentifier, ErasurePlan } from '../../../pipeline/erasures/plan.ts';
import type { Erasure } from '../../../pipeline/erasures/store.ts';
import type { IdentityEntry } from '../../../pipeline/identity/journal.ts';
import type { Queryable, Session } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Journal } from '../../../platform/journal/journal.ts';
import type { TenantIdentity } from '../../../records/identifiers/settings.ts';
import { type Identifier, identifierTypes } from '../../../records/identifiers/types.ts';
import { gatherPerson } from '../person/person.ts';
import { findUnattributed, namingOnly, type UnattributedRecord } from '../person/unattributed.ts';
import { findNamed, type NamedPeople, trustedIdentifiersSql } from './named.ts';

interface Planned {
  erasure: Erasure;
  plan: ErasurePlan;
  receipt: Record<string, number>;
}

/** What the erasures that are planned together have in common. */
interface PlanningContext {
  settings: TenantIdentity;
  sharedTypes: string[];
  now: Instant;
  /** The profiles that all these erasures remove. What two of them share is kept for neither. */
  leaving: string[];
  unattributed: UnattributedRecord[];
}

/** SQL for "this profile is another person, and not only a device or a phone". `$1` is the shared identifier types. */
const isSomebody = (profile: string): string => `
  ${profile} not in (select id from own_ids)
  and exists (select from identifiers as held where held.profile_id = ${profile} and held.type <> all($1))`;

/** Finds the people whom each erasure names, and all that is theirs. */
export async function* findPeople(
  session: Session,
  tenant: string,
  erasures: Erasure[],
  { settings, now, journal }: Pick<PlanningContext, 'settings' | 'now'> & { journal: Journal<IdentityEntry> },
): AsyncGenerator<Planned> {
  const sharedTypes = identifierTypes(settings.identity).flatMap(({ type, is_shared }) => (is_shared ? type : []));
  const reading = <T>(work: () => Promise<T>): Promise<T> =>
    session.transaction(async () => {
      await session.query(
        `set transaction isolation level repeatable read; set local search_path = ${viewsOf(tenant)}`,
      );
      return work();
    });

  const named = await reading(() =>
    Array.fromAsync(erasures, (one) => findNamed(session, one, settings, sharedTypes, journal)),
  );
  const leaving = named.flatMap(({ profile_ids }) => profile_ids);
  const unattributed = await reading(async () => {
    const held = await session.query<Identifier>('select type, value from identifiers where profile_id = any($1)', [
      leaving,
    ]);
    return findUnattributed(session, [...held, ...named.flatMap(({ asked }) => asked)], sharedTypes);
  });
  const together = { settings, sharedTypes, now, leaving, unattributed };
  for (const [at, erasure] of erasures.entries())
    yield await reading(() => planOf(session, erasure, named[at] as NamedPeople, together));
}

async function planOf(
  transaction: Queryable,
  erasure: Erasure,
  named: NamedPeople,
  together: PlanningContext,
): Promise<Planned> {
  const { wanted, source, suppresses, requested_at } = erasure;
  const { settings, sharedTypes, now, leaving, unattributed } = together;
  const column = async (query: string, values?: unknown[]): Promise<string[]> =>
    (await transaction.query<Record<string, string>>(query, values)).flatMap(Object.values);
  await gatherPerson(transaction, settings, { profile_id: named.profile_ids, identifiers: named.asked }, leaving);

  // An identifier that another person also goes by is left to that person, unless an operator has decided that it is
  // not theirs.
  const refusals = `
    select from identity_links as links
    where to_identifier = own.type || ':' || own.value and refusal is not null and ${isSomebody('links.profile_id')}
      and links.profile_id <> all($2)`;
  const contested = await transaction.query<Identifier & { is_held: boolean }>(
    `delete from own_identifiers as own
     where md5(type || ':' || value)::uuid in (select hash from common_identifiers)
       or is_contested and (is_shared or exists (${refusals} and not (refusal = 'separated' and own.type = 'email')))
     returning type, value, exists (select from identifiers where (type, value) = (own.type, own.value)) as is_held`,
    [sharedTypes, leaving],
  );
  const identifiers = await transaction.query<ErasedIdentifier>(
    `select type, value, is_shared, trusted is null as is_public,
       case when is_contested and exists (${refusals}) then 'disowned' end as among_others
     from own_identifiers as own left join (
       ${trustedIdentifiersSql('select id from own_ids')}
       union select * from json_to_recordset($3) as asked (type text, value text)) as trusted using (type, value)`,
    [sharedTypes, leaving, JSON.stringify(named.asked)],
  );
  const common = (wanted?.is_value_only ? (wanted.identifiers ?? []) : []).map(
    (one): ErasedIdentifier => ({ ...one, is_shared: true, is_public: false, among_others: 'common' }),
  );

  // A row that refers to one of the person's rows is erased too, as an address is with its customer.
  await transaction.query(
    `insert into own_subjects
     with recursive theirs (subject) as (
       (table own_subjects union select unnest($2::text[]) collate "C" as named except
        select subject from owners where subject = any($2) and ${isSomebody('owners.profile_id')})
       union
       select child.subject from theirs join row_references as child on target = theirs.subject
       where not exists (select from owners where owners.subject = child.subject))
     table theirs except table own_subjects`,
    [
      sharedTypes,
      [...(wanted?.subjects ?? []), ...namingOnly(unattributed, identifiers).map(({ subject }) => subject)],
    ],
  );

  const plan: ErasurePlan = {
    profile_ids: await column('select id from own_ids'),
    identifiers: [...identifiers, ...common],
    released: contested.flatMap(({ type, value, is_held }) => (is_held ? { type, value } : [])),
    subjects: await column('table own_subjects'),
    outlines: await column(`
      select subject from own_subjects join facts using (subject) where kind = 'orders' and subject like 'row:%'
      union
      select target from row_references join own_subjects as own on own.subject = target
      where not exists (select from own_subjects where subject = row_references.subject)`),
    void_records: await column(
      `select split_part(record_key, ' ', 1) from violations join records using (record_id)
       where severity = 'error' and (source = $1 or subject in (table own_subjects))`,
      [source],
    ),
    void_orders: await transaction.query(
      `select distinct source, name from facts, json_to_recordset(items::json) as stated (name text, is_provisional boolean)
       where subject in (table own_subjects union select subject from orders where source = $1)
         and kind = 'orders' and name is not null and is_provisional is null`,
      [source],
    ),
    until: source ? requested_at : suppresses ? undefined : now,
    orphans: [],
    first_entry: null,
    lookups: [],
  };
  const receipt = {
    identifiers: plan.identifiers.length,
    identifiers_left_to_others: contested.length + named.doubts,
    ...(common.length > 0 && { values_only: common.length }),
    ...(named.isChanged && { profiles_changed: 1 }),
  };
  return { erasure, plan, receipt };
}
