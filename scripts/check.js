// Runs the linters and the type checks side by side, and prints what each of the failed ones said.
import { exec } from 'node:child_process';

const CHECKS = ['biome ci --colors=off .', 'node scripts/lint-imports.js', 'tsc', 'tsc -p console'];

for (const check of CHECKS) {
  exec(check, { maxBuffer: 2 ** 28 }, (failure, stdout, stderr) => {
    console.log(failure ? `✗ ${check}\n${stdout}${stderr}` : `✓ ${check}`);
    if (failure) process.exitCode = 1;
  });
}
