import { resolve } from 'node:path';
import type { Project, Tenant } from '../../../app/project/schema.ts';
import type { Problem } from '../../../core/config/explain.ts';
import { TributaryError } from '../../../core/errors.ts';
import { readTable } from './read-table.ts';

interface TableUse {
  /** Where the table's settings are, below the tenant's. */
  path: string[];
  table: { file: string; rows?: string };
  /** The columns to read, starting with the key. */
  columns: string[];
}

/** Reads the file of each table lookup and category table into its settings, and returns the problems found. */
export function bundleTables({ tenants }: Project, folder: string): Problem[] {
  const problems: Problem[] = [];
  for (const [name, tenant] of Object.entries(tenants)) {
    for (const { path, table, columns } of [...lookupTables(tenant), ...categoryTables(tenant)]) {
      try {
        table.rows = JSON.stringify(readTable(resolve(folder, table.file), columns));
      } catch (error) {
        if (!(error instanceof TributaryError)) throw error;
        const message = `names ${table.file}, which ${error.message}`;
        problems.push({ path: ['tenants', name, ...path, 'file'], message });
      }
    }
  }
  return problems;
}

function lookupTables({ enrichment }: Tenant): TableUse[] {
  return Object.entries(enrichment.lookups).flatMap(([name, table]) => {
    if (table.type !== 'table') return [];
    const columns = [table.key_column ?? table.key, ...Object.values(table.traits)];
    return { path: ['enrichment', 'lookups', name], table, columns };
  });
}

function categoryTables({ engagement, searches }: Tenant): TableUse[] {
  return Object.entries({ engagement, searches }).flatMap(([name, settings]) => {
    const table = settings?.category_table;
    return table ? { path: [name, 'category_table'], table, columns: [table.key_column, table.category_column] } : [];
  });
}
