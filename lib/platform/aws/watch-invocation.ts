import { log, onLoggedError } from '../../core/log.ts';
import { countMetric } from './metrics.ts';

export const LATE_MS = 60 * 60_000;

/**
 * Counts what Lambda's own metrics take for a success: an invocation that catches an error, and then answers 503, hands
 * a message back or goes on, and an event that has waited in EventBridge or in Lambda's queue.
 */
export async function watchInvocation<Result>(
  event: unknown,
  functionName: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const { time = '' } = (event ?? {}) as { time?: string };
  if (Date.now() - Date.parse(time) > LATE_MS) {
    log.info('The event is late', { sent_at: time });
    countMetric('LateEvents', {});
  }

  let errors = 0;
  const result = await onLoggedError(() => errors++, work);
  if (errors > 0) countMetric('CaughtErrors', { function: functionName }, errors);
  return result;
}
