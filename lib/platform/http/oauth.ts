import { z } from 'zod';
import { isSecretReference } from '../../core/config/secret-reference.ts';
import { CallError, type CallLimits, callApi, type HttpPlatform, outage, RefusedError } from './api-call.ts';
import { jsonIn, type Reply } from './client.ts';
import type { OAuth2 } from './oauth-settings.ts';
import { type Grant, type TokenCache, tokenCache } from './token-cache.ts';

// The client credentials grant: RFC 6749, section 4.4.

const SERVER = 'The token endpoint';
/** The share of a token's life for which it is used. The rest allows for a call that is under way. */
const USABLE_SHARE = 0.9;

const grant = z.object({
  access_token: z.string().regex(/^[ -~]+$/),
  token_type: z.string().regex(/^bearer$/i),
  expires_in: z.coerce.number().positive().catch(Number.POSITIVE_INFINITY),
});

/** The error codes of section 5.2, and one of Salesforce's. Only these are shown, as other text may echo a secret. */
const FIXES = new Map([
  ['invalid_client', 'Check client_id, client_secret and credentials_in'],
  ['invalid_client_id', 'Check client_id'],
  ['invalid_grant', 'Allow this client the client credentials grant, and give it a user to run as'],
  ['invalid_request', 'Check credentials_in and audience'],
  ['invalid_scope', 'Check scope'],
  ['unauthorized_client', 'Allow this client the client credentials grant'],
  ['unsupported_grant_type', 'Allow this client the client credentials grant'],
]);

/** A client's token is kept for as long as its settings are, which is usually as long as the process. */
const caches = new WeakMap<OAuth2, TokenCache>();

/** Sends a GET with the OAuth client's token, and after a 401 once more with a new token. */
export async function sendAsClient(
  platform: HttpPlatform,
  auth: OAuth2,
  server: string,
  url: string,
  limits: CallLimits,
  isRetry = false,
): Promise<Reply> {
  const cache = caches.get(auth) ?? tokenCache();
  caches.set(auth, cache);
  const token = cache.get(platform.now(), () => requestToken(platform, auth, limits.timeoutSeconds));
  const reply = await callApi(platform, server, url, {
    ...limits,
    headers: { authorization: `Bearer ${await token}` },
  });
  if (reply.status !== 401 || isRetry) return reply;
  // A token can be revoked before it expires.
  cache.forget(token);
  return sendAsClient(platform, auth, server, url, limits, true);
}

async function requestToken(platform: HttpPlatform, auth: OAuth2, timeoutSeconds: number): Promise<Grant> {
  const { scope, audience } = auth;
  const client_id = isSecretReference(auth.client_id) ? await platform.secret(auth.client_id) : auth.client_id;
  const client_secret = await platform.secret(auth.client_secret);
  const isInBody = auth.credentials_in === 'body';
  const body = new URLSearchParams({
    grant_type: 'client_credentials',
    ...(scope && { scope }),
    ...(audience && { audience }),
    ...(isInBody && { client_id, client_secret }),
  });
  // Section 2.3.1: each half is form-encoded before the two are joined.
  const basic = btoa([client_id, client_secret].map(encodeURIComponent).join(':'));
  const headers: Record<string, string> = isInBody ? {} : { authorization: `Basic ${basic}` };
  const reply = await callApi(platform, SERVER, auth.token_url, { headers, body, timeoutSeconds });

  const answer = jsonIn<{ error?: unknown }>(reply);
  if (reply.status !== 200) {
    const code = String(answer?.error);
    if (FIXES.has(code)) throw new RefusedError(`${SERVER} answered ${code}. ${FIXES.get(code)}.`);
    throw outage(SERVER, reply, platform.now());
  }
  const { data } = grant.safeParse(answer);
  if (!data) throw new CallError(`${SERVER} gave no bearer token. Check token_url.`);
  return { value: data.access_token, seconds: data.expires_in * USABLE_SHARE };
}
