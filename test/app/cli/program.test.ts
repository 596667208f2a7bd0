import { expect, test } from 'vitest';
import { buildProgram, GROUPS } from '../../../lib/app/cli/program.ts';

const commandsOf = async (wanted) => (await buildProgram(wanted)).commands.map((command) => command.name()).join(' ');

test.each(Object.keys(GROUPS))('"%s" are loaded without the other commands', async (names) => {
  expect(await commandsOf(names.split(' ').at(-1))).toBe(names);
});

test.each([undefined, '--help', 'help', 'stauts'])('%s gets every command, to list or to suggest', async (word) => {
  expect(await commandsOf(word)).toBe(Object.keys(GROUPS).join(' '));
});
