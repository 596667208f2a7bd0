import type { Problem } from './explain.ts';
import { suggest } from './suggest.ts';

/** The problem, if there is one, of the setting at `path` that names a `thing`, such as a source. */
export function refer(path: PropertyKey[], name: string, thing: string, choices: string[]): Problem[] {
  return choices.includes(name) ? [] : [{ path, message: `names no ${thing}. ${suggest(name, choices)}` }];
}

export function referAll(path: PropertyKey[], names: string[], thing: string, choices: string[]): Problem[] {
  return names.flatMap((name, index) => refer([...path, index], name, thing, choices));
}
