import type { Command } from 'commander';
import type { Truncation } from '../api/truncate.ts';
import { chooseTenant, clientOf, findTarget, type Target } from '../client/target.ts';
import type { Client } from '../client/typed.ts';
import { printable } from './print.ts';

/** What a command that talks to a stack is run with. */
export interface CommandCall {
  target: Target;
  tenant: string;
  args: string[];
  options: Record<string, string | undefined>;
  /** The options, under the names that a route's query has for them: --user-id is user_id. */
  query: Record<string, string | undefined>;
  api: Client;
}

/** A command that acts on one tenant of a running stack, and prints its answer as text or, with --json, as it came. */
export function stackCommand<Answer>(
  command: Command,
  run: (call: CommandCall) => Promise<Answer>,
  toText: (answer: Answer) => string,
): void {
  command
    .option('--tenant <name>', 'needed when there are several')
    .option('--json', 'print the answer as JSON')
    .action(async () => {
      const { tenant: named, json, ...options } = command.opts();
      const target = await findTarget();
      const tenant = await chooseTenant(target, named);
      const answer = await run({
        target,
        tenant,
        args: command.args,
        options,
        query: Object.fromEntries(Object.entries(options).map(([name, value]) => [snakeCase(name), value])),
        api: clientOf(target, tenant),
      });
      console.log(json ? JSON.stringify(answer, null, 2) : toText(answer));
      const { truncated } = (answer ?? {}) as Truncation;
      if (truncated) console.error(`Too large to show whole, and cut short: ${printable(truncated.join(', '))}`);
    });
}

/** Adds --limit and --cursor to a command that lists. */
export function paged(command: Command): Command {
  return command
    .option('--limit <count>', 'up to 1000 (default: 100)')
    .option('--cursor <cursor>', 'from the page before');
}

/** The line that says how to get the next page, if there is one. */
export function moreText(cursor: string | undefined): string {
  return cursor ? `\nThere are more: add --cursor ${cursor}` : '';
}

function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
