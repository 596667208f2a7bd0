import type { Owner, SharedTable, TenantTable } from './declaration.ts';
import { JOBS } from './shared/jobs.ts';
import { PRIVACY } from './shared/privacy.ts';
import { SAVED } from './shared/saved.ts';
import { SYNCS } from './shared/syncs.ts';
import { SYSTEM } from './shared/system.ts';
import { BILLING } from './tenant/billing.ts';
import { CATALOG } from './tenant/catalog.ts';
import { COMMERCE } from './tenant/commerce.ts';
import { CUSTOMERS } from './tenant/customers.ts';
import { EVENTS } from './tenant/events.ts';
import { HISTORY } from './tenant/history.ts';
import { IDENTITY } from './tenant/identity.ts';
import { LEDGER } from './tenant/ledger.ts';
import { LOOKUPS } from './tenant/lookups.ts';
import { PROFILES } from './tenant/profiles.ts';
import { QUALITY } from './tenant/quality.ts';

/**
 * Every table of a tenant, in the order of a person's export. A table must come after any that it has a foreign key to,
 * because a rebuild copies them in this order.
 */
export const TENANT_TABLES = named<TenantTable>([
  PROFILES,
  IDENTITY,
  CUSTOMERS,
  COMMERCE,
  BILLING,
  EVENTS,
  CATALOG,
  HISTORY,
  LOOKUPS,
  LEDGER,
  QUALITY,
]);

export const SHARED_TABLES = named<SharedTable>([SYNCS, SAVED, PRIVACY, JOBS, SYSTEM]);

/** The models whose results are stored as they are. */
export const STORED_MODELS = TENANT_TABLES.flatMap(({ name, owner, filledBy }) =>
  typeof filledBy === 'string' ? [] : { name, owner, file: filledBy.model },
);

/** The stored models whose rows a merge replaces by subject. */
export const SUBJECT_TABLES = STORED_MODELS.filter(({ owner }) => owner === 'subject').map(({ name }) => name);

/** The stored models whose rows a merge replaces by profile. */
export const PROFILE_TABLES = STORED_MODELS.filter(({ owner }) => owner === 'profile').map(({ name }) => name);

/** The tables with this kind of owner from which an erasure deletes a person's rows. */
export function tablesDeletedBy(owner: Owner): string[] {
  return [...TENANT_TABLES, ...SHARED_TABLES]
    .filter((table) => table.erasure === 'delete' && table.owner === owner)
    .map(({ name }) => name);
}

function named<Table>(groups: Record<string, Table>[]): (Table & { name: string })[] {
  return groups.flatMap((group) => Object.entries(group).map(([name, table]) => ({ ...table, name })));
}
