import { TributaryError } from '../../core/errors.ts';
import type { Service } from '../service/service.ts';
import { auroraResources } from './aurora.ts';
import type { Template } from './limits.ts';

export const DEFAULT_AURORA_VERSION = auroraVersionIn({ Resources: auroraResources() }) ?? '';

export function auroraVersionIn(template: Template | undefined): string | undefined {
  return template?.Resources?.DatabaseCluster?.Properties?.EngineVersion as string | undefined;
}

/**
 * The version from `--param`, or the default. Regions differ in the versions that they offer, and each is withdrawn in
 * time.
 */
export function askedAuroraVersion({ custom }: Pick<Service, 'custom'>): string {
  const version = String(custom?.auroraVersion || DEFAULT_AURORA_VERSION);
  if (/^\d+\.\d+$/.test(version)) return version;
  const fix = `It must be a version of PostgreSQL, as in auroraVersion=${DEFAULT_AURORA_VERSION}.`;
  throw new TributaryError('bad_aurora_version', `--param auroraVersion is "${version}". ${fix}`);
}

export function setAuroraVersion(service: Service): void {
  const cluster = service.resources.Resources.DatabaseCluster?.Properties;
  if (cluster) cluster.EngineVersion = askedAuroraVersion(service);
}
