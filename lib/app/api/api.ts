import { randomUUID } from 'node:crypto';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { ForbiddenError, NotFoundError, RequestError, UnavailableError } from '../../core/errors.ts';
import { withLogFields } from '../../core/log.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { isUpgradeUnfinished } from '../../platform/db/revision.ts';
import { errorResponse, type HttpResponse, jsonResponse } from '../../platform/http/response.ts';
import { serveConsole } from '../console/serve.ts';
import { answerViewer } from './as-viewer.ts';
import { audited } from './audited.ts';
import { authenticate, authorize } from './auth.ts';
import { findRoute } from './find-route.ts';
import { openApiDocument } from './openapi/document.ts';
import type { ApiPlatform } from './route.ts';
import { ROUTES } from './routes.ts';
import { answerSession } from './session.ts';
import { truncated } from './truncate.ts';

const DEPLOYING =
  'An upgrade is being deployed, so nothing was changed. Try again in a few minutes, or deploy again if it has stopped.';

/** The OpenAPI document, which is built only once since anyone may ask for it. */
let described: object | undefined;

/** `body` has been parsed by `jsonBody`, and is a RequestError if it could not be. */
export type ApiEvent = Omit<APIGatewayProxyEventV2, 'body'> & { body?: unknown };

export function answerApi(platform: ApiPlatform, event: ApiEvent): Promise<HttpResponse> {
  const correlation_id = randomUUID();
  return withLogFields({ correlation_id }, () => dispatch(platform, event, correlation_id).catch(errorResponse));
}

async function dispatch(platform: ApiPlatform, event: ApiEvent, correlation_id: string): Promise<HttpResponse> {
  const { project, db } = platform;
  if (event.rawPath === '/openapi.json') {
    described ??= openApiDocument(ROUTES);
    return jsonResponse(200, described);
  }
  const { method } = event.requestContext.http;
  const file = await serveConsole(event.rawPath, event.headers, () => platform.spoolLink('exports/'));
  if (file) return file;
  if (event.rawPath === '/api/session') return answerSession(platform, method, event);
  if (event.rawPath === '/health') {
    await db.query('select from tributary.tenants limit 1');
    return jsonResponse(200, { status: 'ok' });
  }

  const tokens = await authenticate(platform, event);
  const { route, params } = findRoute(ROUTES, method, event);
  const tenant = params.tenant ?? '';
  const role = authorize(tokens, tenant);
  const settings = lookUp(project.tenants, tenant);
  if (!settings) throw new NotFoundError('unknown_tenant', 'No such tenant. Check the name against tributary.yml.');

  const query = event.queryStringParameters ?? {};
  const request = { ...platform, tenant, settings, role, params, query, body: event.body ?? {}, correlation_id };
  const answer = await audited(route, request, tokens, async () => {
    if (route.role === 'admin' && role !== 'admin')
      throw new ForbiddenError('forbidden', 'This needs a token with the role admin.');
    if (event.body instanceof RequestError) throw event.body;
    if (route.role === 'admin' && method !== 'GET' && (await isUpgradeUnfinished(db)))
      throw new UnavailableError('deploying', DEPLOYING);
    return truncated(await (role === 'admin' ? route.answer(request) : answerViewer(route, request)));
  });
  return jsonResponse(route.status ?? 200, answer, { 'cache-control': 'no-store' });
}
