import { rmSync } from 'node:fs';
import { build } from 'esbuild';
import { assetPath } from '../../core/assets.ts';

/** Bundles console/ into the folder that the `api` function serves it from. */
export async function buildConsole(folder: string): Promise<void> {
  rmSync(folder, { recursive: true, force: true });
  await build({
    absWorkingDir: assetPath('console'),
    entryPoints: ['index.html', 'icon.svg', 'main.tsx', 'styles.css'],
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: folder,
    bundle: true,
    minify: true,
    format: 'esm',
    // Stated here, since esbuild reads no tsconfig.json of an installed package.
    jsx: 'automatic',
    jsxImportSource: 'preact',
  });
}
