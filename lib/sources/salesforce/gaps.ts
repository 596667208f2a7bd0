import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

// Schedules the refetching of gaps: rows whose events left something out. Losing this state only repeats some calls.

export interface Gap {
  subject: string;
  table_name: string;
  row_key: string;
  flagged_at: Instant;
  after_id: string | null;
  /** Whether the row's last version is a delete. */
  is_deleted: boolean;
}

/** The lease lasts as long as the function can run, and is also the wait after a call fails. */
const LEASE = "interval '5 minutes'";

export interface Gaps {
  /** Takes some gaps that are due, all of one table. No other invocation is given them until the lease ends. */
  claim(limit: number): Promise<Gap[]>;
  /** Notes how far a resync has come, and makes it due again. */
  advance(gap: Gap, afterId: string): Promise<void>;
  /** Notes an attempt. A gap still open in an hour is tried again, and then ever less often, down to once a week. */
  settle(gaps: Gap[]): Promise<void>;
  forgetClosed(): Promise<void>;
}

export function openGaps(db: Queryable, tenant: string, source: string, now: () => Date): Gaps {
  const views = viewsOf(tenant);
  const due = `
    ${views}.row_gaps as gaps left join ${views}.refetches as asked using (subject, flagged_at)
    where source = $1 and coalesce(retry_at <= $2, true)`;

  return {
    claim: (limit) =>
      db.query<Gap>(
        `with chosen as (
           select gaps.* from ${due}
             and table_name = (select table_name from ${due} order by retry_at nulls first limit 1)
           order by subject limit $3),
         claimed as (
           insert into ${views}.refetches as old (subject, flagged_at, retry_at)
           select subject, flagged_at, $2::timestamptz + ${LEASE} from chosen
           on conflict (subject) do update set
             flagged_at = excluded.flagged_at,
             retry_at = excluded.retry_at,
             attempts = case when old.flagged_at = excluded.flagged_at then old.attempts else 0 end,
             after_id = case when old.flagged_at = excluded.flagged_at then old.after_id end
           where old.flagged_at <> excluded.flagged_at or old.retry_at <= $2
           returning subject, after_id)
         select subject, table_name, row_key, flagged_at, after_id, coalesce((
           select change_type = 'DELETE' from ${views}.row_versions where subject = chosen.subject order by version desc limit 1
         ), false) as is_deleted
         from chosen join claimed using (subject)`,
        [source, now(), limit],
      ),

    async advance({ subject, flagged_at }, afterId) {
      await db.query(
        `update ${views}.refetches set after_id = $3, retry_at = $4 where (subject, flagged_at) = ($1, $2)`,
        [subject, flagged_at, afterId, now()],
      );
    },

    async settle(gaps) {
      await db.query(
        `update ${views}.refetches
         set attempts = attempts + 1, after_id = null,
           retry_at = $3::timestamptz + least(2 ^ least(attempts, 8), 168) * interval '1 hour'
         where (subject, flagged_at) in (select * from unnest($1::text[], $2::timestamptz[]))`,
        [gaps.map(({ subject }) => subject), gaps.map(({ flagged_at }) => flagged_at), now()],
      );
    },

    async forgetClosed() {
      await db.query(
        `delete from ${views}.refetches as asked
         where not exists (select from ${views}.row_gaps where subject = asked.subject)`,
      );
    },
  };
}
