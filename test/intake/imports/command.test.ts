// @module-tag long
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { openProgressBar } from '../../../lib/app/cli/progress-bar.ts';
import { removeScratch, scratchFile } from '../../support/scratch.ts';
import { run, runStack } from '../../support/stack.ts';

const ON_A_TERMINAL = ['--import', 'data:text/javascript,process.stderr.isTTY=true'];

afterAll(removeScratch);

test('the command loads a file once, and shows its progress on a terminal alone', async () => {
  const tenants = { acme: { sources: { files: { type: 'file' } } } };
  const stack = await runStack({ config: { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants } });
  onTestFinished(() => stack.stop());
  const file = scratchFile('people.csv', 'email,first_name\nann@example.com,Ann\nbo@example.com,Bo\n');
  const args = ['import', file, '--json'];

  const first = await run(process.execPath, [...ON_A_TERMINAL, 'lib/app/cli/main.ts', ...args], {
    TRIBUTARY_URL: stack.url,
  });
  expect(JSON.parse(first.stdout).loaded).toEqual({ new: 2, duplicate: 0 });
  expect(first.stderr).toContain('Checking 1 rows');

  const again = await stack.cli(...args);
  expect([JSON.parse(again.stdout).loaded, again.stderr]).toEqual([{ new: 0, duplicate: 2 }, '']);

  const edited = scratchFile('people.csv', 'email,first_name\nann@example.com,Anne\ncy@example.com,Cy\n');
  expect((await stack.cli('import', edited, '--dry-run')).stdout).toContain('People: 1 new, 1 changed, 0 unchanged');
  expect((await stack.api('GET', '/imports')).body.imports).toHaveLength(2);
});

test('the bar fills with the share that is done, and leaves a clear line', () => {
  const written = [];
  {
    using bar = openProgressBar('rows', { isTTY: true, write: (text) => written.push(text) });
    bar.show('Importing', 1000, 3000);
  }
  expect(written).toEqual([`\r\x1b[KImporting [${'#'.repeat(10)}${' '.repeat(20)}] 1,000 of 3,000 rows`, '\r\x1b[K']);
});
