import { dirname } from 'node:path';
import { validate } from '../../core/config/explain.ts';
import { secretsIn } from '../../core/config/secret-uses.ts';
import { readYamlFile } from '../../core/config/yaml-file.ts';
import { bundleTables } from '../../pipeline/enrich/table/bundle-tables.ts';
import { parseSecretReference } from '../../platform/aws/secrets.ts';
import { crossCheck } from './cross-check.ts';
import { type Project, projectSchema } from './schema.ts';

export function configFile(): string {
  return process.env.TRIBUTARY_CONFIG ?? 'tributary.yml';
}

/** Reads tributary.yml and the tables that it names, or throws an error that gives each mistake its line and its fix. */
export function loadProject(file: string): Project {
  const yaml = readYamlFile(file);
  const result = validate(projectSchema, yaml.value ?? {});
  if (result.problems) throw yaml.errorFor(result.problems);
  const problems = [...crossCheck(result.value), ...bundleTables(result.value, dirname(file))];
  if (problems.length > 0) throw yaml.errorFor(problems);
  return result.value;
}

/** Throws unless `variables` has a value for every `env:` secret. */
export function requireVariables(file: string, project: Project, variables: NodeJS.ProcessEnv): void {
  const problems = secretsIn(projectSchema, project).flatMap(({ reference, path }) => {
    const { store, name } = parseSecretReference(reference);
    if (store !== 'env' || variables[name]) return [];
    return { path, message: `needs the variable ${name}, which is not set. Export it, or put it in .env` };
  });
  if (problems.length > 0) throw readYamlFile(file).errorFor(problems);
}
