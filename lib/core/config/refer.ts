import type { Problem } from './explain.ts';
import { suggest } from './suggest.ts';

/** The problem, if there is one, of the setting at `path` that names a `thing`, such as a source. */
export function refer(path: PropertyKey[], name: string, thing: string, choices: string[]): Problem[] {
  return choices.includes(name) ? [] : [{ path, message: `names no ${thing}. ${suggest(name, choices)}` }];
}

export function referAll(path: PropertyKey[], names: string[], thing: string, choices: string[]): Problem[] {
  return names.flatMap((name, index) => refer([...path, index], name, thing, choices));
}

/** The problems of a part of the settings, with their paths from further up. */
export function under(prefix: PropertyKey[], problems: Problem[]): Problem[] {
  return problems.map(({ path, message }) => ({ path: [...prefix, ...path], message }));
}
