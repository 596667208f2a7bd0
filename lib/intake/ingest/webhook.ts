import { randomUUID } from 'node:crypto';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { NotFoundError, RequestError, UnknownCallerError } from '../../core/errors.ts';
import { log, withLogFields } from '../../core/log.ts';
import { anyMatch } from '../../core/signatures/hmac.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { couldNotCheck, readEachSecret, reportUnusableSecret } from '../../platform/aws/unreadable-secrets.ts';
import { errorResponse, type HttpResponse, jsonResponse } from '../../platform/http/response.ts';
import { encodeBody } from '../../records/raw/envelope.ts';
import { TEST_FILING, type TestMark } from '../../records/raw/test-stream.ts';
import { isWebhook, loadWebhook, type WebhookSettings } from '../../sources/load-webhook.ts';
import type { Guard, SignatureFault, SignedRequest, Unpacked } from '../../sources/webhook.ts';
import { addressRefusal, type IntakePlatform, keep, MAX_BODY_BYTES, tooLarge } from './intake.ts';
import { noteRefusal } from './refusal-notes.ts';
import { reasonOf } from './refusal-reasons.ts';
import { mangledBody, type RequestBody, requestBody } from './request-body.ts';

/** Answers 200 only once the record is durable. A refused request is counted, and nothing of it is stored. */
export function receiveWebhook(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  trial?: TestMark,
): Promise<HttpResponse> {
  const id = trial?.id ?? randomUUID();
  return withLogFields({ correlation_id: id }, () =>
    receive(platform, event, id, trial).catch(async (error) => {
      if (error instanceof RequestError && !trial) await noteRefused(platform, event, error);
      return errorResponse(error);
    }),
  );
}

/** A note may hold only names from the configuration, so a request for an unknown tenant leaves no note. */
async function noteRefused(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  error: RequestError,
): Promise<void> {
  const { tenant, source } = event.pathParameters ?? {};
  const sources = lookUp(platform.project.tenants, tenant)?.sources;
  if (sources) await noteRefusal(platform, lookUp(sources, source) ? { tenant, source } : { tenant }, reasonOf(error));
}

async function receive(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  id: string,
  trial?: TestMark,
): Promise<HttpResponse> {
  const { tenant = '', source = '' } = event.pathParameters ?? {};
  const configured = lookUp(lookUp(platform.project.tenants, tenant)?.sources ?? {}, source);
  if (!configured) {
    throw new NotFoundError('unknown_source', 'No such tenant and source. Check the URL against tributary.yml.');
  }
  const { bytes: body, damage } = requestBody(event);
  const request = { headers: event.headers, body, damage };
  const guard = (await loadWebhook(configured))?.guard?.(request, configured);
  if (!guard && !isWebhook(configured)) {
    const fix =
      configured.type === 'tracking' ? 'Send tracking calls to /v1/batch.' : 'It has no secrets in tributary.yml.';
    throw new NotFoundError('not_a_webhook', `This source takes no webhooks. ${fix}`);
  }
  const settings = configured as WebhookSettings;
  const webhook = await loadWebhook(settings);
  const bytes = request.body.length;

  const unpacked = await admit(platform, event, request, settings, guard).catch((error) => {
    if (error instanceof RequestError) {
      platform.count('RefusedWebhooks', { tenant, source, reason: error.code });
      log.warn('Webhook refused', { tenant, source, reason: error.code, detail: error.message, bytes });
    }
    throw error;
  });

  const { stream, topic, headers } = { ...webhook.describe(request, settings), ...(trial && TEST_FILING) };
  const received_at = platform.now().toISOString();
  const head = {
    v: 1,
    id,
    tenant,
    source,
    stream,
    topic,
    received_at,
    headers: pick(request.headers, headers),
  } as const;
  const records = unpacked?.records ?? [encodeBody(request.body)];
  const envelopes = records.map((record, index) => ({ ...head, id: index === 0 ? id : randomUUID(), ...record }));
  await keep(platform, envelopes, settings);
  log.info('Webhook kept', { tenant, source, stream, bytes });
  const reply = unpacked?.reply ?? jsonResponse(200, { id });
  return { ...reply, headers: { ...reply.headers, 'x-correlation-id': id } };
}

/** Throws a RequestError for a request that is not to be kept. Nothing is parsed until the sender is known. */
async function admit(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  request: SignedRequest & Pick<RequestBody, 'damage'>,
  settings: WebhookSettings,
  guard: Guard | undefined,
): Promise<Unpacked | undefined> {
  const refusal =
    addressRefusal(event, settings) ??
    (request.body.length > MAX_BODY_BYTES ? tooLarge() : undefined) ??
    (request.damage === 'lost' ? mangledBody() : undefined) ??
    (await (guard ? guardRefusal(platform, event, guard) : signatureRefusal(platform, request, settings)));
  // The signature may well have matched what was sent, so the secret is not to be blamed.
  if (refusal && request.damage && ['bad_signature', 'bad_claim'].includes(reasonOf(refusal))) throw mangledBody();
  if (refusal) throw refusal;
  return (await loadWebhook(settings)).unpack?.(request, settings);
}

async function signatureRefusal(
  platform: IntakePlatform,
  request: SignedRequest,
  settings: WebhookSettings,
): Promise<RequestError | undefined> {
  const webhook = await loadWebhook(settings);
  const verify = async (secrets: string[]): Promise<SignatureFault> =>
    webhook.verify(request, secrets, settings, platform.now());
  const values = await readEachSecret(platform, settings.secrets);
  const usable = (): string[] => values.filter((value) => value !== undefined);
  const reason = await verify(usable()).catch(async () => {
    // A secret can be read and still be no key, as a damaged PEM is. Trying each alone tells which.
    for (const [index, reference] of settings.secrets.entries()) {
      const value = values[index];
      if (value === undefined) continue;
      await verify([value]).catch(async (error) => {
        values[index] = await reportUnusableSecret(platform, reference, error);
      });
    }
    return verify(usable());
  });
  if (!reason) return undefined;
  return values.includes(undefined) ? couldNotCheck('The signature') : new UnknownCallerError('bad_signature', reason);
}

async function guardRefusal(
  platform: IntakePlatform,
  event: APIGatewayProxyEventV2,
  guard: Guard,
): Promise<RequestError | undefined> {
  const refusal = addressRefusal(event, guard);
  if (refusal || !guard.secrets) return refusal;
  const offered = event.queryStringParameters?.secret;
  const values = await readEachSecret(platform, guard.secrets);
  const secrets = values.filter((value) => value !== undefined);
  // A "+" that was not escaped in the URL arrives as a space.
  if (offered && anyMatch([offered, offered.replaceAll(' ', '+')], secrets)) return undefined;
  if (offered && values.includes(undefined)) return couldNotCheck("The URL's secret");
  return new UnknownCallerError('bad_secret', "The URL must end in ?secret= and one of this source's secrets for it.");
}

function pick(headers: SignedRequest['headers'], names: string[]): Record<string, string> {
  return Object.fromEntries(names.flatMap((name) => (headers[name] ? [[name, headers[name]]] : [])));
}
