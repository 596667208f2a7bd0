import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DESTINATIONS } from '../../../lib/activation/destinations/registry.ts';

// Each destination runs the contract in a file of its own, so that they run side by side.
test.each(Object.keys(DESTINATIONS))('%s is held to the contract', (type) => {
  const name = `${type.replaceAll('_', '-')}.test.ts`;
  const tests = globSync(`${import.meta.dirname}/**/${name}`).map((file) => readFileSync(file, 'utf8'));
  expect(tests.join().includes('testContract('), `Call testContract in ${name}`).toBe(true);
});
