import { destinationsOf } from '../../activation/destinations/tenant-destinations.ts';
import { type DestinationProgress, readProgress } from '../../activation/syncs/progress.ts';
import type { Tenant } from '../../app/project/schema.ts';
import { VERSION } from '../../core/version.ts';
import { type LookupProgress, readLookupProgress } from '../../pipeline/enrich/http/progress.ts';
import { type Accounts, readAccounts } from '../../pipeline/ledger/accounts.ts';
import { isUpgradeDue } from '../../pipeline/rebuild/upgrade.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { tenantSegments } from '../../records/segments/definitions.ts';

export interface Status extends Accounts {
  /** Of the release that is deployed. */
  version: string;
  profiles: number;
  orders: number;
  orders_missing_rate: number;
  parked_files: number;
  is_restoring: boolean;
  /** An upgrade's corrections have yet to reach the stored records. */
  is_upgrading: boolean;
  /** Their sizes. */
  segments: Record<string, number>;
  destinations: Record<string, DestinationProgress>;
  lookups: Record<string, LookupProgress>;
}

type Totals = Omit<Status, keyof Accounts | 'destinations' | 'lookups' | 'is_upgrading' | 'version'>;

export async function readStatus(db: Queryable, tenant: string, settings: Tenant): Promise<Status> {
  const destinations = await readProgress(db, tenant, await destinationsOf(db, tenant, settings));
  const segments = await tenantSegments(db, tenant, settings);
  const views = viewsOf(tenant);
  const [totals] = await db.query<Totals>(
    `select
       (select count(*) from ${views}.profiles) as profiles,
       orders.*,
       (select count(*) from ${views}.files where state = 'parked') as parked_files,
       (select is_restoring from tributary.tenants where name = $1),
       (select coalesce(json_object_agg(name, (select count(*) from ${views}.segment_members where segment = name)), '{}')
        from unnest($2::text[]) as name) as segments
     from (select count(*) as orders, count(*) filter (where is_missing_rate) as orders_missing_rate from ${views}.orders) as orders`,
    [tenant, Object.keys(segments)],
  );
  const lookups = await readLookupProgress(db, tenant, settings.enrichment);
  const is_upgrading = await isUpgradeDue(db, tenant);
  return {
    version: VERSION,
    ...(totals as Totals),
    destinations,
    is_upgrading,
    lookups,
    ...(await readAccounts(db, tenant)),
  };
}
