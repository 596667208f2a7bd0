import { destinationsOf } from '../../activation/destinations/tenant-destinations.ts';
import { counted } from '../../core/values/counted.ts';
import type { Instant } from '../../core/values/time.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { TEST_FILES } from '../../records/raw/test-stream.ts';
import { type AlertCondition, type AlertFinding, type AlertPass, minutesBefore } from './finding.ts';
import { setAsideConditions } from './set-aside-conditions.ts';

export const flowConditions: AlertCondition[] = [
  failedJobs,
  failedExtractions,
  parkedFiles,
  ...setAsideConditions,
  waiting,
  silences,
  successes,
];

async function failedJobs({ db, tenant, since }: AlertPass): Promise<AlertFinding[]> {
  const jobs = await db.query<{ job: string; runs: number; error: string }>(
    `select job, count(*) as runs, (array_agg(error order by id desc))[1] as error from tributary.runs
     where tenant = $1 and status = 'failed' and job <> 'extract' and finished_at >= $2 group by job`,
    [tenant, since],
  );
  return jobs.map(({ job, runs, error }) => ({
    kind: 'failed_job',
    key: job,
    message: `${job} failed ${times(runs)}, last with: ${error}`,
  }));
}

/** Finds extractions that have used up their retries, and paused sources, which stay a fault until they are resumed. */
async function failedExtractions({ db, tenant, settings, since }: AlertPass): Promise<AlertFinding[]> {
  const sources = await db.query<{ source: string; is_paused: boolean; reason: string }>(
    `select distinct on (source) source, is_paused, reason from (
       select source, true as is_paused, reason, paused_at as at from tributary.paused_sources where tenant = $1
       union all
       select source, false, error, finished_at from tributary.extractions
       where tenant = $1 and status = 'failed' and finished_at >= $2) as faults
     where source = any($3) order by source, is_paused desc, at desc`,
    [tenant, since, Object.keys(settings.sources)],
  );
  return sources.map(({ source, is_paused, reason }) => ({
    kind: 'failed_job',
    key: `extract ${source}`,
    message: is_paused
      ? `${source}: Paused, since its credentials were refused. Mend them, then run: tributary extract --source ${source} --resume. ${reason}`
      : `${source}: An extraction failed for good. ${reason}`,
  }));
}

async function parkedFiles({ db, tenant }: AlertPass): Promise<AlertFinding[]> {
  const sources = await db.query<{ source: string; records: number }>(
    `select source, sum(records) as records from ${viewsOf(tenant)}.files where state = 'parked' group by source`,
  );
  return sources.map(({ source, records }) => ({
    kind: 'failed_job',
    key: `parked ${source}`,
    message: `${source}: Files are parked, with ${records} of its records. See: tributary files --state parked`,
  }));
}

const WAITS = { files: 'records to be loaded', deliveries: 'deliveries to be taken', gaps: 'rows to be fetched again' };

async function waiting({ db, tenant, settings, now }: AlertPass): Promise<AlertFinding[]> {
  const views = viewsOf(tenant);
  const target = settings.alerts.freshness_minutes;
  const waits = await db.query<{ what: keyof typeof WAITS; name: string; count: number; oldest: Instant }>(
    `select 'files' as what, source as name, sum(records) as count, min(entered_at) as oldest from ${views}.files
     where state <> 'loaded' and loaded_at is null and entered_at < $1 group by source
     union all
     select 'deliveries', destination, count(*), min(created_at) from tributary.deliveries
     where tenant = $2 and destination = any($3) and delivered_at is null and created_at < $1 group by destination
     union all
     select 'gaps', source, count(*), min(flagged_at) from ${views}.row_gaps where flagged_at < $1 group by source`,
    [minutesBefore(now, target), tenant, Object.keys(await destinationsOf(db, tenant, settings))],
  );
  return waits.map(({ what, name, count, oldest }) => ({
    kind: 'freshness',
    key: `${what} ${name}`,
    message: `${name}: Waiting over ${counted(target, 'minute')} for ${WAITS[what]} (${count}, since ${oldest}).`,
  }));
}

async function silences({ db, tenant, settings, now, first_at }: AlertPass): Promise<AlertFinding[]> {
  const findings: AlertFinding[] = [];
  for (const [source, minutes] of Object.entries(settings.alerts.max_silence_minutes)) {
    const [heard] = await db.query<{ at: Instant | null }>(
      `select max(entered_at) as at from ${viewsOf(tenant)}.files where source = $1 and key not like $2`,
      [source, TEST_FILES],
    );
    const at = heard?.at ?? first_at;
    if (new Date(at) >= minutesBefore(now, minutes)) continue;
    const message = `${source}: Nothing has arrived since ${at}, which is over ${counted(minutes, 'minute')}. Check the sender.`;
    findings.push({ kind: 'freshness', key: `silence ${source}`, message });
  }
  return findings;
}

async function successes({ db, tenant, settings, now, last_at }: AlertPass): Promise<AlertFinding[]> {
  const jobs = await db.query<{ job: string; runs: number; last: number }>(
    `select job, count(*) as runs, max(id) as last from tributary.runs
     where tenant = $1 and job = any($2) and status = 'succeeded' and finished_at > $3 and finished_at <= $4 group by job`,
    [tenant, settings.alerts.success, last_at, now],
  );
  return jobs.map(({ job, runs, last }) => ({
    kind: 'success',
    key: String(last),
    message: `${job} succeeded ${times(runs)}.`,
  }));
}

function times(count: number): string {
  return count === 1 ? 'once' : `${count} times`;
}
