import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

// The seed is drawn here, so that every worker has the same one.
if (process.env.SEED === 'random') {
  process.env.SEED = String(randomInt(2, 2 ** 30));
  console.log(`SEED=${process.env.SEED} repeats this run.`);
}

/** Files that take a minute or more, longest first. */
const SLOW = [
  ...['upgrade', 'spark', 'spark-tables', 'installed', 'packaging'].map((name) => `interop/${name}`),
  ...['merge/order-independence', 'profiles/final-no', 'undo/sequences', 'e2e/commands', 'rebuild/endurance'],
  ...['undo/imports', 'profiles/lasting-no', 'identity/undo', 'identity/properties', 'turns/quota', 'faults/faults'],
].map((name) => `/${name}.test.ts`);

/** In a new checkout Vitest goes by size, and would leave one worker with a slow file when the rest had finished. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const slow = SLOW.flatMap((ending) => files.filter(({ moduleId }) => moduleId.endsWith(ending)));
    return [...slow, ...(await super.sort(files.filter((file) => !slow.includes(file))))];
  }
}

const project = (name, include, exclude = []) => ({
  test: {
    name,
    include,
    exclude,
    tags: [{ name: 'long', description: 'Run by `npm run test:long`, and not by `npm test`.', timeout: 900_000 }],
    fsModuleCache: true,
    // Loading the product again for each file would take a second. Its modules keep nothing but caches.
    isolate: name === 'interop',
    setupFiles: 'test/support/file-setup.ts',
    globalSetup: 'test/support/global-setup.ts',
    testTimeout: name === 'interop' ? 900_000 : 180_000,
    hookTimeout: name === 'interop' ? 900_000 : 180_000,
    env: {
      // The command's own cache, here also for the workers, for `sls`, and for what is loaded before a command turns it on.
      NODE_COMPILE_CACHE: resolve('node_modules/.cache/tributary/code'),
      // No SDK may reach for a real account.
      AWS_REGION: 'us-east-1',
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_EC2_METADATA_DISABLED: 'true',
      POWERTOOLS_LOG_LEVEL: 'SILENT',
    },
  },
});

export default defineConfig({
  test: {
    // A worker often waits for another process or for a timer, so one more than there are cores keeps them all busy.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: SlowFirst },
    projects: [
      project('default', ['test/**/*.test.ts'], ['test/corpus', 'test/interop']),
      project('corpus', ['test/corpus/*.test.ts']),
      project('interop', ['test/interop/*.test.ts']),
    ],
  },
});
