// Refuses an import from a later area of lib/, and a cycle between folders at any depth. Biome can see neither.
import { globSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';

/** Each may import from those before it. docs/concepts/architecture.md says what they hold. */
const AREAS = 'core platform records sources intake pipeline analytics activation operations app'.split(' ');

/** The types of the whole configuration are assembled at the top, from every area's settings. */
const SCHEMA = 'lib/app/project/schema.ts';
const ONLY_CONFIGURATION_TYPES = /^type \{ (?:Project|Tenant|Project, Tenant) \}$/;

/** Biome formats every file, so an import starts a line and has single quotes. */
const IMPORT = /^(?:import|export) (?:([^;']*?) from )?'(\.[^']*)'|\bimport\('(\.[^']*)'\)/gm;

function importsOf(from) {
  return [...readFileSync(from, 'utf8').matchAll(IMPORT)].flatMap(([, names = '', path, loadedOnUse]) => {
    const to = posix.join(posix.dirname(from), path ?? loadedOnUse);
    return to === 'package.json' || (to === SCHEMA && ONLY_CONFIGURATION_TYPES.test(names)) ? [] : { from, to };
  });
}

const rankOf = (file) => (file.startsWith('lib/') ? AREAS.indexOf(file.split('/')[1]) : AREAS.length);

/** The neighbours that an import joins: `a/b` and `a/c.ts`, for one from `a/b/x.ts` to `a/c.ts`. */
function neighbours({ from, to }) {
  const paths = [from.split('/'), to.split('/')];
  const depth = paths[0].findIndex((part, at) => part !== paths[1][at]);
  return paths.map((parts) => parts.slice(0, depth + 1).join('/'));
}

/** The shortest chain of imports that leads from a folder back to it. */
function cycleThrough(folder, graph) {
  const chains = new Map([[folder, []]]);
  for (const [place, chain] of chains) {
    for (const [next, step] of graph.get(place) ?? []) {
      if (next === folder) return [...chain, step];
      if (!chains.has(next)) chains.set(next, [...chain, step]);
    }
  }
}

function cyclesAmong(imports) {
  const graph = new Map();
  for (const step of imports) {
    const [from, to] = neighbours(step);
    graph.set(from, (graph.get(from) ?? new Map()).set(to, step));
  }
  const folders = [...graph.keys()].filter((place) => !place.endsWith('.ts'));
  const chains = folders.map((folder) => cycleThrough(folder, graph)).filter(Boolean);
  return new Set(
    chains.map((chain) =>
      chain
        .map(({ from, to }) => `\n  ${from} imports ${to}`)
        .sort()
        .join(''),
    ),
  );
}

const files = globSync('lib/**/*.ts').map((file) => file.replaceAll(sep, '/'));
const { upward = [], allowed = [] } = Object.groupBy(
  files.filter((file) => rankOf(file) >= 0).flatMap(importsOf),
  ({ from, to }) => (rankOf(to) > rankOf(from) ? 'upward' : 'allowed'),
);
const problems = [
  ...files
    .filter((file) => rankOf(file) < 0)
    .map((file) => `${file} is in no area. Move it to one of: ${AREAS.join(', ')}.`),
  ...upward.map(({ from, to }) => `${from} imports ${to}, from a later area. Move what it needs down, or pass it in.`),
  ...[...cyclesAmong(allowed)].map(
    (chain) => `These imports make a cycle between folders. Move what they share below them.${chain}`,
  ),
];
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
