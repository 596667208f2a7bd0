import { hash } from 'node:crypto';
import { z } from 'zod';
import { keysOf } from '../../core/values/look-up.ts';
import { instant } from '../../core/values/schemas.ts';
import { storableText } from '../../core/values/text.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { type AlertFinding, type AlertPass, KINDS, minutesBefore, NOTICES } from './finding.ts';
import { pageOf } from './pages.ts';

export const alertSchema = z.object({
  id: z.int(),
  kind: z.enum(keysOf(KINDS)),
  message: z.string(),
  page: z.string().describe("The console's page for it, after #/{tenant}"),
  raised_at: instant,
  last_seen_at: instant,
  closed_at: instant.nullable(),
  unsent: z.array(z.string()).describe('The channels that have yet to be told'),
  send_error: z.string().nullable(),
});
export type Alert = z.output<typeof alertSchema>;

const COLUMNS = 'id, kind, key, message, raised_at, last_seen_at, closed_at, unsent, send_error';
const MAX_KEY = 200;

async function readAlerts(db: Queryable, sql: string, values: unknown[]): Promise<Alert[]> {
  const rows = await db.query<Omit<Alert, 'page'> & { key: string }>(sql, values);
  return rows.map(({ key, ...alert }) => ({ ...alert, page: pageOf({ kind: alert.kind, key }) }));
}

/** Raises an alert for each new finding, to be sent on `channels`, and closes alerts not seen during the cool-down. */
export async function recordFindings(
  { db, tenant, settings, now }: AlertPass,
  findings: AlertFinding[],
  channels: string[],
): Promise<void> {
  const latest = new Map(findings.map((finding) => [`${finding.kind} ${finding.key}`, finding]));
  const rows = [...latest.values()].map(({ kind, key, message }) => ({
    kind,
    key: key.length > MAX_KEY ? hash('md5', key) : key,
    message: storableText(message),
  }));
  await db.query(
    `insert into tributary.alerts (tenant, kind, key, message, raised_at, last_seen_at, closed_at, unsent)
     select $1, kind, key, message, $2, $2, case when kind = any($3) then $2::timestamptz end, $4
     from json_to_recordset($5) as found (kind text, key text, message text)
     on conflict (tenant, kind, key) where closed_at is null
     do update set (message, last_seen_at) = (excluded.message, excluded.last_seen_at)`,
    [tenant, now, NOTICES, channels, JSON.stringify(rows)],
  );
  await db.query(
    'update tributary.alerts set closed_at = $2 where tenant = $1 and closed_at is null and last_seen_at <= $3',
    [tenant, now, minutesBefore(now, settings.alerts.cooldown_minutes)],
  );
  await db.query(
    `delete from tributary.alerts
     where tenant = $1 and closed_at < $2::timestamptz - interval '90 days' and not unsent && $3`,
    [tenant, now, channels],
  );
}

export function unsentAlerts(db: Queryable, tenant: string, channel: string): Promise<Alert[]> {
  return readAlerts(db, `select ${COLUMNS} from tributary.alerts where tenant = $1 and $2 = any(unsent) order by id`, [
    tenant,
    channel,
  ]);
}

export async function markSent(db: Queryable, alerts: Alert[], channel: string): Promise<void> {
  await db.query(
    `update tributary.alerts
     set unsent = array_remove(unsent, $2), send_error = case when cardinality(unsent) > 1 then send_error end
     where id = any($1)`,
    [alerts.map(({ id }) => id), channel],
  );
}

export async function markFailed(db: Queryable, alerts: Alert[], error: string): Promise<void> {
  await db.query('update tributary.alerts set send_error = $2 where id = any($1)', [alerts.map(({ id }) => id), error]);
}

/** Lists the tenant's alerts, newest first. */
export function findAlerts(
  db: Queryable,
  tenant: string,
  { kind, open, before, limit }: { kind?: string; open?: boolean; before?: number; limit?: number },
): Promise<Alert[]> {
  return readAlerts(
    db,
    `select ${COLUMNS} from tributary.alerts
     where tenant = $1 and kind = coalesce($2, kind) and ($3::boolean is null or (closed_at is null) = $3)
       and ($4::bigint is null or id < $4)
     order by id desc limit $5`,
    [tenant, kind, open, before, limit],
  );
}
