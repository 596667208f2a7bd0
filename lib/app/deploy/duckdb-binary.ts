import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { findPackage } from './shipped-packages.ts';

const LAMBDA_BINDINGS = '@duckdb/node-bindings-linux-x64';

/** npm installs only this machine's DuckDB binary. On a Mac or on ARM, this fetches Lambda's to stand beside it. */
export function ensureDuckDbBinary(root: string, bindings: string = LAMBDA_BINDINGS): void {
  const folder = join(root, 'node_modules', bindings);
  const version = versionIn(findPackage(root, '@duckdb/node-bindings') ?? '');
  if (versionIn(folder) === version) return;

  mkdirSync(folder, { recursive: true });
  // `npm install` would refuse another platform's package, or prune others to make room.
  const tarball = execSync(`npm pack ${bindings}@${version} --silent`, { cwd: folder, encoding: 'utf8' }).trim();
  execSync(`tar -xzf ${tarball} --strip-components 1`, { cwd: folder });
  rmSync(join(folder, tarball));
}

function versionIn(folder: string): string | undefined {
  const manifest = join(folder, 'package.json');
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version : undefined;
}
