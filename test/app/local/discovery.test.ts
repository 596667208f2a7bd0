import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { announce, findLocalStack } from '../../../lib/app/local/discovery.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { scratchFolder } from '../../support/scratch.ts';

test('a stack that is too busy to answer is found, and one that has died is not', async () => {
  const server = createServer(() => {});
  const stack = { url: await listen(server, 0), environment: {} };
  onTestFinished(announce(stack, scratchFolder()));
  expect(await findLocalStack(stack.url)).toEqual(stack);
  await close(server);
  expect(await findLocalStack(stack.url)).toBeUndefined();
});
