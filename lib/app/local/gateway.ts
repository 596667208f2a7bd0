import type { IncomingMessage, RequestListener } from 'node:http';
import { TributaryError } from '../../core/errors.ts';
import { matchPath } from '../../core/path-template.ts';
import { type HttpResponse, jsonResponse } from '../../platform/http/response.ts';
import { isThrottled } from './concurrency.ts';
import { busEvent } from './event-bridge.ts';
import type { Functions } from './functions.ts';
import { doubtAbout, gatewayPath, HOW_TO_ESCAPE, httpEvent } from './http-event.ts';
import { readBody } from './loopback.ts';
import type { Triggers } from './triggers.ts';
import type { Wiring } from './wiring.ts';

/** What the gateway passes requests to, once the stack has started. */
export interface Backend {
  routes: Wiring['routes'];
  functions: Functions;
  triggers: Triggers;
  onError(error: unknown): void;
}

interface GatewayMode {
  isHarsh: boolean;
  /** The warnings given so far, since each is given only once. */
  warned: Set<string>;
}

const GATEWAY_LIMIT = 10 * 2 ** 20;
/** The limit on the request line and the headers together, in bytes. */
const HEAD_LIMIT = 10_240;

/** Does what an API Gateway HTTP API does. It answers 503 until `backend` has something to give. */
export function gateway(
  backend: () => Backend | undefined,
  isHarsh = process.env.TRIBUTARY_GATEWAY === 'harsh',
): RequestListener {
  const mode = { isHarsh, warned: new Set<string>() };
  return async (request, response) => {
    const {
      statusCode = 200,
      headers = {},
      cookies = [],
      body = '',
      isBase64Encoded,
    } = await answer(request, backend(), mode).catch((error) => {
      if (error instanceof TributaryError && error.code === 'too_large') return tooLarge();
      if (isThrottled(error)) return jsonResponse(503, { message: 'Service Unavailable' });
      // Once the stack is stopping there is no backend, and a request that was cut off needs no report.
      backend()?.onError(error);
      return refusal(500, 'function_failed', 'The request could not be completed. Send it again.');
    });
    response
      .writeHead(statusCode, { ...(headers as Record<string, string>), 'set-cookie': cookies })
      .end(isBase64Encoded ? Buffer.from(body, 'base64') : body);
  };
}

async function answer(
  request: IncomingMessage,
  backend: Backend | undefined,
  { isHarsh, warned }: GatewayMode,
): Promise<HttpResponse> {
  const body = await readBody(request, GATEWAY_LIMIT);
  if (!backend) return refusal(503, 'starting', 'Tributary is starting. Try again in a moment.');
  if (!body) return tooLarge();

  if (`${request.method} ${request.url} ${request.rawHeaders.join('')}`.length > HEAD_LIMIT)
    return refusal(431, 'too_large', `The URL and the headers together may be up to ${HEAD_LIMIT} bytes.`);

  const url = new URL(`http://localhost${request.url}`);
  const path = gatewayPath(url.pathname, isHarsh);
  if (!path)
    return refusal(400, 'invalid_path', `API Gateway may refuse a path that holds a percent sign. ${HOW_TO_ESCAPE}`);
  const doubt = isHarsh ? undefined : doubtAbout(request, url, body);
  if (doubt && !warned.has(doubt)) {
    warned.add(doubt);
    backend.onError(new TributaryError('may_fail_on_aws', doubt));
  }

  for (const { target, method, path: template } of backend.routes) {
    const pathParameters = (method === 'ANY' || method === request.method) && matchPath(template, path);
    if (!pathParameters) continue;
    const event = httpEvent(request, url, { routeKey: `${method} ${template}`, path, pathParameters }, body, isHarsh);
    const invoke = (): Promise<HttpResponse> => backend.functions.invoke(target, event);
    const flushed = request.method === 'POST' && matchPath('/api/{tenant}/flush', path);
    return flushed ? flush(invoke, backend, flushed.tenant) : invoke();
  }
  return refusal(404, 'not_found', 'No such route. They are listed at /openapi.json.');
}

/** On AWS a flush only starts the work. Here the queues are drained before it, and all that it starts is waited for. */
async function flush(
  invoke: () => Promise<HttpResponse>,
  { triggers: { settle, publish } }: Backend,
  tenant?: string,
): Promise<HttpResponse> {
  await settle();
  const response = await invoke();
  if (response.statusCode !== 202) return response;
  const isDone = await settle();
  // The report comes last, so that its alerts tell of what this flush brought in.
  publish('event-bus', busEvent('tributary', 'report.requested', { tenant }));
  await settle();
  if (isDone) return jsonResponse(200, { status: 'done' });
  return refusal(503, 'flush_failed', 'A step failed, and its work is still waiting. The cause is in the log.');
}

function tooLarge(): HttpResponse {
  return refusal(413, 'too_large', 'The request is too large. Its body may be up to 4 MiB.');
}

function refusal(status: number, code: string, message: string): HttpResponse {
  return jsonResponse(status, { error: { code, message } });
}
