import { impersonal, type TenantTable } from '../declaration.ts';

/** What is worked out for each person as a whole. */
export const PROFILES: Record<string, TenantTable> = {
  profiles: {
    columns: {
      text: 'id subscription_status tier email_consent sms_consent canonical_email',
      integer: 'order_count orders_missing_rate',
      money: 'total_spent net_sales average_order_value',
      timestamptz: 'first_order_at last_order_at last_seen_at',
      json: 'trait_origins',
      jsonb: 'traits',
      tsvector: 'name_words phone_parts',
    },
    filledBy: 'pipeline',
    owner: 'indirect',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: {
      query: 'select * from profiles where id in (select id from own_ids)',
      except: 'name_words phone_parts canonical_email',
    },
    view: `id traits order_count total_spent net_sales orders_missing_rate average_order_value first_order_at
      last_order_at last_seen_at subscription_status tier email_consent sms_consent`,
    lake: {
      name: 'customers',
      version: 1,
      columns: `profile_id traits subscription_status email_consent sms_consent order_count orders_missing_rate
        total_spent net_sales average_order_value first_seen_at last_seen_at first_order_at last_order_at`,
      from: {
        query: (views) => `
          select profiles.*, id as profile_id, first_seen_at from ${views}.profiles
          left join (select profile_id, min(first_seen_at) as first_seen_at from ${views}.identifiers group by 1) as seen
            on seen.profile_id = id`,
        adds: { text: 'profile_id', timestamptz: 'first_seen_at' },
      },
      key: 'profile_id',
      time: "coalesce(first_seen_at, 'epoch')",
      isByTier: true,
    },
    sparkKey: 'id',
    comparedBy: 'id',
  },
  profile_ids: {
    columns: { text: 'id anchor profile_id', uuid: 'anchor_hash', integer: 'entry' },
    filledBy: 'journal',
    owner: 'profile',
    erasure: { by: 'lib/operations/privacy/erasure/tables.ts' },
    export: { query: 'select * from own_ids' },
    view: 'id profile_id',
  },
  other_names: {
    columns: { text: 'profile_id name first_name last_name', tsvector: 'words' },
    filledBy: { model: 'people/other_names' },
    owner: 'profile',
    erasure: 'recompute',
    export: { except: 'profile_id words' },
  },
  identifiers: {
    columns: { text: 'type value profile_id', timestamptz: 'first_seen_at' },
    filledBy: { model: 'identity/identifiers' },
    owner: 'profile',
    erasure: 'recompute',
    export: 'all',
    view: 'profile_id type value first_seen_at',
    sparkKey: 'profile_id',
    comparedBy: 'value type',
  },
  profile_consents: {
    columns: {
      text: 'profile_id channel address state source subject',
      boolean: 'is_superseded',
      timestamptz: 'chosen_at',
    },
    filledBy: { model: 'consent/profile_consents' },
    owner: 'profile',
    erasure: 'recompute',
    export: 'all',
    view: 'profile_id channel address state source chosen_at is_superseded',
  },
  expiries: {
    columns: { text: 'subject', timestamptz: 'expires_at' },
    filledBy: { model: 'people/expiries' },
    owner: 'subject',
    erasure: 'recompute',
    export: { nothing: 'Work to be done' },
  },
  scores: {
    columns: { text: 'family profile_id', jsonb: 'data' },
    filledBy: 'job',
    rebuild: 'copy',
    owner: 'profile',
    erasure: 'delete',
    export: 'all',
  },
  engagement_period: {
    columns: { numeric: 'q1 median q3', date: 'first_day last_day' },
    filledBy: 'job',
    rebuild: 'copy',
    ...impersonal('Dates, and quartiles over everyone'),
    view: 'first_day last_day q1 median q3',
  },
  search_period: {
    columns: { date: 'first_day last_day' },
    filledBy: 'job',
    rebuild: 'copy',
    ...impersonal('Dates'),
    view: 'first_day last_day',
  },
  segments: {
    columns: { text: 'name rule error', boolean: 'is_due has_failed' },
    filledBy: 'job',
    rebuild: 'copy',
    ...impersonal("Segments' rules, as operators wrote them"),
  },
  segment_members: {
    columns: { text: 'segment profile_id', timestamptz: 'entered_at' },
    filledBy: 'job',
    rebuild: 'copy',
    owner: 'profile',
    erasure: 'delete',
    export: 'all',
    view: 'segment profile_id entered_at',
  },
  stale_profiles: {
    columns: { text: 'profile_id', timestamptz: 'since' },
    filledBy: 'pipeline',
    owner: 'profile',
    erasure: 'delete',
    export: { nothing: 'Work to be done' },
  },
};
