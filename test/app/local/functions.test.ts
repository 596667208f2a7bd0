import { expect, onTestFinished, test } from 'vitest';
import { PAYLOAD_LIMIT, startFunctions } from '../../../lib/app/local/functions.ts';

function start() {
  const handler = (name) => ({ handler: `test/app/local/handlers.${name}`, timeout: name === 'spin' ? 1 : 30 });
  const functions = startFunctions(
    { functions: { spin: handler('spin'), repeat: handler('repeat') }, routes: [] },
    process.env,
    () => {},
  );
  onTestFinished(functions.stop);
  return functions;
}

test('a function is killed at its time-out, and the next call still runs', async () => {
  const { invoke } = start();
  await expect(invoke('spin', {})).rejects.toThrow('timed out after 1 seconds');
  expect(await invoke('repeat', { text: 'a', times: 2 })).toBe('aa');
});

test('neither an event nor an answer may pass 6 MB', async () => {
  const { invoke } = start();
  await expect(invoke('repeat', { text: 'a'.repeat(PAYLOAD_LIMIT), times: 0 })).rejects.toThrow(
    'The event for repeat is over',
  );
  await expect(invoke('repeat', { text: 'a', times: PAYLOAD_LIMIT })).rejects.toThrow('The answer of repeat is over');
});
