import { z } from 'zod';
import { lookUp } from '../core/values/look-up.ts';
import type { Envelope } from '../records/raw/envelope.ts';
import { isTestRecord } from '../records/raw/test-stream.ts';
import type { Table } from '../records/tables/settings.ts';
import { custom, customSettings } from './custom/index.ts';
import { debezium, debeziumSettings } from './debezium/index.ts';
import { dms, dmsSettings } from './dms/index.ts';
import { file, fileSettings } from './file/index.ts';
import { salesforce, salesforceSettings } from './salesforce/index.ts';
import { shopify, shopifySettings } from './shopify/index.ts';
import { singer, singerSettings } from './singer/index.ts';
import type { Mapped, Source, TenantSettings } from './source.ts';
import { stripe, stripeSettings } from './stripe/index.ts';
import { tracking, trackingSettings } from './tracking/index.ts';

export const sourceSettings = z.discriminatedUnion('type', [
  shopifySettings,
  stripeSettings,
  customSettings,
  trackingSettings,
  debeziumSettings,
  dmsSettings,
  salesforceSettings,
  singerSettings,
  fileSettings,
]);
export type SourceSettings = z.output<typeof sourceSettings>;

const SOURCES = { shopify, stripe, custom, tracking, debezium, dms, salesforce, singer, file };

export function sourceFor(settings: SourceSettings): Source<SourceSettings> {
  return SOURCES[settings.type] as Source<SourceSettings>;
}

/** Whether its records are changes to rows. */
export function hasRows(settings: SourceSettings): boolean {
  return sourceFor(settings).tables !== undefined;
}

const tables = new WeakMap<SourceSettings, Record<string, Table>>();

export function tablesOf(settings: SourceSettings): Record<string, Table> {
  const known = tables.get(settings) ?? sourceFor(settings).tables?.(settings) ?? {};
  tables.set(settings, known);
  return known;
}

export function tableOf(settings: SourceSettings, name: string): Table | undefined {
  return lookUp(tablesOf(settings), name);
}

/** What a raw line states. Throws a RecordError if it cannot be read. */
export function mapRecord(envelope: Envelope, settings: SourceSettings, tenant: TenantSettings): Mapped {
  if (isTestRecord(envelope)) return { ignored: 'test_record' };
  return envelope.expired_at ? JSON.parse(envelope.body) : sourceFor(settings).map(envelope, settings, tenant);
}
