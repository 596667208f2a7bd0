import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { assetPath } from '../../core/assets.ts';
import { readYamlFile } from '../../core/config/yaml-file.ts';
import { loadProject } from '../project/load.ts';
import type { Project, Tenant } from '../project/schema.ts';

export const DEMO_TENANT = 'demo';

// These secrets are public, so that the samples in events/ can use them. A deploy never uses these defaults.
const KNOWN_SECRETS = {
  DEMO_SHOPIFY_SECRET: 'demo-shopify-secret',
  DEMO_STRIPE_SECRET: 'whsec_demo',
  DEMO_WRITE_KEY: 'demo-write-key',
  DEMO_CRM_SECRET: `whsec_${btoa('the-demo-salesforce-relay-secret')}`,
  DEMO_CRM_CLIENT_SECRET: 'demo-client-secret',
};

/**
 * The configuration in `file`, with the demo's tenant, so that its invented people never mix with real ones. If the file
 * has that tenant too, what it says wins: setting by setting for the tenant and its sources, and name by name for
 * segments and destinations.
 */
export function loadWithDemo(file: string, salesforceUrl: string): Project {
  const [project, demo] = [loadProject(file), loadProject(assetPath('lib/app/demo/tributary.yml'))];
  const [own, tenant] = [project.tenants[DEMO_TENANT], demo.tenants[DEMO_TENANT] as Tenant];
  const { crm } = tenant.sources;
  if (crm?.type === 'salesforce' && crm.api) crm.api.url = salesforceUrl;
  if (!own) {
    const tokens = [...project.api.tokens, ...demo.api.tokens];
    return { ...project, api: { ...project.api, tokens }, tenants: { ...project.tenants, ...demo.tenants } };
  }

  const written: Partial<Tenant> = (readYamlFile(file).value as Project).tenants[DEMO_TENANT] ?? {};
  const sources = Object.entries(own.sources).map(([name, source]) => {
    const under = tenant.sources[name];
    return [name, under?.type === source.type ? layOver(under, source, written.sources?.[name]) : source];
  });
  const combined: Tenant = {
    ...layOver(tenant, own, written),
    sources: { ...tenant.sources, ...Object.fromEntries(sources) },
    segments: { ...tenant.segments, ...own.segments },
    destinations: { ...tenant.destinations, ...own.destinations },
  };
  return { ...project, tenants: { ...project.tenants, [DEMO_TENANT]: combined } };
}

/** Lays over `under` only the settings of `over` that were `written`, since its filled-in defaults must not win. */
function layOver<Settings extends object>(under: Settings, over: Settings, written: object = {}): Settings {
  return { ...under, ...Object.fromEntries(Object.entries(over).filter(([setting]) => setting in written)) };
}

/**
 * Values for the variables that the demo tenant names. Random values are stored, so that a restart has the same token.
 */
export function demoSecrets(dataDir: string): Record<string, string> {
  const file = join(dataDir, 'demo-secrets.json');
  const kept = existsSync(file) && readFileSync(file, 'utf8');
  if (kept) return { ...KNOWN_SECRETS, ...JSON.parse(kept) };

  const token = (): string => randomBytes(24).toString('hex');
  const made = {
    ADMIN_TOKEN: token(),
    DEMO_TOKEN: token(),
    DEMO_HOOK_SECRET: `whsec_${randomBytes(32).toString('base64')}`,
  };
  mkdirSync(dataDir, { recursive: true });
  writeFileSync(file, JSON.stringify(made), { mode: 0o600 });
  return { ...KNOWN_SECRETS, ...made };
}
