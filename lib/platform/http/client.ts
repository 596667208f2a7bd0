import { setTimeout as sleep } from 'node:timers/promises';
import { TributaryError } from '../../core/errors.ts';

export interface HttpCaller {
  fetch: typeof fetch;
  /** Stops a request, and the wait between two attempts. */
  signal?: AbortSignal;
  /** Takes the place of a real wait. */
  sleep?(milliseconds: number): Promise<unknown>;
}

export type HttpRequest = Pick<RequestInit, 'method' | 'headers' | 'body' | 'redirect'>;

export interface Reply {
  ok: boolean;
  status: number;
  headers: Headers;
  /** Undefined if the policy's `read` gave no body. */
  body?: string;
}

/** An attempt that brought no whole reply. Both fields are safe to show: they hold no URL, header or text from the server. */
export interface NoReply {
  isTimeout: boolean;
  /** Such as ECONNREFUSED. */
  fault: string;
}

/** How one kind of call is timed, read and retried. */
export interface HttpPolicy {
  /** The limit on each attempt, including the reading of its body. */
  timeoutSeconds: number;
  /** By default the whole body is read. */
  read?(response: Response): Promise<string | undefined>;
  /** Returns the reply to end with, or the seconds to wait before another attempt, or throws the caller's own error. */
  judge(result: Reply | NoReply, attempt: number): Reply | number;
}

const LONGEST_WAIT_SECONDS = 86_400;

/**
 * Sends a request until the policy accepts a reply or throws. Redirects are followed only if the request says so, since
 * they would carry credentials elsewhere.
 */
export async function send(
  caller: HttpCaller,
  url: string | URL,
  request: HttpRequest,
  policy: HttpPolicy,
): Promise<Reply> {
  for (let attempt = 1; ; attempt++) {
    const verdict = policy.judge(await exchange(caller, url, request, policy), attempt);
    if (typeof verdict !== 'number') return verdict;
    await pause(caller, verdict * 1000);
  }
}

async function exchange(
  { fetch, signal: stop }: HttpCaller,
  url: string | URL,
  request: HttpRequest,
  { timeoutSeconds, read = (response) => response.text() }: HttpPolicy,
): Promise<Reply | NoReply> {
  try {
    const timeout = AbortSignal.timeout(Math.round(timeoutSeconds * 1000));
    const signal = stop ? AbortSignal.any([stop, timeout]) : timeout;
    const response = await fetch(url, { redirect: 'manual', ...request, signal });
    const { ok, status, headers } = response;
    return { ok, status, headers, body: await read(response) };
  } catch (error) {
    stop?.throwIfAborted();
    // A `fetch` that guards its addresses has already said why it refused.
    if (error instanceof TributaryError) throw error;
    const { name, code, cause } = error as Error & { code?: unknown; cause?: { code?: string } };
    return { isTimeout: name === 'TimeoutError', fault: cause?.code ?? (typeof code === 'string' ? code : name) };
  }
}

/** Waits, unless the caller is stopped. */
export async function pause(caller: HttpCaller, milliseconds: number): Promise<void> {
  await (caller.sleep ? caller.sleep(milliseconds) : sleep(milliseconds, undefined, { signal: caller.signal }));
  caller.signal?.throwIfAborted();
}

/** The parsed body, or undefined if it is not JSON. Under load, servers answer in HTML or with nothing. */
export function jsonIn<Body>({ body = '' }: Reply): Body | undefined {
  try {
    return JSON.parse(body) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The wait that a Retry-After header asks for, whether written as seconds or as a date, up to a day. */
export function retryAfterSeconds(headers: Headers, now: Date): number | undefined {
  const written = headers.get('retry-after') ?? '';
  const seconds = /^\d+$/.test(written) ? Number(written) : (Date.parse(written) - now.getTime()) / 1000;
  return seconds > 0 ? Math.min(seconds, LONGEST_WAIT_SECONDS) : undefined;
}
