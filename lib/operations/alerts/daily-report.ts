import { type Instant, startOfDay, startOfToday } from '../../core/values/time.ts';
import { percent } from '../../intake/quality/checks.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { AlertFinding, AlertPass } from './finding.ts';

const OUTCOMES = ['loaded', 'duplicate', 'ignored', 'quarantined', 'suppressed', 'pending'];

/** Yesterday's accounts for each source that had started by then, and a reminder of the alerts that are still open. */
export async function dailyReport(pass: AlertPass): Promise<AlertFinding[]> {
  const { db, tenant, now, settings } = pass;
  const { alerts, timezone: timeZone } = settings;
  const hour = Number(now.toLocaleString('en-GB', { timeZone, hour: 'numeric', hourCycle: 'h23' }));
  if (!alerts.daily_report || hour < alerts.daily_report_hour) return [];
  const end = startOfToday(now, timeZone);
  const date = new Date(Date.parse(end) - 1).toLocaleDateString('en-CA', { timeZone });

  const due = await db.query<{ source: string; open: number }>(
    `select source, (select count(*) from tributary.alerts where tenant = $1 and closed_at is null) as open
     from unnest($2::text[]) as configured (source)
     where exists (select from ${viewsOf(tenant)}.files where source = configured.source and entered_at < $3)
       and not exists (select from tributary.alerts where tenant = $1 and kind = 'daily_report' and starts_with(key, $4))`,
    [tenant, Object.keys(settings.sources), end, date],
  );
  const findings: AlertFinding[] = [];
  for (const { source } of due) {
    const message = `${source} on ${date}: ${await summarize(pass, source, startOfDay(date, timeZone), end)}`;
    findings.push({ kind: 'daily_report', key: `${date} ${source}`, message });
  }
  const open = due[0]?.open;
  if (open)
    findings.push({ kind: 'daily_report', key: date, message: `Still open: ${open}. See: tributary alerts --open` });
  return findings;
}

async function summarize({ db, tenant }: AlertPass, source: string, start: Instant, end: Instant): Promise<string> {
  const views = viewsOf(tenant);
  const rows = await db.query<{ name: string; count: number }>(
    `with day as (select * from ${views}.files where source = $1 and entered_at >= $2 and entered_at < $3),
     withheld as (
       select count(distinct record_id) as records
       from ${views}.violations join ${views}.records using (record_id) join day on id = file_id where severity = 'error'),
     counts (name, records) as (
       select 'received', records from day
       union all select 'pending', records from day where loaded_at is null
       union all select outcome, outcomes.records from ${views}.file_outcomes as outcomes join day on id = file_id
       union all select 'quarantined', records from withheld
       union all select 'loaded', -records from withheld
       union all select 'measured', size from ${views}.measurements join day on id = file_id
       union all select 'flawless', flawless from ${views}.measurements join day on id = file_id)
     select name, sum(records)::bigint as count from counts group by name`,
    [source, start, end],
  );
  const counts = Object.fromEntries(rows.map(({ name, count }) => [name, count]));
  const { received, measured, flawless = 0 } = counts;
  if (!received) return 'Nothing was received.';
  const outcomes = OUTCOMES.filter((outcome) => counts[outcome]).map((outcome) => `${counts[outcome]} ${outcome}`);
  return `${received} received = ${outcomes.join(' + ')}.${measured ? ` The score was ${percent(flawless / measured)}.` : ''}`;
}
