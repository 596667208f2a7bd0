import { minorPlaces } from '../../core/values/currency.ts';
import { DAY_MS } from '../../core/values/time.ts';
import { quoteName } from '../../platform/db/database.ts';
import type { Bind } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { profileFields } from '../../records/segments/fields.ts';
import { type DestinationSettings, destinationFor } from '../destinations/registry.ts';
import { OWN_EMAIL_SQL, withheldFieldsSql } from './opt-outs.ts';
import type { DestinationRef } from './state.ts';

/** An audience: what one destination holds for one segment. */
export interface Audience extends DestinationRef {
  /** Null until the audience's first sync. */
  id: number | null;
  segment: string;
  settings: DestinationSettings;
  currency: string;
  now: Date;
}

const MONEY = ['total_spent', 'net_sales', 'average_order_value'];
const PREDICTED_MONEY = ['lifetime_value', 'expected_purchase_value'];

/** SQL for the mapped fields of the row `profiles`, as one object. */
export function fieldsSql({ tenant, settings, currency }: Audience, bind: Bind): string {
  const mapping = Object.entries({ ...destinationFor(settings).fields, ...settings.fields });
  if (mapping.length === 0) return 'profiles.traits';
  const pairs = mapping.flatMap(([name, source]) => {
    const field = source && profileFields.find(source);
    if (!field) return [];
    const { column, path, family } = field;
    const holder = family
      ? `(select data from ${viewsOf(tenant)}.scores where family = ${bind(family)} and profile_id = profiles.id)`
      : `profiles.${quoteName(column)}`;
    const plain = MONEY.includes(column) ? `round(${holder}, ${minorPlaces(currency)})::text` : holder;
    if (
      destinationFor(settings).takesAmountsAsText &&
      family === 'predictions' &&
      PREDICTED_MONEY.includes(String(path))
    ) {
      const amount = `(${holder} #>> ${bind(path)}::text[])::numeric`;
      return `jsonb_build_object(${bind(name)}::text, round(${amount}, ${minorPlaces(currency)})::text)`;
    }
    return `jsonb_build_object(${bind(name)}::text, ${path ? `${holder} #> ${bind(path)}::text[]` : plain})`;
  });
  return `jsonb_strip_nulls(${pairs.join(' || ') || "'{}'"})`;
}

/**
 * SQL for why the row `profiles` must not be sent, or null. `unsubscribed` and `suppressed` are the person's own wish.
 */
export function objectionSql({ tenant, settings }: Audience, bind: Bind): string {
  if (settings.consent === 'none') return 'null::text';
  const channels = (settings.consent === 'any' ? ['email', 'sms'] : [settings.consent]).map(
    (channel) => `profiles.${channel}_consent`,
  );
  // Each test is an `exists`, which the planner can hash for a whole segment or look up for one batch.
  const listed = `tributary.suppressions as listed where listed.tenant = ${bind(tenant)}`;
  const ownAddress = `select from ${listed} and coalesce(canonical, address) = ${OWN_EMAIL_SQL}`;
  // A bounce says that one address is dead, and nothing of its owner's wishes.
  const bounced =
    destinationFor(settings).kind === 'message'
      ? `when exists (${ownAddress} and reason = 'bounce') then 'bounced'`
      : '';
  const ownPhone =
    settings.consent === 'email'
      ? ''
      : `when exists (select from ${listed} and coalesce(canonical, address) = (profiles.traits ->> 'phone') collate "C") then 'suppressed'`;
  // The email trait is checked as well as the identifiers, since a shared address identifies at most one of its users.
  return `case
    when 'unsubscribed' in (${channels}) then 'unsubscribed'
    when exists (${ownAddress} and reason <> 'bounce') or exists (
      select from ${viewsOf(tenant)}.identifiers as known, ${listed} and reason <> 'bounce'
        and known.profile_id = profiles.id and known.type = 'email' and known.value = coalesce(canonical, address)) then 'suppressed'
    ${ownPhone}
    when 'subscribed' not in (${channels}) then 'no_consent'
    ${bounced} end`;
}

/**
 * SQL for why the row `profiles` must not be emailed now, or null. Emails count if they went to the person, under any
 * id, or to their address. Someone whom this audience has emailed already is not shown as excluded.
 */
function restraintSql({ tenant, destination, id, segment, settings, now }: Audience, bind: Bind): string {
  const { frequencyCap, target } = destinationFor(settings);
  if (!frequencyCap) return 'null';
  const { emails, days } = frequencyCap(settings);
  const audiences = `select id from tributary.audiences where tenant = ${bind(tenant)} and target = ${bind(target(settings, segment))}`;
  const sent = `select audience, key, sent_at from tributary.sent_keys where audience = any(array(${audiences}))`;
  const retiredIds = `select id from ${viewsOf(tenant)}.profile_ids where profile_id = profiles.id and id <> profile_id`;
  return `(
    select case
      when bool_or(audience = ${bind(id)}) then null
      when bool_or(audience = any(array(${audiences} and destination = ${bind(destination)}))) then 'already_sent'
      when count(*) filter (where sent_at > ${bind(new Date(now.getTime() - days * DAY_MS))}) >= ${emails} then 'frequency_cap' end
    from (
      ${sent} and key = profiles.traits ->> 'email'
      union
      ${sent} and key <> '' and profile_id = any(profiles.id || array(${retiredIds}))) as emails)`;
}

/**
 * SQL for the segment's members as they stand. The columns are `id`, `fields`, a `fingerprint` of the fields, and
 * `exclusion`, which is why the member is not to be sent, or null.
 */
export function standingSql(audience: Audience, bind: Bind): string {
  const { tenant, destination, segment, settings } = audience;
  const views = viewsOf(tenant);
  const lot = `('x' || left(md5(${bind(`${destination} ${segment} `)} || profiles.id), 7))::bit(28)::int % 100`;
  // The hold-out is drawn last, so that both groups of a trial have passed the same tests.
  const exclusion = `coalesce(${objectionSql(audience, bind)}, ${restraintSql(audience, bind)}, case
    when ${settings.holdout_percent} > 0 and ${lot} < ${settings.holdout_percent} then 'held_out' end)`;
  const isFeed = destinationFor(settings).kind === 'feed';
  const hashed = isFeed ? "''" : 'fields::text || withheld';
  return `select id, fields, md5(${hashed})::uuid as fingerprint, exclusion from (
    select profiles.id, ${fieldsSql(audience, bind)} as fields, ${exclusion} as exclusion,
      ${isFeed ? "''" : withheldFieldsSql(audience, bind)} as withheld
    from ${views}.segment_members join ${views}.profiles on profiles.id = profile_id where segment = ${bind(segment)}) as members`;
}
