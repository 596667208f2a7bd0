import type { Project } from '../../app/project/schema.ts';
import { MisconfiguredError, type RequestError, UnknownCallerError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { anyMatch } from '../../core/signatures/hmac.ts';
import { couldNotCheck, readEachSecret } from '../../platform/aws/unreadable-secrets.ts';
import type { TrackingSettings } from '../../sources/tracking/index.ts';
import type { IntakePlatform } from './intake.ts';

export interface WriteKey {
  tenant: string;
  source: string;
  settings: TrackingSettings;
  reference: string;
  isPublic: boolean;
}

/** The user name of Basic authentication, or else the body's `writeKey`. */
export function offeredKey(authorization: string | undefined, { writeKey }: Record<string, unknown>): string {
  const [, credentials = ''] = /^Basic +(\S+)$/i.exec(authorization ?? '') ?? [];
  const user = Buffer.from(credentials, 'base64')
    .toString()
    .replace(/:[^:]*$/, '');
  return user || (typeof writeKey === 'string' ? writeKey : '');
}

/** The configured key that was offered. SDKs drop a batch on 401 and retry on 5xx, so any doubt is a 5xx. */
export async function findWriteKey(platform: IntakePlatform, offered: string): Promise<WriteKey> {
  if (!offered) throw unknownKey();
  const keys = writeKeysIn(platform.project);
  const references = keys.map(({ reference }) => reference);
  const values = await readEachSecret(platform, references);
  const matching = keys.filter((_, index) => anyMatch([offered], [values[index] ?? '']));

  const key = matching.find(({ isPublic }) => isPublic) ?? matching[0];
  if (!key) throw values.includes(undefined) ? couldNotCheck('The write key', 'unreadable_write_key') : unknownKey();
  const owners = new Set(matching.map(({ tenant, source }) => `${tenant}/${source}`));
  if (owners.size > 1) {
    log.warn('Write key belongs to several sources', { sources: [...owners] });
    throw new MisconfiguredError(
      'ambiguous_write_key',
      'This write key belongs to several sources. Give each its own.',
    );
  }
  return key;
}

function writeKeysIn({ tenants }: Project): WriteKey[] {
  return Object.entries(tenants).flatMap(([tenant, { sources }]) =>
    Object.entries(sources).flatMap(([source, settings]) => {
      if (settings.type !== 'tracking') return [];
      const listed = (references: string[] | undefined, isPublic: boolean): WriteKey[] =>
        (references ?? []).map((reference) => ({ tenant, source, settings, reference, isPublic }));
      return [...listed(settings.write_keys, false), ...listed(settings.public_write_keys, true)];
    }),
  );
}

function unknownKey(): RequestError {
  const fix = 'Send a key of a tracking source as the Basic user name, or as writeKey in the body.';
  return new UnknownCallerError('unknown_write_key', `The write key is missing or not known. ${fix}`);
}
