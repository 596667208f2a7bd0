import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import type { Decimal } from '../../core/values/decimal.ts';
import { decimal } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { splitNames } from '../../records/stored-tables/declaration.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';
import { readAccounts, recordCountsSchema } from '../ledger/accounts.ts';
import { countKeptFiles } from './unreadable.ts';

const rowChangesSchema = z.object({
  before: z.int(),
  after: z.int(),
  added: z.int(),
  removed: z.int(),
  changed: z.int(),
});
export type RowChanges = z.output<typeof rowChangesSchema>;

export const changesSchema = z.object({
  records: z.object({ before: recordCountsSchema, after: recordCountsSchema }),
  total_spent: z.object({ before: decimal, after: decimal }),
  tables: z.record(z.string(), rowChangesSchema),
  kept_files: z
    .record(z.string(), z.int())
    .optional()
    .describe('By source, the number of files that could not be cleaned again, and stand as they were last cleaned'),
});
export type RebuildChanges = z.output<typeof changesSchema>;

/** How the lane's tables differ from the tenant's. */
export async function compareGenerations(
  db: Queryable,
  tenant: string,
  lane: string,
  currency: string,
): Promise<RebuildChanges> {
  const tables: RebuildChanges['tables'] = {};
  for (const { name: table, comparedBy } of TENANT_TABLES) {
    if (!comparedBy) continue;
    const key = splitNames(comparedBy).join(', ');
    const hashed = (name: string): string =>
      `(select ${key}, hashtextextended(whole::text, 0) as hash from ${viewsOf(name)}.${table} as whole)`;
    const [counts] = await db.query<RowChanges>(`
      select count(old.hash) as before, count(new.hash) as after, count(*) - count(old.hash) as added,
        count(*) - count(new.hash) as removed, count(*) filter (where old.hash <> new.hash) as changed
      from ${hashed(tenant)} as old full join ${hashed(lane)} as new using (${key})`);
    tables[table] = counts as RowChanges;
  }

  async function spent(name: string): Promise<Decimal> {
    const [row] = await db.query<{ sum: Decimal | null }>(`select sum(tenant_spent) from ${viewsOf(name)}.orders`);
    return formatMoney(row?.sum ?? '0', currency);
  }
  return {
    records: { before: (await readAccounts(db, tenant)).records, after: (await readAccounts(db, lane)).records },
    total_spent: { before: await spent(tenant), after: await spent(lane) },
    tables,
    kept_files: await countKeptFiles(db, lane),
  };
}
