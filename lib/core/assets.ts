import { basename, join } from 'node:path';

/** Bundled for Lambda, this module is part of a file in functions/. Otherwise it is in lib/core/. */
const ROOT = join(import.meta.dirname, basename(import.meta.dirname) === 'core' ? '../..' : '..');

/** The path of a file that ships beside the code. */
export function assetPath(...parts: string[]): string {
  return join(ROOT, ...parts);
}
