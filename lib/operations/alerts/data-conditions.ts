import { counted } from '../../core/values/counted.ts';
import { type CheckResult, describeCheck, percent } from '../../intake/quality/checks.ts';
import type { SchemaChange } from '../../intake/schemas/shape.ts';
import { describeChange, type StreamName } from '../../intake/schemas/versions.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { type AlertCondition, type AlertFinding, type AlertPass, minutesBefore } from './finding.ts';

/** A score over fewer records than this says nothing of a trend. */
const ENOUGH_RECORDS = 20;

export const dataConditions: AlertCondition[] = [failureRates, deadLetters, fallingScores, failedChecks, drift];

async function failureRates({ db, tenant, settings, since }: AlertPass): Promise<AlertFinding[]> {
  const limit = settings.alerts.max_failure_rate;
  const sources = await db.query<{ source: string; size: number; failed: number }>(
    `select source, sum(size) as size, sum(quarantined) as failed
     from ${viewsOf(tenant)}.measurements where measured_at >= $1 group by source`,
    [since],
  );
  return sources
    .filter(({ size, failed }) => failed / size > limit)
    .map(({ source, size, failed }) => ({
      kind: 'failure_rate',
      key: source,
      message: `${source}: ${failed} of ${counted(size, 'record')} ${failed === 1 ? 'was' : 'were'} quarantined, which is over ${percent(limit)}. See: tributary dlq list`,
    }));
}

async function deadLetters({ db, tenant, settings, now }: AlertPass): Promise<AlertFinding[]> {
  const views = viewsOf(tenant);
  const limit = settings.alerts.max_dead_letters;
  const sources = await db.query<{ source: string; records: number }>(
    `select source, sum(records)::bigint as records
     from (
       select source, quarantined as records from ${views}.measurements where measured_at >= $1
       union all
       select source, count(distinct record_id) from ${views}.violations join ${views}.records using (record_id)
       where severity = 'error' and received_at >= $1 group by source
     ) as quarantined
     group by source having sum(records) > $2`,
    [minutesBefore(now, 24 * 60), limit],
  );
  return sources.map(({ source, records }) => ({
    kind: 'dead_letters',
    key: source,
    message: `${source}: ${counted(records, 'record was', 'records were')} quarantined in 24 hours, which is over ${limit}. See: tributary dlq list`,
  }));
}

async function fallingScores({ db, tenant, settings, since }: AlertPass): Promise<AlertFinding[]> {
  const { min_score, max_score_drop } = settings.alerts;
  const sources = await db.query<{ source: string; size: number; score: number; usual: number | null }>(
    `with periods as (
       select source, measured_at >= $1 as is_recent, sum(size) as size, sum(flawless)::float8 / sum(size) as score
       from ${viewsOf(tenant)}.measurements where measured_at >= $1::timestamptz - interval '7 days' and size > 0
       group by 1, 2)
     select source, size, score,
       (select score from periods where source = recent.source and not is_recent and size >= $2) as usual
     from periods as recent where is_recent`,
    [since, ENOUGH_RECORDS],
  );
  return sources.flatMap(({ source, size, score, usual }) => {
    const hasFallen = usual !== null && size >= ENOUGH_RECORDS && score + max_score_drop < usual;
    if (!hasFallen && score >= min_score) return [];
    const against = hasFallen ? `down from ${percent(usual)} in the week before` : `under ${percent(min_score)}`;
    const message = `${source}: The score is ${percent(score)}, ${against}. See: tributary warnings`;
    return { kind: 'quality', key: source, message };
  });
}

async function failedChecks({ db, tenant, since }: AlertPass): Promise<AlertFinding[]> {
  const failed = await db.query<{ source: string; result: CheckResult }>(
    `select source, result from ${viewsOf(tenant)}.measurements, jsonb_array_elements(checks) as result
     where measured_at >= $1 and result -> 'passed' = 'false' order by measured_at`,
    [since],
  );
  return failed.map(({ source, result }) => ({
    kind: 'quality',
    key: JSON.stringify([source, result.table, result.type, result.of]),
    message: `${source}: ${describeCheck(result)}`,
  }));
}

async function drift({ db, tenant, since }: AlertPass): Promise<AlertFinding[]> {
  const changes = await db.query<StreamName & { version: number; change: SchemaChange }>(
    `select source, stream, version, change from ${viewsOf(tenant)}.schema_versions, jsonb_array_elements(changes) as change
     where created_at >= $1 and change ->> 'change' <> 'added' order by version`,
    [since],
  );
  return changes.map(({ source, stream, version, change }) => ({
    kind: 'drift',
    key: JSON.stringify([source, stream, change.field, change.change]),
    message: `${source}: In version ${version} of ${stream}, ${describeChange(change)}.`,
  }));
}
