import { z } from 'zod';
import { destinationsOf } from '../../activation/destinations/tenant-destinations.ts';
import { destinationProgressSchema, readProgress } from '../../activation/syncs/progress.ts';
import type { Tenant } from '../../app/project/schema.ts';
import { VERSION } from '../../core/version.ts';
import { lookupProgressSchema, readLookupProgress } from '../../pipeline/enrich/http/progress.ts';
import { type Accounts, accountsSchema, readAccounts } from '../../pipeline/ledger/accounts.ts';
import { isUpgradeDue } from '../../pipeline/rebuild/upgrade.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { tenantSegments } from '../../records/segments/definitions.ts';

export const statusSchema = z.object({
  ...accountsSchema.shape,
  version: z.string().describe('Of the release that is deployed'),
  profiles: z.int(),
  orders: z.int(),
  orders_missing_rate: z.int(),
  parked_files: z.int(),
  is_restoring: z.boolean(),
  is_upgrading: z.boolean().describe("An upgrade's corrections have yet to reach the stored records"),
  segments: z.record(z.string(), z.int()).describe('Their sizes'),
  destinations: z.record(z.string(), destinationProgressSchema),
  lookups: z.record(z.string(), lookupProgressSchema),
});
export type Status = z.output<typeof statusSchema>;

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
