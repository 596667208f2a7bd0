import { LambdaClient, paginateListEventSourceMappings } from '@aws-sdk/client-lambda';
import { log } from '../../core/log.ts';
import type { Count } from '../../platform/aws/metrics.ts';

const TIMEOUT_MS = 20_000;

/**
 * Counts the function's triggers that are disabled or cannot reach their stream, which no metric of Lambda's shows. A
 * failure to check is logged, not thrown.
 */
export async function countStoppedTriggers(count: Count, FunctionName: string): Promise<void> {
  const [client, abortSignal] = [new LambdaClient(), AbortSignal.timeout(TIMEOUT_MS)];
  try {
    for await (const page of paginateListEventSourceMappings({ client }, { FunctionName }, { abortSignal })) {
      for (const { UUID, State, LastProcessingResult = '' } of page.EventSourceMappings ?? []) {
        if (State !== 'Disabled' && !LastProcessingResult.startsWith('PROBLEM')) continue;
        log.warn('A trigger is not reading its stream', { trigger: UUID, state: State, detail: LastProcessingResult });
        count('StoppedTriggers', {});
      }
    }
  } catch (error) {
    log.error("The streams' triggers could not be checked", error);
  } finally {
    client.destroy();
  }
}
