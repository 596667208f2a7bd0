import type { Problem } from './explain.ts';
import { suggest } from './suggest.ts';

/** Checks that the setting at `path` names one of `choices`. `thing` says what the choices are, such as "source". */
export function refer(path: PropertyKey[], name: string, thing: string, choices: string[]): Problem[] {
  return choices.includes(name) ? [] : [{ path, message: `names no ${thing}. ${suggest(name, choices)}` }];
}

export function referAll(path: PropertyKey[], names: string[], thing: string, choices: string[]): Problem[] {
  return names.flatMap((name, index) => refer([...path, index], name, thing, choices));
}

/** Puts `prefix` before the path of each problem, for problems that were found in one part of the settings. */
export function under(prefix: PropertyKey[], problems: Problem[]): Problem[] {
  return problems.map(({ path, message }) => ({ path: [...prefix, ...path], message }));
}
