import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import { decimal, instant } from '../../core/values/schemas.ts';
import { DAWN, type Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { hasRoom } from './page-room.ts';
import { scoresSchema } from './scores.ts';
import { holdersSql, namedSql, type ProfileSearch, resemblingSql } from './search.ts';
import { versionOf } from './version.ts';

const consentState = z.enum(['subscribed', 'unsubscribed', 'unknown']);

export const identifierSchema = z.object({ type: z.string(), value: z.string() }).meta({ id: 'Identifier' });

const traitSourceSchema = z.object({
  source: z.string().describe("A source's name, `computed`, or `enrichment:<lookup>`"),
  subject: z.string().nullable(),
  updated_at: instant.nullable(),
  is_public: z.boolean(),
});
export type TraitSource = z.output<typeof traitSourceSchema>;

const consentSchema = z.object({
  channel: z.string(),
  address: z.string(),
  state: consentState,
  source: z.string(),
  chosen_at: instant.nullable().describe('Null for a choice that came with no date'),
});

export const profileSchema = z
  .object({
    id: z.string(),
    version: z.string().optional().describe('Changes when who the person is changes. A viewer is not given it'),
    identifiers: z.array(identifierSchema),
    traits: z.record(z.string(), z.unknown()),
    trait_sources: z.record(z.string(), traitSourceSchema).describe('By trait'),
    order_count: z.int(),
    total_spent: decimal,
    net_sales: decimal,
    average_order_value: decimal.nullable(),
    currency: z.string(),
    orders_missing_rate: z.int().describe('Orders that the amounts leave out, for want of an exchange rate'),
    first_order_at: instant.nullable(),
    last_order_at: instant.nullable(),
    last_seen_at: instant.nullable(),
    subscription_status: z.string().nullable(),
    tier: z.string(),
    email_consent: consentState,
    sms_consent: consentState,
    consents: z.array(consentSchema),
    segments: z.array(z.string()),
    scores: scoresSchema,
  })
  .meta({ id: 'Profile' });
export type Profile = z.output<typeof profileSchema>;

export interface ProfileFilter {
  /** A profile's id, or an id that was merged into it. */
  id?: string;
  identifiers?: [type: string, value: string][];
  /** Only the profiles that this search names outright. */
  named?: ProfileSearch;
  /** Only the profiles that this search finds in part, without those that it names outright. */
  resembling?: ProfileSearch;
  withVersions?: boolean;
  segment?: string;
  after?: string;
  /** The last id to consider. */
  until?: string;
  limit: number;
}

type StoredProfile = Omit<Profile, 'trait_sources' | 'currency'> & {
  trait_origins: (TraitSource & { traits: string[] })[];
};

/** SQL for the identifiers of the row `profiles`, as JSON. */
export function identifiersOf(tenant: string): string {
  return `(select json_agg(json_build_object('type', type, 'value', value) order by type collate "C", value)
    from ${viewsOf(tenant)}.identifiers where identifiers.profile_id = profiles.id)`;
}

/** The profiles that match, in order of id. A profile past the bytes that a page can hold is returned as undefined. */
export async function findProfiles(
  db: Queryable,
  tenant: string,
  settings: TenantSources,
  filter: ProfileFilter,
): Promise<(Profile | undefined)[]> {
  const views = viewsOf(tenant);
  const { values, bind } = parameters();
  const where = conditions(tenant, settings, filter, bind).join(' and ');
  const rows = await db.query<StoredProfile & { has_room: boolean }>(
    `select
       id, ${filter.withVersions ? `${versionOf(tenant, 'profiles.id')} as version,` : ''}
       ${identifiersOf(tenant)} as identifiers, has_room, case when has_room then traits end as traits,
       case when has_room then trait_origins end as trait_origins, order_count, total_spent, net_sales,
       average_order_value, orders_missing_rate, first_order_at, last_order_at, last_seen_at, subscription_status, tier,
       email_consent, sms_consent,
       (select coalesce(json_agg(consent order by channel, address collate "C"), '[]') from (
          select channel, address, state, source, chosen_at from ${views}.profile_consents where profile_id = profiles.id
        ) as consent) as consents,
       array(select segment from ${views}.segment_members where profile_id = profiles.id order by segment collate "C") as segments,
       (select coalesce(json_object_agg(family, data order by family), '{}') from ${views}.scores
        where profile_id = profiles.id) as scores
     from (
       select *, ${hasRoom('traits', 'id')} as has_room
       from (select * from ${views}.profiles where ${where} order by id limit ${bind(filter.limit)}) as found
     ) as profiles
     order by profiles.id`,
    values,
  );
  return rows.map(({ has_room, ...row }) => (has_room ? toProfile(row, settings.currency) : undefined));
}

function conditions(
  tenant: string,
  settings: TenantSources,
  { id, identifiers = [], named, resembling, segment, after, until }: ProfileFilter,
  bind: (value: unknown) => string,
): string[] {
  const views = viewsOf(tenant);
  const inRange =
    [after && `id > ${bind(after)}`, until && `id <= ${bind(until)}`].filter(Boolean).join(' and ') || 'true';
  return [
    ...identifiers.map(([type, value]) => `id in (${holdersSql(tenant, type, value, bind)})`),
    id && `id = (select profile_id from ${views}.profile_ids where id = ${bind(id)})`,
    named && `id = any(array(${namedSql(tenant, settings, named, bind)}))`,
    resembling &&
      `id in (select id from (${resemblingSql(tenant, settings, resembling, bind)}) as found (id) where ${inRange})`,
    resembling && `(id in (${namedSql(tenant, settings, resembling, bind)})) is not true`,
    segment && `id in (select profile_id from ${views}.segment_members where segment = ${bind(segment)})`,
    inRange,
  ].filter((condition): condition is string => Boolean(condition));
}

function toProfile({ trait_origins, ...row }: StoredProfile, currency: string): Profile {
  return {
    ...row,
    total_spent: formatMoney(row.total_spent, currency),
    net_sales: formatMoney(row.net_sales, currency),
    average_order_value: row.average_order_value && formatMoney(row.average_order_value, currency),
    currency,
    consents: row.consents.map((consent) => ({ ...consent, chosen_at: dated(consent.chosen_at) })),
    trait_sources: Object.fromEntries(
      trait_origins.flatMap(({ traits, ...source }) =>
        traits.map((name) => [name, { ...source, updated_at: dated(source.updated_at) }]),
      ),
    ),
  };
}

/**
 * A stored time, or null if it came with no date. Such a time is stored as 1970, so that anything dated outranks it.
 */
function dated(stored: string | null): Instant | null {
  const time = stored && new Date(stored).toISOString();
  return time && time >= DAWN ? time : null;
}

/** The profile that an id leads to now, which after a merge is another. */
export async function currentId(db: Queryable, tenant: string, id: string): Promise<string | undefined> {
  const [row] = await db.query<{ profile_id: string | null }>(
    `select profile_id from ${viewsOf(tenant)}.profile_ids where id = $1`,
    [id],
  );
  return row?.profile_id ?? undefined;
}

/** The ids of the profiles that hold the identifiers, which are written "type:value", in their order. */
export async function holdersOf(db: Queryable, tenant: string, identifiers: string[]): Promise<string[]> {
  const rows = await db.query<{ profile_id: string }>(
    `select profile_id from unnest($1::text[]) with ordinality as asked (identifier, nth)
     join ${viewsOf(tenant)}.identifiers
       on type = split_part(identifier, ':', 1) and value = substr(identifier, strpos(identifier, ':') + 1)
     group by profile_id order by min(nth)`,
    [identifiers],
  );
  return rows.map(({ profile_id }) => profile_id);
}
