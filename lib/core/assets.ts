import { basename, join } from 'node:path';

/** The package's root. This module runs from lib/core/, or on Lambda from a bundle in functions/. */
const ROOT = join(import.meta.dirname, basename(import.meta.dirname) === 'core' ? '../..' : '..');

/** The path of a file that ships beside the code. */
export function assetPath(...parts: string[]): string {
  return join(ROOT, ...parts);
}
