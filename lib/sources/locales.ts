import type { Project, Tenant } from '../app/project/schema.ts';
import type { Instant } from '../core/values/time.ts';
import { tenantOf } from '../platform/bundled-project.ts';
import type { Queryable } from '../platform/db/database.ts';
import { withRetiredSources } from './retired.ts';

// An amount with no currency, or a phone number with no country code, means what the tenant's settings said when its
// record arrived. Otherwise a change of settings and a rebuild would turn dollars into pounds.

/** The tenant's settings from `since` until the next period. The first period also covers all that came before it. */
export interface Locale {
  since: Instant;
  currency: string;
  country?: string;
}

/** Without `locales`, every record is read with today's settings, which is right for a record that is arriving now. */
export type TenantWithLocales = Tenant & { locales?: Locale[] };

/** A tenant's settings, for reading records that are already stored: with its retired sources, and its past locales. */
export async function tenantWithLocales(
  { db, project }: { db: Queryable; project: Project },
  name: string,
): Promise<TenantWithLocales> {
  const tenant = await withRetiredSources(db, name, tenantOf(project, name));
  const [row] = await db.query<{ periods: Locale[] }>('select periods from tributary.locales where tenant = $1', [
    name,
  ]);
  return { ...tenant, locales: row?.periods };
}

/**
 * The settings as they were when a record arrived. If no country was set then, the first that was set later is used.
 */
export function asOnArrival(tenant: TenantWithLocales, receivedAt: Instant): Tenant {
  const { locales = [] } = tenant;
  const begun = locales.findLastIndex(({ since }) => since <= receivedAt);
  const fromThen = locales.slice(Math.max(begun, 0));
  const currency = fromThen[0]?.currency ?? tenant.currency;
  const country = fromThen.find((locale) => locale.country)?.country ?? tenant.country;
  return currency === tenant.currency && country === tenant.country ? tenant : { ...tenant, currency, country };
}
