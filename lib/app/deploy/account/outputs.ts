import type { Account } from './account.ts';
import { readStack } from './stack.ts';

/**
 * The stack's outputs, by key. Whoever may deploy may read them, so they are where one deploy leaves word for the next.
 */
export async function stackOutputs(account: Account): Promise<Record<string, string>> {
  const outputs = (await readStack(account))?.Outputs ?? [];
  return Object.fromEntries(outputs.map(({ OutputKey, OutputValue }) => [OutputKey, OutputValue]));
}
