import { hash } from 'node:crypto';

export const FORMATS = ['iceberg', 'delta'] as const;
export type TableFormat = (typeof FORMATS)[number];

const CATALOG = 'tables';

/** What Spark must be started with to write the format. Iceberg's catalog is Glue's, or locally the folder itself. */
export function formatSettings(
  format: TableFormat,
  warehouse: string,
  catalog: 'glue' | 'hadoop',
): Record<string, string> {
  if (format === 'delta') {
    return {
      'spark.sql.extensions': 'io.delta.sql.DeltaSparkSessionExtension',
      'spark.sql.catalog.spark_catalog': 'org.apache.spark.sql.delta.catalog.DeltaCatalog',
    };
  }
  return {
    [`spark.sql.catalog.${CATALOG}`]: 'org.apache.iceberg.spark.SparkCatalog',
    [`spark.sql.catalog.${CATALOG}.type`]: catalog,
    [`spark.sql.catalog.${CATALOG}.warehouse`]: `${warehouse}/iceberg`,
  };
}

/** How the names of a stage's databases begin. */
export function databasePrefix(stage: string): string {
  return `tributary_${stage.toLowerCase().replaceAll('-', '_')}_spark_`;
}

/** The name of a tenant's database. Glue's names have no hyphens, so a hash tells the tenant `a-b` from `a_b`. */
export function databaseOf(stage: string, tenant: string): string {
  return `${databasePrefix(stage)}${tenant.replaceAll('-', '_')}_${hash('sha256', `${stage}/${tenant}`).slice(0, 8)}`;
}

/** A table's name in Spark's SQL, with the namespace that must exist first. A Delta table goes by its path. */
export function targetOf(
  format: TableFormat,
  warehouse: string,
  database: string,
  table: string,
): { target: string; namespace?: string } {
  if (format === 'iceberg') return { target: `${CATALOG}.${database}.${table}`, namespace: `${CATALOG}.${database}` };
  return { target: `delta.\`${warehouse.replaceAll('`', '``')}/delta/${database}/${table}\`` };
}
