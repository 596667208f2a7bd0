import { resolve } from 'node:path';
import { InvalidArgumentError } from 'commander';

/** A path as the user meant it. `npm run` moves to the project's root, and notes where it was called from. */
export function userPath(path: string): string {
  const { npm_lifecycle_event: script, INIT_CWD: calledFrom = '' } = process.env;
  return resolve(script === 'tributary' || script === 'start' ? calledFrom : '', path);
}

export function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number up to 65535, or 0 for any free port.');
}

export function quota(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 10) return Number(text);
  throw new InvalidArgumentError('Give a whole number, 10 or more. A new AWS account may run 10 invocations at once.');
}

export function demoSize(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 20 && Number(text) <= 20_000) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 20 to 20000.');
}

/** A whole number for a request's body. Other text is sent as it was typed, for the API to refuse and explain. */
export function numberIn(option: string | undefined): number | undefined {
  return (option && /^\d+$/.test(option) ? Number(option) : option) as number | undefined;
}
