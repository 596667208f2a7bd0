import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DESTINATIONS } from '../../lib/activation/destinations/registry.ts';
import { SOURCES } from '../../lib/sources/registry.ts';

// These types are ordinary words, and no vendor's name.
const WORDS = ['custom', 'tracking', 'singer', 'file', 'webhook', 'csv'];
const VENDORS = Object.keys({ ...SOURCES, ...DESTINATIONS }).filter((type) => !WORDS.includes(type));

const FILES = globSync('lib/pipeline/**/*.{ts,sql}');

function linesMatching(pattern) {
  return FILES.flatMap((file) =>
    readFileSync(file, 'utf8')
      .replaceAll(/\.meta\b/g, '')
      // So that a name is found inside addStripeTerms and stripe_terms.
      .replaceAll(/(?<=[a-z])(?=[A-Z])|_/g, ' ')
      .split('\n')
      .flatMap((line, index) => (pattern.test(line) ? `${file}:${index + 1}` : [])),
  );
}

test('the pipeline names no vendor, in its code, its SQL or its comments', () => {
  expect(FILES).toContain('lib/pipeline/merge/merge-files.ts');
  expect(linesMatching(new RegExp(`\\b(${VENDORS.join('|').replaceAll('_', '.')})\\b`, 'i'))).toEqual([]);
});

test("the pipeline imports from no source's folder", () => {
  expect(linesMatching(new RegExp(`from '.*/sources/(${Object.keys(SOURCES).join('|')})/`))).toEqual([]);
});
