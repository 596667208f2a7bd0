import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test("all that the taps' image copies is in the packed package, and passes its ignore file", () => {
  const read = (path) => readFileSync(path, 'utf8');
  const sources = [...read('resources/extract/Dockerfile').matchAll(/^COPY ([^-].*) \S+$/gm)].flatMap(([, paths]) =>
    paths.split(' '),
  );
  // npm always packs package.json, and never a lock file.
  const packed = ['package.json', ...JSON.parse(read('package.json')).files];
  const allowed = read('resources/extract/Dockerfile.dockerignore').split('\n');
  const isThere = (top) => packed.includes(top) && allowed.includes(`!${top}`);
  expect(sources).toContain('lib');
  expect(sources.filter((source) => !globSync(source).some((path) => isThere(path.split('/')[0])))).toEqual([]);
});
