import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { describeError, TributaryError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Instant } from '../../core/values/time.ts';
import { readEachSecret } from '../../platform/aws/unreadable-secrets.ts';
import type { HttpResponse } from '../../platform/http/response.ts';
import { TEST_FILING } from '../../records/raw/test-stream.ts';
import { isWebhook, loadWebhook } from '../../sources/load-webhook.ts';
import type { SourceSettings } from '../../sources/registry.ts';
import type { IntakePlatform } from './intake.ts';
import { receiveTracking } from './tracking.ts';
import { receiveWebhook } from './webhook.ts';

// The API may not read a source's secrets. So to send a test record it asks the `webhook` function, which may, to sign
// a request and take it in.

export interface TestRequest {
  tenant: string;
  source: string;
  /** Becomes the record's id. */
  correlation_id: string;
}

/** What became of a test record, left in the spool for the API to read. */
export interface TestNote {
  v: 1;
  sent_at: Instant;
  /** Why the record was not kept. */
  error: string | null;
}

export function testNoteKey({ tenant, source, correlation_id }: TestRequest): string {
  return `test-records/${tenant}/${source}/${correlation_id}.json`;
}

export function takesTestRecords(settings: SourceSettings): boolean {
  return settings.type === 'tracking' || isWebhook(settings);
}

export async function sendTestRecord(platform: IntakePlatform, request: TestRequest): Promise<void> {
  const sent_at = platform.now().toISOString();
  const error = await post(platform, request).then(
    ({ statusCode, body = '' }) => (statusCode === 200 ? null : String(JSON.parse(body).error.message)),
    describeError,
  );
  const note: TestNote = { v: 1, sent_at, error };
  await platform.spool.put(testNoteKey(request), JSON.stringify(note));
}

async function post(
  platform: IntakePlatform,
  { tenant, source, correlation_id: id }: TestRequest,
): Promise<HttpResponse> {
  const settings = lookUp(lookUp(platform.project.tenants, tenant)?.sources ?? {}, source);
  const body = JSON.stringify({ note: 'A test record from Tributary. It adds nothing to your data.' });
  const eventOf = (pathParameters: object, headers: object, allowed = ['127.0.0.1']): APIGatewayProxyEventV2 =>
    // The request has no address of its own, so it borrows an allowed address.
    ({
      pathParameters,
      headers,
      body,
      requestContext: { http: { sourceIp: allowed[0]?.split('/')[0] } },
    }) as APIGatewayProxyEventV2;

  if (settings?.type === 'tracking') {
    const key = await firstSecret(platform, [...(settings.write_keys ?? []), ...(settings.public_write_keys ?? [])]);
    const authorization = `Basic ${Buffer.from(`${key}:`).toString('base64')}`;
    return receiveTracking(platform, eventOf({ call: 'track' }, { authorization }, settings.allow_ips), { id });
  }
  if (!settings || !isWebhook(settings)) throw new TributaryError('not_a_webhook', 'This source takes no webhooks.');
  const secret = await firstSecret(platform, settings.secrets);
  const signing = { topic: TEST_FILING.topic, now: platform.now() };
  const headers = await (await loadWebhook(settings)).sign(Buffer.from(body), secret, settings, signing);
  return receiveWebhook(platform, eventOf({ tenant, source }, headers, settings.allow_ips), { id });
}

async function firstSecret(platform: IntakePlatform, references: string[]): Promise<string> {
  const secret = (await readEachSecret(platform, references)).find(Boolean);
  if (secret) return secret;
  throw new TributaryError(
    'unreadable_secret',
    `None of this source's secrets can be read. Set ${references.join(' or ')}, and deploy.`,
  );
}
