import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { assetPath } from '../../core/assets.ts';

const isInstalled = assetPath().split(sep).includes('node_modules');

/** Node's flags for a child process that runs Tributary's TypeScript. */
export const NODE_FLAGS = ['--import', pathToFileURL(assetPath('bin/strip-types.js')).href];

/** What a user types, in a checkout or in a project that has installed the package. */
export const USER_COMMANDS = isInstalled
  ? { tributary: 'npx tributary', start: 'npx tributary dev', startWith: 'npx tributary dev' }
  : { tributary: 'npm run --silent tributary --', start: 'npm start', startWith: 'npm start --' };
