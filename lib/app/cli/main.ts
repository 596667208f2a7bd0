import { existsSync } from 'node:fs';
import { enableCompileCache } from 'node:module';
import { assetPath } from '../../core/assets.ts';
import { TributaryError } from '../../core/errors.ts';
import { buildProgram } from './program.ts';

if (existsSync('.env')) process.loadEnvFile();
enableCompileCache(assetPath('node_modules/.cache/tributary/code'));

try {
  const program = await buildProgram(process.argv[2]);
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof TributaryError)) throw error;
  if (process.argv.includes('--json'))
    console.log(JSON.stringify({ error: { code: error.code, message: error.message } }));
  console.error(error.message);
  process.exitCode = 1;
}
