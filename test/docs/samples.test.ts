import { existsSync, globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { buildProgram } from '../../lib/app/cli/program.ts';
import { projectJsonSchema } from '../../lib/app/project/json-schema.ts';
import { projectSchema } from '../../lib/app/project/schema.ts';

const PAGES = ['README.md', ...globSync('docs/**/*.md').sort()];
const read = (page) => readFileSync(page, 'utf8');

const blocksIn = (language) =>
  PAGES.flatMap((page) =>
    [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => [page, text]),
  );

const inTenant = (acme) => ({ tenants: { acme } });
const inSource = (source) => inTenant({ sources: { source } });

const SALESFORCE_API = { url: 'https://acme.my.salesforce.com', client_id: 'id', client_secret: 'env:SECRET' };

/** A sample shows only its own part of the file. These are the places that one may come from. */
const PLACES = [
  (whole) => whole,
  inTenant,
  (sources) => inTenant({ sources }),
  (segments) => inTenant({ segments }),
  (sample) => inTenant({ segments: { sample } }),
  (where) => inTenant({ segments: { sample: { where } } }),
  (part) => inSource({ type: 'debezium', secrets: ['env:SECRET'], ...part }),
  (part) => inSource({ type: 'salesforce', api: SALESFORCE_API, ...part }),
];

const fitsEditorSchema = new Ajv({ strict: false, validateFormats: false }).compile(projectJsonSchema());

test.each(blocksIn('yaml'))("configuration in %s is valid, by the editors' schema too", (_page, text) => {
  const placed = PLACES.map((place) => place(parse(text))).find((config) => projectSchema.safeParse(config).success);
  expect(placed, text).toBeDefined();
  expect(fitsEditorSchema(placed), JSON.stringify(fitsEditorSchema.errors)).toBe(true);
});

test.each(['tributary.yml', 'lib/app/demo/tributary.yml', 'lib/app/init/tributary.yml'])(
  "%s fits the editors' schema",
  (file) => {
    expect(fitsEditorSchema(parse(read(file)))).toBe(true);
  },
);

test("the editors' schema refuses a misspelt key and a literal secret", () => {
  const fits = (source) => fitsEditorSchema(inSource({ type: 'stripe', secrets: ['env:STRIPE'], ...source }));
  expect([fits({}), fits({ secrest: [] }), fits({ secrets: ['whsec_1'] })]).toEqual([true, false, false]);
});

const COMMANDS = [...blocksIn('sh'), ...blocksIn('console')].flatMap(([page, text]) =>
  [...text.replaceAll('\\\n', '').matchAll(/(?:^|^\$ |\| |npx |--silent )tributary (?:-- )?(.*?)(?= +[#>|<]|$)/gm)].map(
    ([, line]) => [line, page],
  ),
);

/** Reads the line as the program does, and stops short of acting on it. */
async function parseOnly(line) {
  const disarm = (command) => {
    command.exitOverride().configureOutput({ writeErr: () => {} });
    if (command.commands.length === 0 || command.options.length > 0) command.action(() => {});
    command.commands.forEach(disarm);
    return command;
  };
  const words = line.match(/"[^"]*"|'[^']*'|\S+/g).map((word) => word.replace(/^["']|["']$/g, ''));
  return disarm(await buildProgram(words[0])).parseAsync(words, { from: 'user' });
}

test.each(COMMANDS)('"tributary %s", in %s, is a command with those options', async (line) => {
  await expect(parseOnly(line)).resolves.toBeDefined();
});

test('the samples are found, and a wrong one would be refused', async () => {
  expect(COMMANDS.length).toBeGreaterThan(40);
  await expect(parseOnly('dlq list --sauce db')).rejects.toThrow('unknown option');
});

const anchorsIn = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^#)]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor && !anchorsIn(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the index lists every page', () => {
  const listed = read('docs/README.md')
    .match(/(?<=^\| \[[^\]]+\]\()[^)]+/gm)
    .map((page) => `docs/${page}`);
  expect(listed.sort()).toEqual(PAGES.filter((page) => !page.endsWith('README.md')));
});
