import { readFileSync } from 'node:fs';
import type { Project, Tenant } from '../app/project/schema.ts';
import { assetPath } from '../core/assets.ts';
import { TributaryError } from '../core/errors.ts';
import { lookUp } from '../core/values/look-up.ts';

export const BUNDLE_PATH = '.build/tributary.json';

/** The configuration as it was checked and packed at deploy, or when the local stack started. */
export function bundledProject(): Project {
  return JSON.parse(readFileSync(process.env.TRIBUTARY_BUNDLE ?? assetPath(BUNDLE_PATH), 'utf8'));
}

export function tenantOf(project: Project, name: string): Tenant {
  const tenant = lookUp(project.tenants, name);
  if (!tenant) throw new TributaryError('unknown_tenant', `The tenant ${name} is not in tributary.yml.`);
  return tenant;
}
