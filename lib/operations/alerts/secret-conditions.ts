import { formatPath } from '../../core/config/explain.ts';
import { type SecretUse, secretsIn } from '../../core/config/secret-uses.ts';
import { log } from '../../core/log.ts';
import { readObject } from '../../platform/aws/bucket.ts';
import { SECRET_NOTES, type SecretNote } from '../../platform/aws/unreadable-secrets.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Condition } from './finding.ts';

type SecretNotesPlatform = Pick<Platform, 'project' | 'spool'>;

/** The secrets of the tenant's sources and API tokens that a function has lately set aside. */
export function unreadableSecrets({ project, spool }: SecretNotesPlatform): Condition {
  function isOf(tenant: string, { path: [part, name, index] }: SecretUse): boolean {
    if (part !== 'api') return part === 'tenants' && name === tenant;
    return project.api.tokens[Number(index)]?.tenants?.includes(tenant) ?? true;
  }

  return async ({ tenant, since }) => {
    const uses = secretsIn(project).filter((use) => isOf(tenant, use));
    return (await readNotes(spool)).flatMap(({ reference, reason, seen_at }) => {
      const use = uses.find((use) => use.reference === reference);
      if (!use || new Date(seen_at) < since) return [];
      const effect = 'Requests that depend on it get 503';
      const message = `${reference}, at ${formatPath(use.path)}, is set aside. ${effect}. ${reason} See: tributary doctor`;
      return { kind: 'secret', key: reference, message };
    });
  };
}

/** The other alerts need only the database, so they are still raised while S3 fails. */
async function readNotes(spool: SecretNotesPlatform['spool']): Promise<SecretNote[]> {
  const read = async (key: string): Promise<SecretNote> => JSON.parse(String(await readObject(spool, key)));
  return Array.fromAsync(spool.list(SECRET_NOTES), read).catch((error) => {
    log.error('The notes on unreadable secrets cannot be read', error);
    return [];
  });
}
