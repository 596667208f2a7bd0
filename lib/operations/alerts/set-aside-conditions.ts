import { findRebuilds } from '../../pipeline/generations/requests.ts';
import { countKeptFiles } from '../../pipeline/generations/unreadable.ts';
import { isUpgradeDue } from '../../pipeline/rebuild/upgrade.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { retiredSources } from '../../sources/retired.ts';
import type { AlertCondition, AlertFinding, AlertPass } from './finding.ts';

/** Conditions that report what the pipeline has set aside so that the rest could go on. */
export const setAsideConditions: AlertCondition[] = [unmergedRecords, newlyRetiredSources, keptFiles, stalledUpgrade];

async function unmergedRecords({ db, tenant, since }: AlertPass): Promise<AlertFinding[]> {
  const views = viewsOf(tenant);
  const sources = await db.query<{ source: string; records: number }>(
    `select source, count(*) as records from ${views}.dead_letters join ${views}.files on files.id = file_id
     where error_type = 'merge_failed' and failed_at >= $1 group by source`,
    [since],
  );
  return sources.map(({ source, records }) => ({
    kind: 'set_aside',
    key: `records ${source}`,
    message: `${source}: ${records} of its records could not be merged, and the rest went on. See: tributary dlq list --error-type merge_failed`,
  }));
}

async function newlyRetiredSources({ db, tenant, since }: AlertPass): Promise<AlertFinding[]> {
  return Object.entries(await retiredSources(db, tenant))
    .filter(([, { retired_at = '' }]) => new Date(retired_at) >= since)
    .map(([source]) => ({
      kind: 'set_aside',
      key: `retired ${source}`,
      message: `${source}: It is no longer in tributary.yml, so it takes nothing in. Its records stay, and are read with its last settings. Add it back to resume it.`,
    }));
}

async function keptFiles({ db, tenant, since }: AlertPass): Promise<AlertFinding[]> {
  const [last] = await findRebuilds(db, tenant, { status: 'succeeded', limit: 1 });
  if (last?.finished_at && new Date(last.finished_at) < since) return [];
  // With no rebuild in this database, only its restore can have kept a file.
  const job = last ? 'rebuild' : 'restore';
  return Object.entries(await countKeptFiles(db, tenant)).map(([source, files]) => ({
    kind: 'set_aside',
    key: `kept ${source}`,
    message: `${source}: A ${job} could not read ${files} of its raw files, so their records stand as they were. Restore the files in S3, or add the source back to tributary.yml, and run: tributary rebuild`,
  }));
}

async function stalledUpgrade({ db, tenant }: AlertPass): Promise<AlertFinding[]> {
  const [last] = await findRebuilds(db, tenant, { limit: 1 });
  if (last?.status !== 'failed' || !(await isUpgradeDue(db, tenant))) return [];
  const message = `This release's corrections have not reached the stored records, since the rebuild failed. It is tried again daily, or run: tributary rebuild. ${last.error}`;
  return [{ kind: 'failed_job', key: 'upgrade', message }];
}
