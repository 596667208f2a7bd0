import { beforeAll, expect, test } from 'vitest';
import { barriers } from '../console/browser.ts';
import { shareTab } from '../console/shared-tab.ts';
import { newTap } from '../intake/extract/tap.ts';
import { scratchFile } from '../support/scratch.ts';

// The tests share one tenant, which starts empty.
const ORDERS = `order_id,email,date,total,unsubscribed
1,ann@example.com,2026-03-01,4500,
2,bo@example.com,2026-03-02,20.50,yes
3,cy@example.com,2026-03-03,plenty,
`;
const PEOPLE =
  'No,Mail,Postcode\n1,a@example.com,1010\n2,b@example.com,1010\n3,c@example.com,2020\n4,d@example.com,3030\n';
const club = { type: 'singer', extract: { tap: newTap().path, settings: { plan: [{ rows: 2 }] } } };
const acme = { country: 'GB', currency: 'GBP', sources: { files: { type: 'file' }, club } };
const { stack, page, user, signIn } = await shareTab({ acme });

beforeAll(async () => {
  await signIn();
});

const status = async () => (await stack.api('GET', '/status')).body;
const dialogText = () => page.getByRole('dialog').innerText();
// The live tail says it too, of each record.
const undoneIn = (name) => page.getByRole('figure', { name }).getByText('Undone', { exact: true });

async function openSource(name) {
  await user.open('Sources');
  await user.open(name);
}

test("the command's import is listed, and a button takes it back, its opt-out only when that is confirmed", async () => {
  await stack.cli('import', scratchFile('orders.csv', ORDERS));
  await openSource('files');
  await user.shows('Some rejected');
  await user.click('Undo');
  await user.shows('2 orders will be removed, with £4,520.50 spent.');
  expect(await dialogText()).toMatch(
    /2 people will be removed.*1 rejected record will leave.*Also withdraw the 1 opt-out/s,
  );
  expect(await barriers(page)).toEqual([]);
  await user.confirm('Undo the import');
  await user.shows('1 opt-out kept');
  expect(await status()).toMatchObject({ profiles: 0, orders: 0, records: { received: 3, loaded: 1, ignored: 2 } });

  await user.click('Withdraw opt-outs');
  await user.shows('1 opt-out will no longer count.');
  await user.confirm('Withdraw them');
  await page.getByText('1 opt-out kept').waitFor({ state: 'detached' });
  await undoneIn('Imports').waitFor();
  expect((await status()).records).toMatchObject({ received: 3, ignored: 3 });
});

test('the command replaces an import that had the wrong mapping, and takes that back', async () => {
  const file = scratchFile('people.csv', PEOPLE);
  await stack.cli('import', file, '--map', 'customer_id=Postcode');
  const { id } = JSON.parse((await stack.cli('import', file, '--map', 'customer_id=No', '--json')).stdout);
  await page.getByText('Replaced', { exact: true }).waitFor();
  expect((await status()).profiles).toBe(4);
  await user.click('Undo');
  await user.shows(/^It replaced people.csv .*, which will count again/);
  await user.confirm('Cancel');

  const { stdout } = await stack.cli('imports', 'undo', id);
  expect(stdout).toMatch(/^Counts again: people.csv .*\npeople.csv is undone.\n$/s);
  expect((await status()).profiles).toBe(3);
  expect((await stack.cli('imports')).stdout).toMatch(/people.csv +undone.*people.csv +succeeded.*orders.csv +undone/s);
});

test('the command says that a replaced import leaves its opt-outs', async () => {
  const file = scratchFile('flags.csv', 'email,Flag\nflo@example.com,no\n');
  await stack.cli('import', file, '--map', 'email_consent=Flag');
  expect((await stack.cli('import', file)).stdout).toMatch(/^Kept: 1 opt-out .* --withdraw-opt-outs$/m);
});

test('an extraction run is taken back', async () => {
  await openSource('club');
  await user.click('Run now');
  await page.getByText('Succeeded', { exact: true }).waitFor();
  await stack.api('POST', '/flush');
  await user.click('Undo');
  await user.shows('Its 2 records will no longer count.');
  await user.confirm('Undo the extraction');
  await undoneIn('Extractions').waitFor();
  await stack.api('POST', '/flush');
  expect((await status()).sources.club.reasons).toEqual({ ignored: { undone: 2 } });
  const [{ id }] = (await stack.api('GET', '/sources/club/extractions')).body.extractions;
  expect((await stack.cli('extract', '--source', 'club', '--undo', id)).stdout).toContain(
    `Extraction ${id} is undone.`,
  );
});
