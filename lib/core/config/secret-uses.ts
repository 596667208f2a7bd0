import type { Project } from '../../app/project/schema.ts';
import { isSecretReference } from './secret-reference.ts';

export interface SecretUse {
  reference: string;
  path: PropertyKey[];
}

/** Other text may look like a reference too. A test holds this list to the schema. */
const SECRET_KEYS = new Set<PropertyKey | undefined>([
  'secret',
  'secrets',
  'url',
  'write_keys',
  'public_write_keys',
  'client_id',
  'client_secret',
  'api_key',
  'access_token',
  'refresh_token',
  'app_secret',
]);

export function secretsIn(project: Project): SecretUse[] {
  const uses: SecretUse[] = [];
  mapSecrets(project, (use) => {
    uses.push(use);
    return use.reference;
  });
  return uses;
}

/** A copy in which each reference to a secret is replaced. */
export function mapSecrets<Value>(value: Value, replace: (use: SecretUse) => string, path: PropertyKey[] = []): Value {
  if (Array.isArray(value)) return value.map((item, index) => mapSecrets(item, replace, [...path, index])) as Value;
  if (typeof value === 'object' && value !== null) {
    const entries = Object.entries(value).map(([key, item]) => [key, mapSecrets(item, replace, [...path, key])]);
    return Object.fromEntries(entries);
  }
  const holdsSecrets = SECRET_KEYS.has(path.findLast((part) => typeof part === 'string')) || isTapSecret(path);
  return holdsSecrets && isSecretReference(value) ? (replace({ reference: value, path }) as Value) : value;
}

/** These go by the tap's own names, under a source's `extract.secrets`. */
export function isTapSecret(path: PropertyKey[]): boolean {
  return path.at(-3) === 'extract' && path.at(-2) === 'secrets';
}
