import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import type { Functions } from './functions.ts';

/** The waits between retries of a throttled event. Lambda begins with a second too, but goes on to five minutes. */
const RETRY_MS = { first: 1000, longest: 4000 };

/** Imposes an account's concurrency quota: an invocation over it is refused at once, whichever function it is for. */
export function withQuota(functions: Functions, concurrency = Number.POSITIVE_INFINITY): Functions {
  let running = 0;
  return {
    ...functions,
    async invoke(name, event) {
      if (running >= concurrency)
        throw new TributaryError('throttled', `${name} was throttled: ${concurrency} invocations are running.`);
      running++;
      try {
        return await functions.invoke(name, event);
      } finally {
        running--;
      }
    },
  };
}

export function isThrottled(error: unknown): boolean {
  return error instanceof TributaryError && error.code === 'throttled';
}

/** An event or a batch of messages that is throttled is tried again, and uses up no attempt. */
export async function untilAdmitted<Result>(invoke: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (let wait = RETRY_MS.first; ; wait = Math.min(2 * wait, RETRY_MS.longest)) {
    try {
      return await invoke();
    } catch (error) {
      if (!isThrottled(error) || signal.aborted) throw error;
      await sleep(wait, undefined, { ref: false });
    }
  }
}
