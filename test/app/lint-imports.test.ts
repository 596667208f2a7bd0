import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';
import { run } from '../support/stack.ts';

function lint(files) {
  const cwd = scratchFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, 'lib', path)), { recursive: true });
    writeFileSync(join(cwd, 'lib', path), text);
  }
  return run(process.execPath, [resolve('scripts/lint-imports.js')], {}, { cwd });
}

test('imports from earlier areas pass, as do the types of the configuration', async () => {
  const result = await lint({
    'core/log.ts': "import type { Project, Tenant } from '../app/project/schema.ts';",
    'pipeline/merge/merge.ts': "import { log } from '../../core/log.ts';\nimport { a } from '../ledger/files.ts';",
  });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  "import { a } from '../intake/a.ts';",
  "import type {\n  A,\n  B,\n} from '../intake/a.ts';",
  "export { a } from '../intake/a.ts';",
  "import '../intake/a.ts';",
  "const a = await import('../intake/a.ts');",
  "import type { Tenant, Token } from '../app/project/schema.ts';",
  "import { handler } from '../../functions/api.ts';",
])('an upward import is refused: %j', async (text) => {
  const { code, stderr } = await lint({ 'sources/b.ts': text });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^lib\/sources\/b.ts imports .*, from a later area/)]);
});

test('a cycle between folders is refused once, though no file is in a cycle', async () => {
  const { code, stderr } = await lint({
    'pipeline/clean/a.ts': "import { b } from '../merge/deep/b.ts';",
    'pipeline/merge/c.ts': "import type { D } from '../d.ts';",
    'pipeline/d.ts': "import { e } from './clean/e.ts';",
  });
  expect([code, ...stderr.trim().split('\n  ')]).toEqual([
    1,
    expect.stringContaining('a cycle between folders'),
    'lib/pipeline/clean/a.ts imports lib/pipeline/merge/deep/b.ts',
    'lib/pipeline/d.ts imports lib/pipeline/clean/e.ts',
    'lib/pipeline/merge/c.ts imports lib/pipeline/d.ts',
  ]);
});

test('a file outside the ten areas is refused', async () => {
  const { code, stderr } = await lint({ 'helpers/a.ts': '' });
  expect([code, stderr]).toEqual([1, expect.stringContaining('lib/helpers/a.ts is in no area')]);
});
