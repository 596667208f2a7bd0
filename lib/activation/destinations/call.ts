import {
  type HttpPolicy,
  type HttpRequest,
  jsonIn,
  type Reply,
  retryAfterSeconds,
  send,
} from '../../platform/http/client.ts';
import { DeliveryError } from './delivery-error.ts';
import type { Context } from './destination.ts';

export interface VendorAnswer<Body> extends Omit<Reply, 'body'> {
  /** The parsed body, or undefined if it is not JSON. Under load, vendors answer in HTML or with nothing. */
  body?: Body;
  /** The wait that the Retry-After header asks for. */
  waitSeconds?: number;
}

/**
 * Makes an HTTP request with no retries, since a sync keeps its own count of failures and waits. `who` names the vendor
 * in the error if there is no answer.
 */
export async function call<Body>(
  context: Pick<Context<unknown>, 'fetch' | 'now'>,
  who: string,
  url: string | URL,
  { timeoutSeconds = 60, read, ...request }: HttpRequest & Partial<Pick<HttpPolicy, 'timeoutSeconds' | 'read'>>,
): Promise<VendorAnswer<Body>> {
  const reply = await send(context, url, request, {
    timeoutSeconds,
    read,
    judge(result) {
      if ('status' in result) return result;
      const reason = result.isTimeout
        ? `gave no answer in ${timeoutSeconds} seconds`
        : `could not be reached (${result.fault})`;
      throw new DeliveryError(`${who} ${reason}.`, { action: 'retry' });
    },
  });
  return { ...reply, body: jsonIn(reply), waitSeconds: retryAfterSeconds(reply.headers, context.now()) };
}
