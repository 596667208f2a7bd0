import { matchingLetters } from '../../pipeline/dead-letters/letters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import {
  type Columns,
  type ColumnType,
  type LakeCopy,
  translateColumns,
} from '../../records/stored-tables/declaration.ts';
import { TENANT_TABLES } from '../../records/stored-tables/registry.ts';

/** The lake's type for each type of column. DuckDB and Glue both know these names. */
const LAKE_TYPES: Partial<Record<ColumnType, string>> = {
  text: 'string',
  json: 'string',
  jsonb: 'string',
  boolean: 'boolean',
  integer: 'int',
  float8: 'double',
  money: 'decimal(38,4)',
  timestamptz: 'timestamp',
};

export interface LakeTable extends Pick<LakeCopy, 'version' | 'key' | 'time' | 'isByTier'> {
  name: string;
  columns: Record<string, string>;
  /** A PostgreSQL query that gives `columns`, and any other columns that `key` and `time` name. */
  query(tenant: string): string;
}

/** The dead letters together with the records that a rule withholds. Declared here, since it copies no single table. */
const QUARANTINE: LakeTable = {
  name: 'quarantine',
  version: 1,
  columns: {
    id: 'string',
    source: 'string',
    record_id: 'string',
    error_type: 'string',
    rule: 'string',
    reason: 'string',
    raw_key: 'string',
    line: 'int',
    attempts: 'int',
    failed_at: 'timestamp',
    is_withheld: 'boolean',
  },
  // COPY takes no parameters, so each becomes null. A null filter lets every row through.
  query: (tenant) => matchingLetters(tenant, {}).sql.replace(/\$\d/g, 'null'),
  key: 'id',
  time: 'failed_at',
};

export const LAKE_TABLES: LakeTable[] = [
  ...TENANT_TABLES.flatMap(({ name, columns, lake }) => (lake ? copyOf(name, columns, lake) : [])),
  QUARANTINE,
];

function copyOf(table: string, stored: Columns, { from, columns, ...rest }: LakeCopy): LakeTable {
  return {
    name: table,
    ...rest,
    columns: translateColumns(columns, LAKE_TYPES, stored, from?.adds ?? {}),
    query: (tenant) => from?.query(viewsOf(tenant)) ?? `table ${viewsOf(tenant)}.${table}`,
  };
}

/** Each partition column, and the PostgreSQL expression for its value. */
export function partitionsOf({ time, isByTier }: LakeTable): Record<string, string> {
  return {
    ...(time ? { year: `to_char(${time}, 'YYYY')`, month: `to_char(${time}, 'MM')` } : {}),
    ...(isByTier ? { tier: 'tier' } : {}),
  };
}
