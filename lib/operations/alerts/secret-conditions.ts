import { formatPath } from '../../core/config/explain.ts';
import { named } from '../../core/config/names.ts';
import { type SecretUse, secretsIn } from '../../core/config/secret-uses.ts';
import { log } from '../../core/log.ts';
import { readObject } from '../../platform/aws/bucket.ts';
import { SECRET_NOTES, type SecretNote } from '../../platform/aws/unreadable-secrets.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Platform } from '../../platform/platform.ts';
import { sourceSettings } from '../../sources/registry.ts';
import type { AlertCondition } from './finding.ts';

type SecretNotesPlatform = Pick<Platform, 'project' | 'spool'>;

/** Finds the secrets of the tenant's sources and API tokens that a function has lately been unable to read. */
export function unreadableSecrets({ project, spool }: SecretNotesPlatform): AlertCondition {
  return async ({ tenant, since }) => {
    const uses = secretsOf(project, tenant);
    return (await readNotes(spool)).flatMap(({ reference, reason, seen_at }) => {
      const use = uses.find((use) => use.reference === reference);
      if (!use || new Date(seen_at) < since) return [];
      const effect = 'Requests that depend on it get 503';
      const message = `${reference}, at ${formatPath(use.path)}, is set aside. ${effect}. ${reason} See: tributary doctor`;
      return { kind: 'secret', key: reference, message };
    });
  };
}

function secretsOf(project: SecretNotesPlatform['project'], tenant: string): SecretUse[] {
  const tokens = project.api.tokens.flatMap(({ secret, tenants = [tenant] }, index) =>
    tenants.includes(tenant) ? { reference: secret, path: ['api', 'tokens', index, 'secret'] } : [],
  );
  const sources = secretsIn(named(sourceSettings), tenantOf(project, tenant).sources);
  return [
    ...tokens,
    ...sources.map(({ reference, path }) => ({ reference, path: ['tenants', tenant, 'sources', ...path] })),
  ];
}

/** Gives no notes while S3 fails, so that the other alerts, which need only the database, are still raised. */
async function readNotes(spool: SecretNotesPlatform['spool']): Promise<SecretNote[]> {
  const read = async (key: string): Promise<SecretNote> => JSON.parse(String(await readObject(spool, key)));
  return Array.fromAsync(spool.list(SECRET_NOTES), read).catch((error) => {
    log.error('The notes on unreadable secrets cannot be read', error);
    return [];
  });
}
