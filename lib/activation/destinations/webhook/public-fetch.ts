import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { DeliveryError } from '../delivery-error.ts';
import { addressesOf, isPublic, NOT_PUBLIC, type ResolveHost } from './public-address.ts';

/**
 * As much of `fetch` as a webhook uses, for public addresses only. The host is resolved once, and the connection is
 * given those very addresses, so a name cannot pass the check and then lead somewhere else.
 */
export function publicFetch(resolve?: ResolveHost, connect = fetchAt): typeof fetch {
  return async (input, init = {}) => {
    const url = new URL(String(input));
    const addresses = await addressesOf(url, resolve);
    if (!addresses.every(isPublic))
      throw new DeliveryError(`The URL now ${NOT_PUBLIC}, so nothing was sent.`, { action: 'pause' });
    return connect(addresses, url, init);
  };
}

/**
 * Makes a request to the given addresses of the URL's host, against which any certificate is checked. The answer has no
 * body, and a redirect is not followed.
 */
export async function fetchAt(
  addresses: string[],
  url: URL,
  { method, headers, body, signal }: RequestInit,
): Promise<Response> {
  const lookup: LookupFunction = (_host, _options, found) =>
    found(
      null,
      addresses.map((address) => ({ address, family: isIP(address) })),
    );
  // With no agent there is no proxy, and no connection that is left from another request.
  const connection = { agent: false, lookup, autoSelectFamily: true, signal: signal ?? undefined };
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    ...connection,
    method,
    headers: Object.fromEntries(new Headers(headers)),
  });
  try {
    const [answer] = (await once(request.end(body), 'response')) as [IncomingMessage];
    const pairs = Object.entries(answer.headers).map(([name, value]): [string, string] => [name, String(value)]);
    return new Response(null, { status: answer.statusCode, headers: pairs });
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    request.on('error', () => {}).destroy();
  }
}
