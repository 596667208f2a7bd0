// Tests on random cases. Each says how many cases to try in `npm test` (`quick`) and in `npm run test:long` (`long`).
import * as fc from 'fast-check';
import { test } from 'vitest';

/** Fixed unless it is set, so that no run fails by chance. */
export const SEED = Number(process.env.SEED ?? 1);

/** For a cheap property: fast-check tries it on many cases, and shrinks the first that fails. */
export function testProperty(title, { quick, long }, arbitraries, check) {
  const run = (numRuns) => () => fc.assert(fc.asyncProperty(...arbitraries, check), { seed: SEED, numRuns });
  test(`${title} (${quick} cases, seed ${SEED})`, run(quick));
  test(`${title} (${long} cases, seed ${SEED})`, { tags: 'long' }, run(long));
}

/** For a property whose every case takes a second or more: each is a test of its own, with the next seed. */
export function testSeeds(title, { quick, long }, check) {
  for (let nth = 0; nth < quick + long; nth++) {
    test(`${title} (seed ${SEED + nth})`, { tags: nth < quick ? [] : 'long' }, () => check(SEED + nth));
  }
}

/** The value that a seed picks. */
export async function draw(arbitrary, seed) {
  const [value] = await fc.sample(arbitrary, { seed, numRuns: 1 });
  return value;
}
