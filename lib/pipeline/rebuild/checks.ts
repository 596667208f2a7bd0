import { counted } from '../../core/values/counted.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { type CheckResult, describeCheck, percent } from '../../intake/quality/checks.ts';
import { objections } from '../../intake/quality/gate.ts';
import type { Queryable } from '../../platform/db/database.ts';
import type { TenantLane } from '../../platform/db/tenants.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { type Accounts, readAccounts } from '../ledger/accounts.ts';

/** The share of a source's records that a rebuild may stop loading without needing `force`. */
const MOST_LOST = 0.05;

/**
 * Describes a few of the files that the tenant has loaded and the lane could not process. `force` does not override
 * these.
 */
export async function missingFiles(db: Queryable, { tenant, lane }: TenantLane): Promise<string[]> {
  const files = await db.query<{ key: string; last_error: string | null }>(
    `select key, rebuilt.last_error from ${viewsOf(lane)}.files as rebuilt join ${viewsOf(tenant)}.files as live using (key)
     where rebuilt.state <> 'loaded' and live.loaded_at is not null order by key limit 5`,
  );
  return files.map(({ key, last_error }) => `${key} could not be processed. ${last_error}`);
}

/**
 * Reasons not to publish an upgrade. A release's corrections may well refuse records that should never have been
 * loaded, so only two kinds of loss count: to a rule added since the records came, and to a fault in Tributary.
 */
export async function checkUpgrade(db: Queryable, { tenant, lane }: TenantLane): Promise<string[]> {
  const [before, after] = [await readAccounts(db, tenant), await readAccounts(db, lane)];
  const refused = ({ sources }: Accounts, source: string): number =>
    Object.entries(sources[source]?.reasons.quarantined ?? {})
      .filter(([reason]) => /^rule:|^mapping_failed$/.test(reason))
      .reduce((sum, [, records]) => sum + records, 0);
  return findLosses(before, (source) => refused(after, source) - refused(before, source));
}

function findLosses({ sources }: Accounts, lostOf: (source: string) => number): string[] {
  return Object.entries(sources).flatMap(([source, { records }]) => {
    const lost = lostOf(source);
    const share = lost / records.received;
    return share > MOST_LOST
      ? `${source}: ${counted(lost, 'record')} (${percent(share)}) would no longer be loaded.`
      : [];
  });
}

/**
 * Reasons not to publish a rebuild. A fault that the tables in use already have is no reason, unless its source has a
 * gate.
 */
export async function checkQuality(
  db: Queryable,
  { tenant, lane }: TenantLane,
  { sources }: TenantSources,
): Promise<string[]> {
  const [before, after] = [await readAccounts(db, tenant), await readAccounts(db, lane)];
  const loaded = ({ sources }: Accounts, source: string): number => sources[source]?.records.loaded ?? 0;
  // The lane may be the first to carry out an undo, which is no loss.
  const undone = ({ sources }: Accounts, source: string): number => sources[source]?.reasons.ignored?.undone ?? 0;
  const kept = (accounts: Accounts, source: string): number => loaded(accounts, source) + undone(accounts, source);
  const losses = findLosses(before, (source) => kept(before, source) - kept(after, source));

  const newFailures = await db.query<{ source: string; result: CheckResult }>(
    `select distinct on (source, result -> 'table', result -> 'type', result -> 'of') source, result
     from ${viewsOf(lane)}.measurements as rebuilt, jsonb_array_elements(checks) as result
     where result @> '{"passed": false, "severity": "error"}'
       and not exists (select from ${viewsOf(tenant)}.measurements where file_id = rebuilt.file_id and checks @> jsonb_build_array(result))`,
  );

  const totals = await db.query<{ source: string; size: number; quarantined: number; score: number | null }>(
    `select source, sum(size) as size, sum(quarantined) as quarantined, sum(flawless)::float8 / nullif(sum(size), 0) as score
     from ${viewsOf(lane)}.measurements group by source`,
  );
  const refusals = totals.flatMap(({ source, ...total }) => {
    const settings = lookUp(sources, source);
    const gate = settings && 'gate' in settings ? settings.gate : undefined;
    return gate ? objections({ ...total, checks: [] }, gate).map((reason) => `${source}: ${reason}`) : [];
  });
  return [...losses, ...newFailures.map(({ source, result }) => `${source}: ${describeCheck(result)}`), ...refusals];
}
