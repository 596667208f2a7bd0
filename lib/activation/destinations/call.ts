import { retryAfterSeconds } from '../../platform/http/response.ts';
import { DeliveryError } from './delivery-error.ts';
import type { Context } from './destination.ts';

export interface Answer<Body> {
  ok: boolean;
  status: number;
  headers: Headers;
  /** Undefined unless it is JSON. Under load, vendors answer in HTML or with nothing. */
  body?: Body;
  /** From Retry-After. */
  waitSeconds?: number;
}

/** One request, with no redirect followed. It throws only if there is no answer. `who` begins that message. */
export async function call<Body>(
  { fetch, now }: Pick<Context<unknown>, 'fetch' | 'now'>,
  who: string,
  url: string | URL,
  { timeoutSeconds = 60, ...request }: RequestInit & { timeoutSeconds?: number },
): Promise<Answer<Body>> {
  try {
    const signal = AbortSignal.timeout(timeoutSeconds * 1000);
    const response = await fetch(url, { ...request, redirect: 'manual', signal });
    const { ok, status, headers } = response;
    return { ok, status, headers, body: asJson(await response.text()), waitSeconds: retryAfterSeconds(headers, now()) };
  } catch (error) {
    throw unanswered(who, error, timeoutSeconds);
  }
}

export function unanswered(who: string, error: unknown, timeoutSeconds: number): DeliveryError {
  if (error instanceof DeliveryError) return error;
  const { name, code, cause } = error as Error & { code?: string; cause?: { code?: string } };
  const message =
    name === 'TimeoutError'
      ? `${who} gave no answer in ${timeoutSeconds} seconds.`
      : `${who} could not be reached (${cause?.code ?? code ?? name}).`;
  return new DeliveryError(message, { action: 'retry' });
}

function asJson<Body>(text: string): Body | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
