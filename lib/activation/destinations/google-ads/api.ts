import { call } from '../call.ts';
import { DeliveryError } from '../delivery-error.ts';
import type { Context } from '../destination.ts';
import { type GoogleErrorBody, GoogleRefusal } from './refusal.ts';
import type { GoogleAdsSettings } from './settings.ts';

const API_VERSION = 'v1';
const TIMEOUT_SECONDS = 120;

const OAUTH_REMEDIES = new Map([
  ['invalid_grant', 'The refresh token has expired or was revoked. Store a new one.'],
  ['invalid_client', 'Check client_id and client_secret.'],
  ['unauthorized_client', 'The refresh token was issued to another client.'],
]);

/** Calls the Data Manager API, with a POST if there is a body and otherwise a GET. */
export async function dataManager<Body>(
  context: Context<GoogleAdsSettings>,
  path: string,
  { body, headers }: { body?: object; headers?: Record<string, string> } = {},
): Promise<Body> {
  const token = await context.token(() => accessToken(context));
  const url = `${context.settings.base_url}/${API_VERSION}/${path}`;
  const answer = await call<Body & GoogleErrorBody>(context, 'Google', url, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${token}`, ...(body && { 'content-type': 'application/json' }), ...headers },
    body: body && JSON.stringify(body),
    timeoutSeconds: TIMEOUT_SECONDS,
  });
  if (!answer.ok || !answer.body) throw new GoogleRefusal(answer);
  return answer.body;
}

export function accountOf(customerId: string): { accountType: string; accountId: string } {
  return { accountType: 'GOOGLE_ADS', accountId: customerId.replaceAll('-', '') };
}

async function accessToken(context: Context<GoogleAdsSettings>): Promise<{ value: string; seconds: number }> {
  const { token_url, client_id, client_secret, refresh_token } = context.settings;
  const form = new URLSearchParams({
    grant_type: 'refresh_token',
    client_id,
    client_secret: (await context.secret(client_secret)).trim(),
    refresh_token: (await context.secret(refresh_token)).trim(),
  });
  type Grant = { access_token?: string; expires_in?: number; error?: string };
  const { ok, status, body, waitSeconds } = await call<Grant>(context, "Google's sign-in", token_url, {
    method: 'POST',
    body: form,
  });
  if (ok && body?.access_token) return { value: body.access_token, seconds: body.expires_in ?? 3600 };

  const answered = `Google's sign-in answered ${status}.`;
  if (!body?.error || status === 429 || status >= 500)
    throw new DeliveryError(answered, { action: 'retry', waitSeconds });
  const remedy = OAUTH_REMEDIES.get(body.error) ?? 'Check client_id, client_secret and refresh_token.';
  throw new DeliveryError(`${answered} ${remedy}`, { action: 'pause' });
}
