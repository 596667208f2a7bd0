import { cpSync, existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Service } from '../service/service.ts';

/**
 * Some packages are zipped by pattern, from the node_modules beside serverless.yml. When Tributary is itself installed,
 * npm puts them further up, so this copies them down.
 */
export function gatherShippedPackages(root: string, { functions }: Pick<Service, 'functions'>): void {
  const patterns = Object.values(functions).flatMap((definition) => definition.package?.patterns ?? []);
  const names = patterns.flatMap((pattern) => /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(pattern)?.[1] ?? []);
  for (const name of new Set(names)) {
    const [found, wanted] = [findPackage(root, name), join(root, 'node_modules', name)];
    if (found && found !== wanted) cpSync(found, wanted, { recursive: true, dereference: true });
  }
}

/** The folder from which code in `root` would load the package. */
export function findPackage(root: string, name: string): string | undefined {
  const folders = createRequire(join(root, 'package.json')).resolve.paths(name) ?? [];
  return folders.map((folder) => join(folder, name)).find((folder) => existsSync(folder));
}
