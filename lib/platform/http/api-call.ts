import { TributaryError } from '../../core/errors.ts';
import { type HttpCaller, type HttpPolicy, type Reply, retryAfterSeconds, send } from './client.ts';

// Calls to an API that a tenant has configured: a lookup's, or Salesforce's. A call is made once, and the caller queues
// what fails for later.

export interface HttpPlatform extends HttpCaller {
  now(): Date;
  secret(reference: string): Promise<string>;
  /** Overrules the single attempt, for a caller that would rather wait and try again. */
  httpPolicy?: HttpPolicy;
}

export interface CallLimits {
  timeoutSeconds: number;
  maxKb?: number;
}

interface Advice {
  /** The least time before the next attempt. */
  waitSeconds?: number;
  /** The server itself asked for `waitSeconds`, so not even a flush cuts the wait short. */
  isHeld?: boolean;
  /** The API works, so only the key that was being looked up need wait. */
  isOfKey?: boolean;
}

/** A call that gave no answer. The message never holds the key, the URL or any text from the server. */
export class CallError extends TributaryError {
  readonly advice: Advice;

  constructor(message: string, advice: Advice = {}) {
    super('lookup_failed', message);
    this.advice = advice;
  }
}

/** The credentials were refused, so to try again is no use until someone mends them. */
export class RefusedError extends CallError {}

export const MAX_BODY_KB = 256;
/** Other failures are first retried at once, but to retry a time-out at once would cost the whole time-out again. */
const WAIT_AFTER_TIMEOUT_SECONDS = 30;

/** Calls the API that errors name as `server`, within limits of time and size. A body over the limit is left out. */
export function callApi(
  platform: HttpPlatform,
  server: string,
  url: string,
  {
    timeoutSeconds,
    maxKb = MAX_BODY_KB,
    headers,
    body,
  }: CallLimits & { headers: Record<string, string>; body?: URLSearchParams },
): Promise<Reply> {
  const request = {
    method: body ? 'POST' : 'GET',
    headers: { accept: 'application/json', 'user-agent': 'Tributary', ...headers },
    body,
  };
  return send(platform, url, request, {
    timeoutSeconds,
    read: (response) => readBody(response, maxKb),
    judge(result) {
      if ('status' in result) return result;
      throw result.isTimeout
        ? new CallError(`${server} gave no answer in ${timeoutSeconds} s.`, { waitSeconds: WAIT_AFTER_TIMEOUT_SECONDS })
        : new CallError(`${server} could not be reached (${result.fault}). Check its URL and credentials.`);
    },
    ...platform.httpPolicy,
  });
}

/** The error for a status that is a fault of the API, and no answer about the key that was looked up. */
export function outage(server: string, { status, headers }: Reply, now: Date): CallError {
  const fix = status >= 300 && status < 400 ? ' Redirects are not followed, so give the final URL.' : '';
  const waitSeconds = retryAfterSeconds(headers, now);
  return new CallError(`${server} answered ${status}.${fix}`, waitSeconds ? { waitSeconds, isHeld: true } : {});
}

async function readBody({ body }: Response, maxKb: number): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > maxKb * 1024) return undefined;
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
