import { matchingLetters } from '../../pipeline/dead-letters/letters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

/** DuckDB and Glue both know these names. */
export type ColumnType = 'string' | 'boolean' | 'int' | 'double' | 'timestamp' | 'decimal(38,4)';

export interface LakeTable {
  name: string;
  /** Columns may be added at the end. To remove, rename or retype one takes a new version. */
  version: number;
  columns: Record<string, ColumnType>;
  /** A PostgreSQL query with those columns, and any that the fields below name. */
  query(tenant: string): string;
  /** Spreads a large partition's rows over its files. */
  key: string;
  /** Its year and month in UTC are the partition. */
  time?: string;
  isByTier?: boolean;
}

const of = (type: ColumnType, names: string): Record<string, ColumnType> =>
  Object.fromEntries(names.split(' ').map((name) => [name, type]));

const MONEY = 'decimal(38,4)';

export const LAKE_TABLES: LakeTable[] = [
  {
    name: 'customers',
    version: 1,
    columns: {
      ...of('string', 'profile_id traits subscription_status email_consent sms_consent'),
      ...of('int', 'order_count orders_missing_rate'),
      ...of(MONEY, 'total_spent net_sales average_order_value'),
      ...of('timestamp', 'first_seen_at last_seen_at first_order_at last_order_at'),
    },
    query: (tenant) => `
      select profiles.*, id as profile_id, first_seen_at from ${viewsOf(tenant)}.profiles
      left join (select profile_id, min(first_seen_at) as first_seen_at from ${viewsOf(tenant)}.identifiers group by 1) as seen
        on seen.profile_id = id`,
    key: 'profile_id',
    time: "coalesce(first_seen_at, 'epoch')",
    isByTier: true,
  },
  {
    name: 'orders',
    version: 1,
    columns: {
      ...of('string', 'source id profile_id name financial_status fulfillment_status currency record_id'),
      ...of('timestamp', 'placed_at cancelled_at'),
      ...of('boolean', 'is_test is_missing_rate'),
      ...of(MONEY, 'total current_total discounts tax shipping refunded net_sales tenant_spent tenant_net_sales'),
      ...of(MONEY, 'spent disputed'),
      ...of('boolean', 'is_misdated'),
    },
    query: (tenant) => `table ${viewsOf(tenant)}.orders`,
    key: 'subject',
    time: 'placed_at',
  },
  {
    name: 'order_lines',
    version: 1,
    columns: {
      ...of('string', 'source order_id id product_id variant_id sku title currency'),
      ...of('timestamp', 'placed_at'),
      ...of('boolean', 'is_gift_card'),
      ...of('int', 'quantity current_quantity'),
      ...of(MONEY, 'price discount tax'),
    },
    query: (tenant) => `
      select order_lines.*, currency, placed_at
      from ${viewsOf(tenant)}.order_lines join ${viewsOf(tenant)}.orders using (subject)`,
    key: 'subject',
    time: 'placed_at',
  },
  {
    name: 'events',
    version: 1,
    columns: {
      ...of('string', 'source id profile_id type name properties context record_id'),
      ...of('timestamp', 'occurred_at'),
    },
    query: (tenant) => `table ${viewsOf(tenant)}.events`,
    key: 'subject',
    time: 'occurred_at',
  },
  {
    name: 'products',
    version: 1,
    columns: { ...of('string', 'source id title vendor product_type status'), ...of('boolean', 'is_deleted') },
    query: (tenant) => `table ${viewsOf(tenant)}.products`,
    key: 'subject',
  },
  {
    name: 'history',
    version: 1,
    columns: {
      ...of('string', 'source table_name row_key change_type data changed_fields record_id'),
      ...of('int', 'version'),
      ...of('timestamp', 'valid_from valid_to'),
      ...of('boolean', 'is_current'),
    },
    query: (tenant) => `table ${viewsOf(tenant)}.row_versions`,
    key: 'subject',
    time: 'valid_from',
  },
  {
    name: 'quality_metrics',
    version: 1,
    columns: {
      ...of('string', 'source stream raw_key warnings checks'),
      ...of('timestamp', 'received_at'),
      ...of('int', 'records quarantined flawless'),
      ...of('double', 'score timeliness'),
    },
    query: (tenant) => `
      select measurements.*, size as records, key as raw_key
      from ${viewsOf(tenant)}.measurements join ${viewsOf(tenant)}.files on files.id = file_id`,
    key: 'raw_key',
    time: 'received_at',
  },
  {
    name: 'quarantine',
    version: 1,
    columns: {
      ...of('string', 'id source record_id error_type rule reason raw_key'),
      ...of('int', 'line attempts'),
      ...of('timestamp', 'failed_at'),
      ...of('boolean', 'is_withheld'),
    },
    // COPY takes no parameters, and a filter that is null lets everything through.
    query: (tenant) => matchingLetters(tenant, {}).sql.replace(/\$\d/g, 'null'),
    key: 'id',
    time: 'failed_at',
  },
];

/** Each partition column, and the PostgreSQL expression for its value. */
export function partitionsOf({ time, isByTier }: LakeTable): Record<string, string> {
  return {
    ...(time ? { year: `to_char(${time}, 'YYYY')`, month: `to_char(${time}, 'MM')` } : {}),
    ...(isByTier ? { tier: 'tier' } : {}),
  };
}
