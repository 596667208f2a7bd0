import { existsSync, globSync, mkdirSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import type { FunctionDefinition } from '../service/service.ts';
import { type Deflated, deflateFile, zipOf } from './zip.ts';

/** The parts of serverless.yml that say what goes into each function's zip. */
export interface PackageSettings {
  package: { individually?: boolean; patterns?: string[] };
  custom: { esbuild: EsbuildSettings };
  functions: Record<string, Pick<FunctionDefinition, 'handler'> & Packaged>;
}

interface Packaged {
  package?: { patterns?: string[]; artifact?: string };
  skipEsbuild?: boolean;
}

/** esbuild's options, among those of serverless-esbuild itself. */
type EsbuildSettings = BuildOptions & {
  outputFileExtension: string;
  exclude?: string[];
  concurrency?: number;
  zipConcurrency?: number;
};

/** Where serverless-esbuild keeps bundles, and the zips that it then hands to the framework. */
const [BUNDLES, ZIPS] = ['.esbuild/.build', '.esbuild/.serverless'];

/**
 * Makes the zips that serverless-esbuild would, in a third of the time. That plugin parses the AWS SDK and compresses
 * DuckDB again for each function. It is left with `invoke local`, `deploy function` and any handler not in TypeScript.
 */
export async function buildArtifacts(root: string, service: PackageSettings): Promise<void> {
  if (!service.package.individually) return;
  const functions = Object.entries(service.functions)
    .map(([name, definition]) => ({ name, definition, entry: definition.handler?.replace(/\.\w+$/, '') }))
    .filter(({ entry }) => existsSync(join(root, `${entry}.ts`)));
  const { outputFileExtension, exclude, concurrency, zipConcurrency, ...options } = service.custom.esbuild;
  await build({
    ...options,
    bundle: true,
    platform: 'node',
    absWorkingDir: root,
    entryPoints: [...new Set(functions.map(({ entry }) => `${entry}.ts`))],
    outbase: '.',
    outdir: BUNDLES,
    outExtension: { '.js': outputFileExtension },
  });

  mkdirSync(join(root, ZIPS), { recursive: true });
  const deflated = new Map<string, Deflated>();
  for (const { name, definition, entry } of functions) {
    const files = new Map<string, Deflated>();
    for (const path of filesMatching(join(root, BUNDLES), [`${entry}${outputFileExtension}{,.map}`]))
      files.set(path, await deflateFile(join(root, BUNDLES, path)));
    for (const path of filesMatching(
      root,
      [service, definition].flatMap((one) => one.package?.patterns ?? []),
    )) {
      const file = deflated.get(path) ?? (await deflateFile(join(root, path)));
      deflated.set(path, file);
      files.set(path, file);
    }
    definition.package = { artifact: join(ZIPS, `${name}.zip`) };
    definition.skipEsbuild = true;
    await writeFile(join(root, ZIPS, `${name}.zip`), zipOf(files));
  }
}

/** The files that match the patterns, sorted, and with forward slashes on any system. */
function filesMatching(root: string, patterns: string[]): string[] {
  const { wanted = [], unwanted = [] } = Object.groupBy(patterns, (one) => (one[0] === '!' ? 'unwanted' : 'wanted'));
  return globSync(wanted, { cwd: root, exclude: unwanted.map((pattern) => pattern.slice(1)) })
    .filter((path) => statSync(join(root, path)).isFile())
    .map((path) => path.replaceAll(sep, '/'))
    .sort();
}
