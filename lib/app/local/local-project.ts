import { mapSecrets, secretsIn } from '../../core/config/secret-uses.ts';
import { parseSecretReference } from '../../platform/aws/secrets.ts';
import { type Project, projectSchema } from '../project/schema.ts';

/**
 * The configuration as the local stack runs it. The local stack never calls AWS, so a secret kept there is read from a
 * variable named after it: `ssm:/acme/shopify` from SSM_ACME_SHOPIFY. The deployed database is left out too.
 */
export function localProject({ database: _, ...project }: Project): Project {
  return mapSecrets(projectSchema, project, ({ reference }) =>
    reference.startsWith('env:') ? reference : `env:${reference.replace(/[^a-z0-9]+/gi, '_').toUpperCase()}`,
  );
}

export function variablesOf(project: Project): string[] {
  return [...new Set(secretsIn(projectSchema, project).map(({ reference }) => parseSecretReference(reference).name))];
}
