import { z } from 'zod';
import { isSecretReference } from '../../core/config/secret-reference.ts';
import { CallError, type HttpPlatform, type Limits, outage, RefusedError, type Reply, send } from './api-call.ts';
import type { OAuth2 } from './oauth-settings.ts';

// The client credentials grant: RFC 6749, section 4.4.

interface Token {
  value: Promise<string>;
  renewAt: number;
}

const SERVER = 'The token endpoint';
/** Of a token's life. The rest allows for a call that is under way. */
const USABLE_SHARE = 0.9;

const grant = z.object({
  access_token: z.string().regex(/^[ -~]+$/),
  token_type: z.string().regex(/^bearer$/i),
  expires_in: z.coerce.number().positive().catch(Number.POSITIVE_INFINITY),
});

/** The codes of section 5.2, and one of Salesforce's. Anything else that the server says may echo a secret. */
const FIXES = new Map([
  ['invalid_client', 'Check client_id, client_secret and credentials_in'],
  ['invalid_client_id', 'Check client_id'],
  ['invalid_grant', 'Allow this client the client credentials grant, and give it a user to run as'],
  ['invalid_request', 'Check credentials_in and audience'],
  ['invalid_scope', 'Check scope'],
  ['unauthorized_client', 'Allow this client the client credentials grant'],
  ['unsupported_grant_type', 'Allow this client the client credentials grant'],
]);

/** They last as long as the process, and are never stored. */
const tokens = new WeakMap<OAuth2, Token>();

/** A GET with the client's token. */
export async function sendAsClient(
  platform: HttpPlatform,
  auth: OAuth2,
  server: string,
  url: string,
  limits: Limits,
  isRetry = false,
): Promise<Reply> {
  const token = currentToken(platform, auth, limits.timeoutSeconds);
  const reply = await send(platform, server, url, {
    ...limits,
    headers: { authorization: `Bearer ${await token.value}` },
  });
  if (reply.status !== 401 || isRetry) return reply;
  // A token can be revoked before it expires.
  discard(token);
  return sendAsClient(platform, auth, server, url, limits, true);
}

/** The token that calls share until it is about to expire. However many need a new one, it is requested once. */
function currentToken(platform: HttpPlatform, auth: OAuth2, timeoutSeconds: number): Token {
  const now = platform.now().getTime();
  const cached = tokens.get(auth);
  if (cached && now < cached.renewAt) return cached;

  const granted = requestToken(platform, auth, timeoutSeconds);
  const token = { value: granted.then(({ access_token }) => access_token), renewAt: Number.POSITIVE_INFINITY };
  granted.then(
    ({ expires_in }) => {
      token.renewAt = now + expires_in * 1000 * USABLE_SHARE;
    },
    () => discard(token),
  );
  tokens.set(auth, token);
  return token;
}

function discard(token: Token): void {
  token.renewAt = 0;
}

async function requestToken(
  platform: HttpPlatform,
  auth: OAuth2,
  timeoutSeconds: number,
): Promise<z.output<typeof grant>> {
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
  const reply = await send(platform, SERVER, auth.token_url, { headers, body, timeoutSeconds });

  const answer = parseOrNull(reply.body);
  if (reply.status !== 200) {
    const code = String(answer?.error);
    if (FIXES.has(code)) throw new RefusedError(`${SERVER} answered ${code}. ${FIXES.get(code)}.`);
    throw outage(SERVER, reply, platform.now());
  }
  const { data } = grant.safeParse(answer);
  if (!data) throw new CallError(`${SERVER} gave no bearer token. Check token_url.`);
  return data;
}

function parseOrNull(body = ''): { error?: unknown } | null {
  try {
    return JSON.parse(body);
  } catch {
    return null;
  }
}
