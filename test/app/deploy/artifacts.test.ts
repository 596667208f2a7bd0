import { mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import yauzl from 'yauzl';
import { buildArtifacts } from '../../../lib/app/deploy/artifacts.ts';
import { scratchFolder } from '../../support/scratch.ts';

const FILES = {
  'functions/one.ts': 'export const handler = (): string => "the first";',
  'functions/two.ts': 'export const handler = (): string => "the second";',
  '.build/shared.json': '{}',
  'data/deep/café.txt': 'tea '.repeat(1000),
  'data/empty': '',
  'data/run.sh': 'true',
  'data/private.txt': 'left out',
};

function project() {
  const root = scratchFolder();
  for (const [path, content] of Object.entries(FILES)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content, { mode: path.endsWith('.sh') ? 0o700 : 0o600 });
  }
  return root;
}

async function zipsOf(root) {
  const functions = {
    one: { handler: 'functions/one.handler' },
    two: { handler: 'functions/two.handler', package: { patterns: ['data/**', '!data/private.txt'] } },
    python: { handler: 'functions/other.handler' },
  };
  await buildArtifacts(root, {
    package: { individually: true, patterns: ['.build/shared.json'] },
    custom: { esbuild: { format: 'cjs', outputFileExtension: '.cjs', concurrency: 2 } },
    functions,
  });
  expect(functions.python).toEqual({ handler: 'functions/other.handler' });
  return [functions.one, functions.two].map((one) => readFileSync(join(root, one.package.artifact)));
}

/** Each file's mode and text. */
async function unzip(bytes) {
  const zip = await promisify(yauzl.fromBuffer)(bytes, { lazyEntries: true });
  const files = {};
  for await (const entry of zip.eachEntry()) {
    const content = await buffer(await zip.openReadStreamPromise(entry));
    expect(crc32(content)).toBe(entry.crc32);
    files[entry.fileName] = [((entry.externalFileAttributes >>> 16) & 0o777).toString(8), String(content)];
  }
  return files;
}

test("a function's zip has its own bundle and files, which any user may read", async () => {
  const [one, two] = await Promise.all((await zipsOf(project())).map(unzip));
  expect(one).toEqual({
    'functions/one.cjs': ['644', expect.stringContaining('the first')],
    '.build/shared.json': ['644', '{}'],
  });
  expect(two).toEqual({
    'functions/two.cjs': ['644', expect.stringContaining('the second')],
    '.build/shared.json': ['644', '{}'],
    'data/deep/café.txt': ['644', FILES['data/deep/café.txt']],
    'data/empty': ['644', ''],
    'data/run.sh': ['755', 'true'],
  });
});

test('the same files make the same zips, whenever they were written', async () => {
  const older = project();
  utimesSync(join(older, 'data/run.sh'), 1e9, 1e9);
  expect(await zipsOf(older)).toEqual(await zipsOf(project()));
});
