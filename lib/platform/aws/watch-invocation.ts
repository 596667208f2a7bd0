import { log, onLoggedError } from '../../core/log.ts';
import { countMetric } from './metrics.ts';

export const LATE_MS = 60 * 60_000;

/**
 * Reports two faults that Lambda's own metrics count as successes: an error that the invocation logged and caught, and
 * an event that waited too long in EventBridge or in Lambda's queue.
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
