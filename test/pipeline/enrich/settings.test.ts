import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { deployedProject, secretsUnder } from '../../../lib/app/deploy/secrets.ts';
import { loadProject } from '../../../lib/app/project/load.ts';
import { lookUpInTable } from '../../../lib/pipeline/enrich/table/table-lookup.ts';
import { removeScratch, scratchFile } from '../../support/scratch.ts';

afterAll(removeScratch);

const TABLE = { type: 'table', file: 'reps.csv', key: 'postal_code', traits: { rep: 'Rep', fee: 'Fee' } };
const HTTP = { type: 'http', key: 'email', url: 'https://example.com/{key}', traits: { a: 'b' } };
const OAUTH = { type: 'oauth2', token_url: 'https://example.com/t', client_id: 'env:ID', client_secret: 'env:SECRET' };
const CSV = 'postal_code,rep,fee\n02134,"Zoë, Sr.",€5\nSW1A,Bob,\n';

function load(lookup, csv) {
  const file = scratchFile(
    'tributary.yml',
    stringify({ tenants: { acme: { enrichment: { lookups: { l: lookup } } } } }),
  );
  if (csv !== undefined) writeFileSync(join(dirname(file), 'reps.csv'), csv);
  return loadProject(file);
}

test.each([
  ['plainly', CSV],
  ['with a byte-order mark and CRLF', `\uFEFF${CSV.replaceAll('\n', '\r\n')}`],
  ['in UTF-16 with tabs', Buffer.from('\uFEFFpostal_code\trep\tfee\n02134\tZoë, Sr.\t€5\nSW1A\tBob\t', 'utf16le')],
  ['in big-endian UTF-16 with no mark', Buffer.from(CSV, 'utf16le').swap16()],
  ['in Windows-1252', Buffer.from(CSV.replace('€', '\x80'), 'latin1')],
  ['with semicolons', 'sep=;\nFee;Postal Code;REP\n€5;02134;Zoë, Sr.\n;SW1A;Bob\n'],
  ['with a title, blank rows and repeats', `Reps, 2026\n\n${CSV},,\n\n sw1a , Bob ,\n,Nobody,\n`],
])('a table saved %s is read the same', (_name, csv) => {
  const table = load(TABLE, csv).tenants.acme.enrichment.lookups.l;
  expect(['02134', 'sw1a', '2134', 'constructor'].map((key) => lookUpInTable(table, key))).toEqual([
    { rep: 'Zoë, Sr.', fee: '€5' },
    { rep: 'Bob', fee: '' },
    {},
    {},
  ]);
});

test.each([
  [undefined, 'does not exist'],
  ['', 'has no header'],
  ['postal_code,reps,fee\n', 'has no column "Rep" on line 1. Did you mean "reps"?'],
  ['postal_code,rep,fee,REP\n', 'has two columns "Rep" on line 1'],
  [`${CSV}1,"Two\nlines",2\n\n2,Smith, Jr.,3\n`, 'has 3 cells in its header, but 4 on line 7'],
  [`${CSV}1,Cy\n`, 'has 3 cells in its header, but 2 on line 4'],
  [`${CSV}sw1a,Cy,\n`, 'gives one key different values on lines 3 and 4'],
  [`${CSV}1,"Cy,2\n2,Di,3\n`, 'has a quote on line 4 that is never closed'],
  [Buffer.from('postal_code,rep,fee\n1,\xc8\xe2\xe0\xed,2', 'latin1'), 'is not all UTF-8'],
  [Buffer.concat([Buffer.from(CSV), Buffer.of(0xe9)]), 'is not all UTF-8, UTF-16 or Windows-1252 text: see line 2'],
  [Buffer.from('PK\x03\x04\x14\0\0\0'), 'is not all UTF-8'],
  [Buffer.alloc(5 * 2 ** 20 + 1, 'a'), 'is over 5 MB'],
])('a bad table is explained (%#)', (csv, message) => {
  expect(() => load(TABLE, csv)).toThrow(
    `.yml:7: tenants.acme.enrichment.lookups.l.file names reps.csv, which ${message}`,
  );
});

test.each([
  [{ url: 'https://example.com/all' }, 'url must have {key} in its path or query'],
  [{ url: 'https://{key}.example.com/{key}' }, 'url must have {key} in its path or query'],
  [{ url: 'https://example.com/#{key}' }, 'url must have {key} in its path or query'],
  [{ url: 'https://example.com/{key}/{email}' }, 'and no other braces'],
  [{ url: 'example.com/{key}' }, 'url must be an http or https URL'],
  [{ url: 'http://example.com/{key}', auth: OAUTH }, 'url must start with https://'],
  [{ auth: { ...OAUTH, token_url: 'http://example.com/t' } }, 'token_url must start with https://'],
  [{ auth: { ...OAUTH, client_secret: 'hunter2' } }, 'client_secret must say where the secret is kept'],
  [{ auth: { type: 'oauth' } }, 'auth.type is not known. Did you mean "oauth2"?'],
  [{ traits: {} }, 'traits needs at least one'],
])('%j is refused', (change, message) => {
  expect(() => load({ ...HTTP, ...change })).toThrow(message);
});

test("a client's id and secret are deployed as secrets, and a table's text never is", () => {
  const secretsOf = (project) => secretsUnder(deployedProject(project, 'blue'), 'enrichment');
  expect(secretsOf(load({ ...HTTP, auth: OAUTH }))).toEqual(['ssm:/tributary/blue/ID', 'ssm:/tributary/blue/SECRET']);
  expect(secretsOf(load({ ...TABLE, traits: { secret: 'secret' } }, 'postal_code,secret\n1,env:HOME\n'))).toEqual([]);
});

test('the sample in the manual loads, and gives what the manual says', () => {
  const manual = readFileSync('docs/concepts/enrichment.md', 'utf8');
  const sample = (language) => manual.split(`\`\`\`${language}\n`)[1].split('```')[0];
  const file = scratchFile('tributary.yml', sample('yaml'));
  writeFileSync(join(dirname(file), 'accounts.csv'), sample('csv'));
  const { accounts } = loadProject(file).tenants.acme.enrichment.lookups;
  expect(lookUpInTable(accounts, 'initech.com')).toEqual({ account_owner: 'Maya Chen', plan: 'Enterprise' });
});
