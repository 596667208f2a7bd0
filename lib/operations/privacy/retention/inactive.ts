import { DAY_MS, type Instant } from '../../../core/values/time.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';
import type { Platform } from '../../../platform/platform.ts';
import { requestErasure } from '../erasure/request.ts';
import { findDataRequests, requesterOf } from '../export/requests.ts';

const PROFILES_PER_ERASURE = 10_000;

/**
 * Requests the erasure of people who have been inactive since that time, and returns how many. An erasure rewrites
 * whole files, so only one runs at a time, and only one a day unless there is a backlog.
 */
export async function eraseInactive(
  platform: Pick<Platform, 'db' | 'now'>,
  tenant: string,
  since: Instant,
): Promise<number> {
  const { db, now } = platform;
  const recent = await db.query<{ status: string }>(
    `select status from tributary.erasures
     where tenant = $1 and reason = 'retention' and (status = 'running' or requested_at > $2)`,
    [tenant, new Date(now().getTime() - DAY_MS)],
  );
  if (recent.some(({ status }) => status === 'running')) return 0;
  const profile_ids = await inactiveProfiles(db, tenant, since);
  if (profile_ids.length < (recent.length > 0 ? PROFILES_PER_ERASURE : 1)) return 0;
  await requestErasure(platform, { tenant, reason: 'retention', profile_ids, inactive_since: since, suppress: false });
  return profile_ids.length;
}

/**
 * The profiles with no record dated since that time. `last_seen_at` alone would not do: it leaves out refunds, consents
 * and edits, and it moves back when events expire, whereas the events' identifiers keep their dates.
 */
async function inactiveProfiles(db: Queryable, tenant: string, since: Instant): Promise<string[]> {
  const views = viewsOf(tenant);
  // People with an open request for their data are spared until it is answered.
  const requests = await findDataRequests(db, tenant, { open: true });
  const owed = await Array.fromAsync(requests, async (request) => (await requesterOf(db, tenant, request)).profile_id);
  const rows = await db.query<{ id: string }>(
    `select id from ${views}.profiles where coalesce(last_seen_at, '-infinity') < $1
     except
     select unnest($3::text[])
     except
     select profile_id from ${views}.subscriptions where ended_at is null and status not in ('canceled', 'incomplete_expired')
     except
     select profile_id from ${views}.owners
     join ${views}.profiles on id = profile_id and coalesce(last_seen_at, '-infinity') < $1
     join ${views}.facts using (subject)
     where exists (select from json_to_recordset(items::json) as stated (as_of timestamptz) where as_of >= $1)
     order by id limit $2`,
    [since, PROFILES_PER_ERASURE, owed],
  );
  return rows.map(({ id }) => id);
}
