import { TributaryError } from '../../core/errors.ts';
import { type Queryable, quoteName } from './database.ts';

/** The schema of views onto a tenant's current generation of tables, quoted for use in SQL. */
export function viewsOf(tenant: string): string {
  return quoteName(`tenant_${tenant}`);
}

export function generationSchema(generation: number): string {
  return `generation_${generation}`;
}

/**
 * The name of a lane: a generation that a rebuild is filling or has replaced, with views of its own. Any function that
 * takes a tenant's name only to find its tables accepts a lane's name as well.
 */
export function laneOf(tenant: string, rebuild: number): string {
  return `${tenant}~${rebuild}`;
}

/** The tenant who owns the records, and the name that their tables go by. The two differ only in a rebuild. */
export interface TenantLane {
  tenant: string;
  lane: string;
}

export function isLane(name: string): boolean {
  return name.includes('~');
}

/** The schema that holds the tables behind the tenant's views. */
export async function generationOf(db: Queryable, tenant: string): Promise<string> {
  const [row] = await db.query<{ generation: number }>('select generation from tributary.tenants where name = $1', [
    tenant,
  ]);
  if (!row) throw new TributaryError('not_migrated', `The tenant ${tenant} has no tables yet. Finish the deploy.`);
  return generationSchema(row.generation);
}

/** Makes bare table names mean the tenant's current generation until the transaction ends. */
export async function enterGeneration(transaction: Queryable, tenant: string): Promise<void> {
  await transaction.query(`set local search_path = ${await generationOf(transaction, tenant)}`);
}
