import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { percentDecoded } from '../../core/path-escape.ts';

// What an HTTP API makes of a request. AWS documents little of it, so this follows what others have captured from live
// APIs. On two points the evidence is thin, and `isHarsh` takes the worse of the readings.

/** A body of one of these types is read as UTF-8, whatever its bytes are. */
const TEXT_TYPE = /^(text\/|application\/(json|xml|javascript)\s*(;|$))/i;

export const HOW_TO_ESCAPE = 'Start that name with ~~ and write ~ for each % of its encoding, as in ~~50~25 for "50%".';

/**
 * Decodes a path. In harsh mode it is then cut at any "?" and decoded again, and is undefined if either decoding fails.
 */
export function gatewayPath(sent: string, isHarsh: boolean): string | undefined {
  if (!isHarsh) return percentDecoded(sent) ?? sent;
  const once = percentDecoded(sent)?.split('?')[0];
  return once && percentDecoded(once);
}

/**
 * Whether a body is read as UTF-8. On AWS, Content-Encoding may well spare a body from that, but nobody is known to
 * have tried.
 */
function isReadAsText({ headers }: IncomingMessage, isHarsh: boolean): boolean {
  return TEXT_TYPE.test(headers['content-type'] ?? '') && (isHarsh || !headers['content-encoding']);
}

/** A warning for a request that gets through here, and might not on AWS. It quotes nothing of the request. */
export function doubtAbout(request: IncomingMessage, { pathname }: URL, body: Buffer): string | undefined {
  if (gatewayPath(pathname, true) !== gatewayPath(pathname, false))
    return `A path holds an encoded % or ?, which API Gateway may refuse or cut off. ${HOW_TO_ESCAPE}`;
  if (isReadAsText(request, true) !== isReadAsText(request, false) && !isUtf8(body))
    return 'A compressed body has a text Content-Type, and API Gateway may destroy it. Send it as application/octet-stream.';
  return undefined;
}

export interface MatchedRoute {
  routeKey: string;
  path: string;
  pathParameters: Record<string, string>;
}

/** The event that an HTTP API sends to a function, in payload format 2.0. */
export function httpEvent(
  request: IncomingMessage,
  { search, searchParams }: URL,
  { routeKey, path, pathParameters }: MatchedRoute,
  body: Buffer,
  isHarsh: boolean,
): object {
  const isText = isReadAsText(request, isHarsh);
  const { cookie, 'transfer-encoding': _, ...headers } = request.headersDistinct;
  const joined = (name: string): [string, string] => [name, searchParams.getAll(name).join(',')];
  return {
    version: '2.0',
    routeKey,
    rawPath: path,
    rawQueryString: search.slice(1),
    headers: {
      ...Object.fromEntries(Object.entries(headers).map(([name, values]) => [name, values?.join(',')])),
      'content-length': String(body.length),
    },
    cookies: cookie?.flatMap((line) => line.split(/; */)),
    queryStringParameters: search ? Object.fromEntries([...searchParams.keys()].map(joined)) : undefined,
    pathParameters: Object.keys(pathParameters).length > 0 ? pathParameters : undefined,
    requestContext: {
      requestId: randomUUID(),
      timeEpoch: Date.now(),
      http: { method: request.method, path, sourceIp: request.socket.remoteAddress },
    },
    body: body.length > 0 ? body.toString(isText ? 'utf8' : 'base64') : undefined,
    isBase64Encoded: body.length > 0 && !isText,
  };
}
