import { RecordError } from '../core/errors.ts';
import type { TenantSettings } from './source.ts';

export function sourcesOfType({ sources }: Pick<TenantSettings, 'sources'>, type: string): string[] {
  return Object.keys(sources).filter((name) => sources[name]?.type === type);
}

/**
 * The source that a provider's record is loaded as when it comes by way of a file or a tap, so that it is the same
 * record as its webhook. That is the source `named`, or else the tenant's only source of the type. A retired source
 * counts only when none of its type is in use.
 */
export function homeSource({ sources }: TenantSettings, type: string, named?: string): string | undefined {
  const candidates = sourcesOfType({ sources }, type);
  if (named && candidates.includes(named)) return named;
  const inUse = candidates.filter((name) => !sources[name]?.retired_at);
  return [inUse, candidates].find(({ length }) => length === 1)?.[0];
}

/** The home source with its settings. Throws if there are several, since a guess could count a record twice. */
export function homeOf<Settings extends { type: string }>(
  tenant: TenantSettings,
  type: Settings['type'],
  named?: string,
): { source: string; settings: Settings } | undefined {
  const source = homeSource(tenant, type, named);
  if (source) return { source, settings: tenant.sources[source] as Settings };
  if (!Object.values(tenant.sources).some((settings) => settings.type === type)) return undefined;
  throw new RecordError('ambiguous_source', 'same_as', `There are several ${type} sources. Name one in same_as.`);
}
