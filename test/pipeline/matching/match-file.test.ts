import { afterAll, expect, test } from 'vitest';
import { removeScratch, scratchFile } from '../../support/scratch.ts';
import { run } from '../../support/stack.ts';

afterAll(removeScratch);

const FILE = `Id;Name;Born;Street
=a;Nora Whitlock;1984-03-09;14 Alder Street
b,1;Whitlock, Nora;9 March 1984;14 Alder St
c;Ivo Brandt;1961-11-27;3 Quay Road
`;

function matchFile(content, ...fields) {
  const args = ['match-file', scratchFile('people.csv', content), '--id', 'id', '--field', 'name=full_name', ...fields];
  return run(process.execPath, ['lib/app/cli/main.ts', ...args]);
}

test('prints the pairs, as CSV that a spreadsheet leaves as text', async () => {
  const { stdout } = await matchFile(FILE, 'born=birth_date', 'street=street');
  expect(stdout).toMatch(/^left,right,probability\n'=a,"b,1",(0\.99|1\.00)\d+\n$/);
});

test.each([
  [FILE, 'born=birthdate', 'Did you mean "birth_date"?'],
  [FILE, 'bron=birth_date', 'has no column "bron" on line 1.'],
  [FILE.replace('\nc;', '\n=a;'), 'born=birth_date', 'has one id on lines 2 and 4.'],
])('a mistake is named (%#)', async (content, field, message) => {
  expect(await matchFile(content, field)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});
