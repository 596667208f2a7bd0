const OF_PROFILE = 'profile_id in (select id from own_ids)';
const OF_SUBJECT = 'subject in (table own_subjects)';
const OF_RECORD = `${OF_SUBJECT} and record_id in (select record_id from own_records)`;

const whole = (tables: string, where: string): [string, string][] =>
  tables.split(' ').map((table) => [table, `select * from ${table} where ${where}`]);

const sentTo = (table: string): [string, string] => [
  table,
  `select destination, segment, ${table}.* from tributary.${table} join own_audiences using (audience) where ${OF_PROFILE}`,
];

/** The query for each section of an export, named for the table that it reads. `$1` is the tenant. */
export const SECTIONS: Record<string, string> = Object.fromEntries([
  ['profiles', 'select * from profiles where id in (select id from own_ids)'],
  ['profile_ids', 'select * from own_ids'],
  ['other_names', `select name, first_name, last_name from other_names where ${OF_PROFILE}`],
  ...whole('identifiers profile_consents scores segment_members', OF_PROFILE),
  [
    'identity_links',
    `select from_identifier, to_identifier, refusal, subject, source, record_id, seen_at from identity_links where ${OF_PROFILE}`,
  ],
  [
    'decisions',
    // A note on two people may say anything of the other.
    `select number, kind, decided_at, case when profile_ids <@ array(select id from own_ids) and kind not in ('split', 'undo') then note end as note
     from decisions where profile_ids && array(select id from own_ids)`,
  ],
  [
    'matches',
    'select probability, fields from matches where left_id in (select id from own_ids) or right_id in (select id from own_ids)',
  ],
  ...whole(
    'customers consents consent_choices orders order_lines order_edits refunds sales_lines payments payment_intents disputes checkouts',
    OF_SUBJECT,
  ),
  ...whole('subscriptions subscription_changes invoices events crm_records violations privacy_requests', OF_SUBJECT),
  ...whole('line_changes', OF_SUBJECT),
  ...whole('row_versions', OF_RECORD),
  [
    'lookup_answers',
    `select lookup, key, found, answered_at from lookup_answers where (lookup, key) in (select lookup, key from lookup_uses where ${OF_SUBJECT})`,
  ],
  ...['sent_keys', 'pending_keys', 'rejections', 'braked_removals', 'trial_members'].map(sentTo),
  [
    'deliveries',
    `select destination, segment, change, status, created_at, delivered_at, confirmed_at,
       (select json_agg(sent) from json_array_elements(rows) as sent where sent ->> 'id' in (select id from own_ids)) as rows
     from tributary.destination_entries join tributary.deliveries using (tenant, destination, number)
     where tenant = $1 and profile_ids && array(select id from own_ids)`,
  ],
  [
    'suppressions',
    `select address, reason, suppressed_at from tributary.suppressions where tenant = $1 and coalesce(canonical, address) in (
       select value from own_identifiers where type = 'email' union select address from profile_consents where ${OF_PROFILE})`,
  ],
]);

/** Columns that mean nothing outside the database. */
export const INTERNAL_COLUMNS = ['name_words', 'phone_parts', 'canonical_email', 'audience', 'fingerprint'];

/** The other tables that have a profile or a subject, and why each has no section. A test keeps the two lists whole. */
export const LEFT_OUT: Record<string, string> = {
  facts: 'The raw records, taken apart',
  owners: "Says which records are the person's",
  mentions: 'An index of hashes',
  import_rows: 'An index of the raw records that were imported',
  lookup_uses: "Says which lookup_answers are the person's",
  destination_entries: "Says which deliveries are the person's",
  suppression_entries: 'An index of the journal of suppressions',
  row_references: 'An index of what row_versions holds',
  billing_references: 'An index of the coupons and prices that subscriptions use',
  truncations: 'About whole tables',
  products: 'The catalogue',
  variants: 'The catalogue',
  inventory_levels: 'The catalogue',
  common_evidence: 'An index of hashes',
  deletions: 'Work to be done',
  expiries: 'Work to be done',
  refetches: 'Work to be done',
  row_gaps: 'Work to be done',
  stale_profiles: 'Work to be done',
  stale_subjects: 'Work to be done',
};
