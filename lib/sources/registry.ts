import type { z } from 'zod';
import { byType, settingsOfAny } from '../core/config/connectors.ts';
import type { Problem } from '../core/config/explain.ts';
import { under } from '../core/config/refer.ts';
import { lookUp } from '../core/values/look-up.ts';
import type { Engines } from '../platform/duckdb/transfer.ts';
import type { CapturedTable } from '../records/captured-tables/settings.ts';
import type { TenantIdentity } from '../records/identifiers/settings.ts';
import type { Envelope } from '../records/raw/envelope.ts';
import { isTestRecord } from '../records/raw/test-stream.ts';
import { custom } from './custom/index.ts';
import { debezium } from './debezium/index.ts';
import type { Source } from './definition.ts';
import { dms } from './dms/index.ts';
import { fileSource } from './file/index.ts';
import { sourcesOfType } from './home.ts';
import { layoutsOf } from './layouts/all.ts';
import { salesforce } from './salesforce/index.ts';
import { shopify } from './shopify/index.ts';
import { singerSource } from './singer/index.ts';
import type { Mapped, TenantSettings } from './source.ts';
import { stripe } from './stripe/index.ts';
import { tracking } from './tracking/index.ts';

/** Every source but singer and file. If two could claim a file or a tap's record, the earlier in this list wins. */
const PROVIDERS = [shopify, stripe, custom, tracking, debezium, dms, salesforce];

export const LAYOUTS = layoutsOf(byType(PROVIDERS));

/** The singer and file sources are built from the others, whose records they carry from taps and export files. */
const ALL = [...PROVIDERS, singerSource(PROVIDERS.flatMap(({ usualTap }) => usualTap ?? [])), fileSource(LAYOUTS)];

export const sourceSettings = settingsOfAny(ALL);
export type SourceSettings = z.output<typeof sourceSettings>;

/** The part of a tenant's settings that reading its records needs. */
export interface TenantSources extends TenantIdentity {
  sources: Record<string, SourceSettings>;
}

export const SOURCES = byType(ALL) as Record<SourceSettings['type'], Source<SourceSettings>>;

export function sourceFor({ type }: Pick<SourceSettings, 'type'>): Source<SourceSettings> {
  return SOURCES[type];
}

/** What is wrong between a tenant's sources. Paths start inside the tenant's settings. */
export function sourceProblems(tenant: TenantSources): Problem[] {
  return Object.entries(tenant.sources).flatMap(([name, settings]) =>
    under(['sources', name], sourceFor(settings).problems?.(settings, tenant) ?? []),
  );
}

export function isRevenue(settings: SourceSettings): boolean {
  return sourceFor(settings).isRevenue?.(settings) ?? true;
}

/** Lets each type of source that the tenant has add its traits to those that the models have just made. */
export async function addSourceTraits(engines: Engines, tenant: TenantSources): Promise<void> {
  for (const [type, { addTraits }] of Object.entries(SOURCES)) {
    const sources = sourcesOfType(tenant, type);
    if (sources.length > 0) await addTraits?.(engines, sources, tenant);
  }
}

/** Whether a source's records are changes to rows. */
export function hasRows(settings: SourceSettings): boolean {
  return sourceFor(settings).tables !== undefined;
}

const tables = new WeakMap<SourceSettings, Record<string, CapturedTable>>();

export function tablesOf(settings: SourceSettings): Record<string, CapturedTable> {
  const known = tables.get(settings) ?? sourceFor(settings).tables?.(settings) ?? {};
  tables.set(settings, known);
  return known;
}

export function tableOf(settings: SourceSettings, name: string): CapturedTable | undefined {
  return lookUp(tablesOf(settings), name);
}

/** What a raw line states. Throws a RecordError if it cannot be read. */
export function mapRecord(envelope: Envelope, settings: SourceSettings, tenant: TenantSettings): Mapped {
  if (isTestRecord(envelope)) return { ignored: 'test_record' };
  return envelope.expired_at ? JSON.parse(envelope.body) : sourceFor(settings).map(envelope, settings, tenant);
}
