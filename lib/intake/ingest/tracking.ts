import { randomUUID } from 'node:crypto';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { NotFoundError, RequestError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { errorResponse, type HttpResponse, jsonResponse } from '../../platform/http/response.ts';
import { CALL_TYPES } from '../../records/facts/call-types.ts';
import { encodeBody } from '../../records/raw/envelope.ts';
import { TEST_FILING, type TestMark } from '../../records/raw/test-stream.ts';
import type { CallHeaders } from '../../sources/tracking/call.ts';
import { addressRefusal, type IntakePlatform, keep } from './intake.ts';
import { noteRefusal } from './refusal-notes.ts';
import { reasonOf } from './refusal-reasons.ts';
import { mangledBody, requestBody } from './request-body.ts';
import { loneCall, readBody, splitBatch } from './tracking-body.ts';
import { findWriteKey, offeredKey, type WriteKey } from './write-keys.ts';

const TOPICS = [...CALL_TYPES, 'batch'];

/** Browser and mobile SDKs cut a route to its first letter, and some server SDKs call a batch an import. */
const ROUTES: Record<string, string> = {
  ...Object.fromEntries(TOPICS.flatMap((topic) => [topic, topic.charAt(0)].map((route) => [route, topic]))),
  import: 'batch',
};

// Any origin may call, since no cookie is read. The wildcard does not cover Authorization.
const CORS = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'POST, OPTIONS',
  'access-control-allow-headers': 'authorization, content-type, *',
  'access-control-max-age': '86400',
};

/** A request, with its write key once that has been found. */
interface Call {
  id: string;
  trial?: TestMark;
  key?: WriteKey;
}

/** Answers 200 only once every call in the request is durable. Whether each makes sense is for `clean` to judge. */
export function receiveTracking(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  trial?: TestMark,
): Promise<HttpResponse> {
  const id = trial?.id ?? randomUUID();
  return withLogFields({ correlation_id: id }, async () => {
    const call: Call = { id, trial };
    const response = await receive(platform, event, call).catch((error) => refuse(platform, event, call, error));
    return { ...response, headers: { ...response.headers, ...CORS } };
  });
}

async function receive(platform: IntakePlatform, event: APIGatewayProxyEventV2, call: Call): Promise<HttpResponse> {
  const { id, trial } = call;
  if (event.requestContext.http.method === 'OPTIONS') return { statusCode: 204 };
  const topic = lookUp(ROUTES, event.pathParameters?.call);
  if (!topic) throw new NotFoundError('unknown_call', `No such call. After /v1/ comes one of ${TOPICS.join(', ')}.`);

  // The time is read before any wait, which would otherwise count as skew in the sender's clock.
  const received_at = platform.now().toISOString();
  const { bytes, damage } = requestBody(event);
  if (damage === 'lost') throw mangledBody();
  const body = readBody(bytes);
  const offered = offeredKey(event.headers.authorization, body.json);
  call.key = await findWriteKey(platform, offered);
  const { tenant, source, settings, isPublic } = call.key;
  const refusal = addressRefusal(event, settings);
  if (refusal) throw refusal;

  const { items, shared } = topic === 'batch' ? splitBatch(body) : loneCall(body);
  const headers: CallHeaders = { key: isPublic ? 'public' : 'server', ...shared };
  const head = { tenant, source, stream: 'events', topic, received_at, headers, ...(trial && TEST_FILING) };
  await keep(
    platform,
    items.map((item, index) => ({ v: 1, id: recordId(id, index), ...head, ...encodeBody(item) })),
    settings,
  );
  log.info('Tracking calls kept', { tenant, source, records: items.length, bytes: body.bytes.length });
  return jsonResponse(200, { success: true }, { 'x-correlation-id': id });
}

/** The first record takes the request's id, and the others sort after it in the order of the batch. */
function recordId(requestId: string, index: number): string {
  return index === 0 ? requestId : `${requestId}-${String(index).padStart(5, '0')}`;
}

async function refuse(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  { trial, key }: Call,
  error: unknown,
): Promise<HttpResponse> {
  if (error instanceof RequestError) {
    platform.count('RefusedTrackingRequests', { reason: error.code });
    log.warn('Tracking request refused', { reason: error.code, detail: error.message });
    // SDKs also call routes that hold no records, such as the one for their own metrics.
    if (!trial && error.code !== 'unknown_call') {
      const owner = key ?? (error.code.endsWith('write_key') ? undefined : await keyInHeader(platform, event));
      await noteRefusal(platform, { tenant: owner?.tenant, source: owner?.source }, reasonOf(error));
    }
  }
  return errorResponse(error);
}

/** The write key in the header, which tells whose a request is even when the body cannot be read. */
function keyInHeader(platform: IntakePlatform, { headers }: APIGatewayProxyEventV2): Promise<WriteKey | undefined> {
  return findWriteKey(platform, offeredKey(headers.authorization, {})).catch(() => undefined);
}
