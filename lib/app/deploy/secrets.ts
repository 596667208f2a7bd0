import { setTimeout as sleep } from 'node:timers/promises';
import { GetParameterCommand, PutParameterCommand, type SSMClient } from '@aws-sdk/client-ssm';
import { mapSecrets, secretsIn } from '../../core/config/secret-uses.ts';
import { TributaryError } from '../../core/errors.ts';
import type { Finding } from '../../operations/upkeep/checkup.ts';
import { parseSecretReference } from '../../platform/aws/secrets.ts';
import { type Project, projectSchema } from '../project/schema.ts';
import { whyNot } from './why-not.ts';

export const LARGEST_PARAMETER_BYTES = 8192;

/** SSM allows an account three writes a second. */
const WRITE_GAP_MS = 350;

/** The configuration as the functions get it. A Lambda's environment is no place for secrets, so those go to SSM. */
export function deployedProject(project: Project, stage: string): Project {
  return mapSecrets(projectSchema, project, ({ reference }) => {
    const { store, name } = parseSecretReference(reference);
    return store === 'env' ? `ssm:${parameterName(stage, name)}` : reference;
  });
}

export function referencesIn(project: Project): string[] {
  return [...new Set(secretsIn(projectSchema, project).map(({ reference }) => reference))];
}

export function judgeSecret(value: string): Omit<Finding, 'subject'> {
  // A key in PEM or JSON may well end its last line.
  return value === value.trim() || value.trim().includes('\n')
    ? { status: 'ok', message: 'It is set.' }
    : { status: 'warning', message: 'It starts or ends with a space or a line break, which counts. Set it again.' };
}

/**
 * Copies to SSM the `env:` secrets that have changed, and notes in `replaced` what each held before, if that can be
 * read.
 */
export async function copySecrets(
  ssm: SSMClient,
  project: Project,
  stage: string,
  variables: NodeJS.ProcessEnv,
  replaced: Map<string, string> = new Map(),
): Promise<void> {
  for (const { store, name } of referencesIn(project).map(parseSecretReference)) {
    if (store !== 'env') continue;
    const [Name, value = ''] = [parameterName(stage, name), variables[name]];
    // Whoever deploys may be allowed to write secrets, and not to read them.
    const stored = await ssm.send(new GetParameterCommand({ Name, WithDecryption: true })).catch(() => undefined);
    const { Type, Value: before } = stored?.Parameter ?? {};
    if (Type === 'SecureString' && before === value) continue;
    await writeSecret(ssm, Name, value);
    if (before) replaced.set(Name, before);
  }
}

/** Writes a secret. Give a client that retries, since the account's other callers share SSM's rate. */
export async function writeSecret(ssm: SSMClient, Name: string, Value: string): Promise<void> {
  // This tier is the free one up to 4 KB, and the advanced one past that.
  const settings = { Type: 'SecureString', Overwrite: true, Tier: 'Intelligent-Tiering' } as const;
  await ssm.send(new PutParameterCommand({ Name, Value, ...settings })).catch((error) => {
    throw new TributaryError('secret_not_copied', `${Name} was not written: ${whyNot(error, 'ssm:PutParameter')}`);
  });
  await sleep(WRITE_GAP_MS);
}

/**
 * The secret references under `api`, `database`, or every tenant's `sources`, `enrichment`, `destinations` or `alerts`.
 * Two kinds do not count under `sources`: the secrets of a source's `api` are `providers`, and a tap's secrets belong
 * to its task alone.
 */
export function secretsUnder(project: Project, part: string): string[] {
  const uses = secretsIn(projectSchema, project).filter(({ path }) => partOf(path) === part);
  return [...new Set(uses.map(({ reference }) => reference))];
}

function partOf(path: PropertyKey[]): PropertyKey | undefined {
  const [top, , part, , setting, within] = path;
  if (top !== 'tenants') return top;
  if (setting === 'extract' && within === 'secrets') return undefined;
  return part === 'sources' && setting === 'api' ? 'providers' : part;
}

export function parameterName(stage: string, variable: string): string {
  return `/tributary/${stage}/${variable}`;
}
