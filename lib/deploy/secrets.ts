import { PutParameterCommand, type SSMClient } from '@aws-sdk/client-ssm';
import { parseSecretReference } from '../aws/secrets.ts';
import type { Project } from '../project/schema.ts';
import { isTapSecret, mapSecrets, secretsIn } from '../project/secret-uses.ts';

/** The configuration as the functions get it. A Lambda's environment is no place for secrets, so those go to SSM. */
export function deployedProject(project: Project, stage: string): Project {
  return mapSecrets(project, ({ reference }) => {
    const { store, name } = parseSecretReference(reference);
    return store === 'env' ? `ssm:${parameterName(stage, name)}` : reference;
  });
}

export async function copySecrets(
  ssm: SSMClient,
  project: Project,
  stage: string,
  variables: NodeJS.ProcessEnv,
): Promise<void> {
  for (const reference of new Set(secretsIn(project).map((use) => use.reference))) {
    const { store, name } = parseSecretReference(reference);
    if (store !== 'env') continue;
    const parameter = { Name: parameterName(stage, name), Value: variables[name] };
    await ssm.send(new PutParameterCommand({ ...parameter, Type: 'SecureString', Overwrite: true }));
  }
}

/**
 * The references under `api`, `database`, or every tenant's `sources`, `enrichment`, `destinations` or `alerts`. Two
 * kinds are apart from `sources`: those of a source's `api` are `providers`, and a tap's belong to its task alone.
 */
export function secretsUnder(project: Project, part: string): string[] {
  const uses = secretsIn(project).filter(({ path }) => partOf(path) === part);
  return [...new Set(uses.map(({ reference }) => reference))];
}

function partOf(path: PropertyKey[]): PropertyKey | undefined {
  const [top, , part, , setting] = path;
  if (top !== 'tenants') return top;
  if (isTapSecret(path)) return undefined;
  return part === 'sources' && setting === 'api' ? 'providers' : part;
}

function parameterName(stage: string, variable: string): string {
  return `/tributary/${stage}/${variable}`;
}
