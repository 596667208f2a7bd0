import { DAY_MS } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { destinationFor } from '../destinations/registry.ts';
import { isWithdrawnKeySql } from './opt-outs.ts';
import { type Audience, objectionSql, standingSql } from './standing.ts';

/** How a segment differs from what its destination was sent, in counts. */
export interface Difference {
  members: number;
  /** Members who are not sent, by reason. */
  excluded: Record<string, number>;
  /** How many people the destination holds now. */
  held: number;
  /** Members who are new to the destination, or whose fields have changed, or who are due for a refresh. */
  sending: number;
  leaving: number;
  /** The people among `leaving` whose removal an operator has approved. */
  approved: number;
  /** The people among `leaving` who did not ask to go and are not approved. The brake looks only at these. */
  dropping: number;
  outdated_keys: number;
}

/**
 * Compares the segment with what was sent. Call this in a transaction. The result is left in the session's temporary
 * tables: `standing` has the members, `missing` those to send, and `outdated` the keys that their profile no longer
 * needs.
 *
 * A profile whose segments await evaluation is in neither `missing` nor `outdated`. A refused removal is left out until
 * it is due again.
 */
export async function findDifference(transaction: Queryable, audience: Audience): Promise<Difference> {
  const views = viewsOf(audience.tenant);
  await transaction.query(`
    set transaction isolation level repeatable read;
    set local work_mem = '64MB';
    drop table if exists pg_temp.standing, pg_temp.sent, pg_temp.stale, pg_temp.missing, pg_temp.outdated`);

  const { values, bind } = parameters();
  await transaction.query(
    `create temporary table standing as select id, fingerprint, exclusion from (${standingSql(audience, bind)}) as members`,
    values,
  );
  // Ids are followed through merges, since a person whose profile merged has neither left nor entered.
  await transaction.query(`
    create temporary table sent as
    select sent.profile_id, key, fingerprint, sent_at, is_erased, is_rejected, ids.profile_id as current_id,
      false as is_withdrawn
    from tributary.sent_keys as sent left join ${views}.profile_ids as ids on ids.id = sent.profile_id
    where audience = ${audience.id};
    create temporary table stale as select distinct profile_id from ${views}.stale_profiles;
    analyze standing, sent, stale`);
  await expireWithdrawn(transaction, audience);
  await findMissing(transaction, audience);
  await findOutdated(transaction, audience);

  const [difference] = await transaction.query<Difference>(`
    select
      (select count(*) from standing) as members,
      (select coalesce(json_object_agg(exclusion, count order by exclusion), '{}')
       from (select exclusion, count(*) from standing where exclusion is not null group by 1) as reasons) as excluded,
      (select count(*) from (select distinct profile_id from sent where key <> '' and not is_rejected) as people) as held,
      (select count(*) from missing) as sending,
      count(distinct profile_id) filter (where is_leaving and key <> '' and not is_rejected) as leaving,
      count(distinct profile_id) filter (where is_dropped and is_approved) as approved,
      count(distinct profile_id) filter (where is_dropped and not is_approved) as dropping,
      count(*) as outdated_keys
    from outdated`);
  return difference as Difference;
}

/**
 * Marks the members whom a feed was sent with an address that has since opted out. A feed cannot be told to forget one
 * address, so such a member exits, and enters again without it.
 */
async function expireWithdrawn(transaction: Queryable, audience: Audience): Promise<void> {
  const { settings } = audience;
  if (settings.consent === 'none' || destinationFor(settings).kind !== 'feed') return;
  const { values, bind } = parameters();
  await transaction.query(
    `update sent set is_withdrawn = true, fingerprint = null
     where current_id in (select current_id from sent where ${isWithdrawnKeySql(audience, 'key', bind)})`,
    values,
  );
}

async function findMissing(transaction: Queryable, { settings, now }: Audience): Promise<void> {
  const { kind, refreshDays } = destinationFor(settings);
  const freshFrom = refreshDays ? new Date(now.getTime() - refreshDays(settings) * DAY_MS) : new Date(0);
  const wasSent =
    kind === 'audience'
      ? "sent.profile_id = standing.id and sent.fingerprint = standing.fingerprint and (sent_at > $1 or key = '')"
      : "current_id = standing.id and sent_at > $1 and (sent.fingerprint = standing.fingerprint or (key <> '' and sent.fingerprint is not null))";
  await transaction.query(
    `create temporary table missing as select id from standing
     where exclusion is null and not exists (select from sent where ${wasSent})
       and not exists (select from stale where profile_id = standing.id)`,
    [freshFrom],
  );
  await transaction.query('create index on missing (id); analyze missing');
}

async function findOutdated(transaction: Queryable, audience: Audience): Promise<void> {
  const views = viewsOf(audience.tenant);
  const isMember = 'exists (select from standing where id = current_id and exclusion is null)';
  const isOutdated = {
    audience:
      'not exists (select from standing where id = sent.profile_id and fingerprint = sent.fingerprint and exclusion is null)',
    feed: `(is_withdrawn or not ${isMember})`,
    message: 'false',
  }[destinationFor(audience.settings).kind];
  const { values, bind } = parameters();
  await transaction.query(
    `create temporary table outdated as
     select *, is_leaving and key <> '' and not (is_urgent or is_rejected or is_retried) as is_dropped from (
     select sent.profile_id, key, staying.id is null as is_leaving, coalesce(is_approved, false) as is_approved,
       is_rejected, retry_at is not null as is_retried,
       is_erased or coalesce(${objectionSql(audience, bind)} <> 'no_consent', false) as is_urgent
     from sent
     left join tributary.braked_removals as braked on braked.audience = ${audience.id} and braked.profile_id = sent.profile_id
     left join tributary.rejections as refused
       on (refused.audience, refused.profile_id, change) = (${audience.id}, sent.profile_id, 'exited') and key = any(keys)
     left join standing as staying on staying.id = current_id and staying.exclusion is null
     left join ${views}.profiles on profiles.id = current_id
     where ${isOutdated} and (retry_at is null or retry_at <= ${bind(audience.now)})
       and not exists (select from stale where profile_id = sent.profile_id)
       and not exists (select from stale where profile_id = current_id)) as keys`,
    values,
  );
  await transaction.query('create index on outdated (profile_id); analyze outdated');
}
