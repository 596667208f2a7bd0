import { z } from 'zod';
import { secretReferences } from '../core/config/secret-reference.ts';
import { lookUp } from '../core/values/look-up.ts';
import { type CapturedTable, tableSettings } from '../records/captured-tables/settings.ts';
import { streamSettings } from './capture-settings.ts';
import { intakeSettings } from './intake-settings.ts';

// What DMS and Debezium have in common.

export const databaseSettings = {
  /** Without secrets, the source takes nothing over HTTP. */
  secrets: secretReferences.optional(),
  tables: z.record(z.string().min(1), tableSettings).default({}),
  ...streamSettings,
  ...intakeSettings,
};

export const databaseSource = {
  tables: ({ tables }: { tables: Record<string, CapturedTable> }) => tables,
};

/** Whether a message is the empty one that follows a delete, so that Kafka can compact the key away. */
export function isTombstone(body: string): boolean {
  return ['', 'null'].includes(body.trim());
}

/** A table is configured as `schema.table`, or for any schema as `table`. */
export function findTable(
  tables: Record<string, CapturedTable>,
  schema: string | null | undefined,
  table: string,
): { name: string; table: CapturedTable } | undefined {
  const name = [`${schema}.${table}`, table].find((name) => lookUp(tables, name));
  return name ? { name, table: tables[name] as CapturedTable } : undefined;
}

/** Orders two changes to a row that the source gave the same position, in the only way that makes sense of them. */
export const OPERATION_ORDER = { upsert: 0, insert: 1, update: 2, delete: 3, truncate: 4 };
