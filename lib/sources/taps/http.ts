import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';
import { retryAfterSeconds } from '../../platform/http/response.ts';
import type { TapRun } from './tap.ts';

type Requesting = Pick<TapRun, 'fetch' | 'now' | 'signal' | 'sleep'>;
type Request = Pick<RequestInit, 'method' | 'headers' | 'body'>;
type Setback = { reason: string; waitSeconds?: number };

const ATTEMPTS = 6;
const TIMEOUT_SECONDS = 120;
/** A longer wait is left to the next run. */
const LONGEST_WAIT_SECONDS = 300;

/**
 * Asks `server` until it answers with something other than 429 or 5xx, and returns that answer with its body already
 * received. What it throws holds neither the URL, nor a header, nor any text from the server.
 */
export async function request(run: Requesting, server: string, url: string | URL, init: Request): Promise<Response> {
  for (let attempt = 1; ; attempt++) {
    const outcome = await exchange(run, url, init);
    if (outcome instanceof Response) {
      if (outcome.status < 300 || outcome.status >= 400) return outcome;
      const fix = 'Redirects are not followed, so give the final URL.';
      throw new TributaryError('redirected', `${server} answered ${outcome.status}. ${fix}`);
    }

    const { reason, waitSeconds = 0 } = outcome;
    if (waitSeconds > LONGEST_WAIT_SECONDS)
      throw new TributaryError(
        'unavailable',
        `${server} ${reason}, and asked for ${Math.ceil(waitSeconds)} s of rest.`,
      );
    if (attempt === ATTEMPTS)
      throw new TributaryError('unavailable', `${server} ${reason}, on the last of ${ATTEMPTS} attempts.`);
    const backOff = 2 ** (attempt - 1) * (1 + Math.random() / 2);
    await pause(run, Math.max(waitSeconds, backOff) * 1000);
  }
}

/** Waits, unless the run is stopped. */
export async function pause(run: Requesting, milliseconds: number): Promise<void> {
  await (run.sleep ? run.sleep(milliseconds) : sleep(milliseconds, undefined, { signal: run.signal }));
  run.signal.throwIfAborted();
}

async function exchange(
  { fetch, now, signal }: Requesting,
  url: string | URL,
  init: Request,
): Promise<Response | Setback> {
  try {
    const limit = AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_SECONDS * 1000)]);
    // A redirect would carry the credentials elsewhere.
    const response = await fetch(url, { ...init, redirect: 'manual', signal: limit });
    const { status, headers } = response;
    // Read here, so that a connection lost half-way is tried again too.
    const body = await response.arrayBuffer();
    if (status !== 429 && status < 500) return new Response(body.byteLength > 0 ? body : null, { status, headers });
    return { reason: `answered ${status}`, waitSeconds: retryAfterSeconds(headers, now()) };
  } catch (error) {
    signal.throwIfAborted();
    const { name, cause } = error as Error & { cause?: { code?: string } };
    if (name === 'TimeoutError') return { reason: `gave no answer in ${TIMEOUT_SECONDS} s` };
    return { reason: `could not be reached (${cause?.code ?? name})` };
  }
}
