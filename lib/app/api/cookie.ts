import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { ForbiddenError } from '../../core/errors.ts';

export type Caller = Pick<APIGatewayProxyEventV2, 'headers' | 'cookies'>;

const LIFETIME_SECONDS = 7 * 86_400;

/** The token in the Authorization header, or failing such a header, in the console's cookie. */
export function offeredToken(caller: Caller): string | undefined {
  const { authorization } = caller.headers;
  if (authorization !== undefined) return /^Bearer +(\S+)$/i.exec(authorization)?.[1];
  const start = `${nameFor(caller)}=`;
  const cookie = caller.cookies?.find((cookie) => cookie.startsWith(start));
  if (!cookie) return undefined;
  refuseForgery(caller);
  return Buffer.from(cookie.slice(start.length), 'base64url').toString();
}

/**
 * Refuses a request that may come from another site, which cannot add a header without a preflight. No preflight is
 * ever granted.
 */
export function refuseForgery({ headers }: Caller): void {
  if (headers['x-requested-with'] === 'tributary' && (headers['sec-fetch-site'] ?? 'same-origin') === 'same-origin')
    return;
  const fix = 'Send it from the same origin with "X-Requested-With: tributary", or use the Authorization header.';
  throw new ForbiddenError('cross_site', `This request may not use the console's cookie. ${fix}`);
}

/** The Set-Cookie value that keeps a token. With no token, it ends the cookie. */
export function tokenCookie(caller: Caller, token = ''): string {
  const value = `${nameFor(caller)}=${Buffer.from(token).toString('base64url')}`;
  // Over plain HTTP, the path keeps the cookie from most other servers on the same machine, since cookies ignore ports.
  const reach = isHttps(caller) ? 'Path=/; Secure' : 'Path=/api';
  return `${value}; ${reach}; HttpOnly; SameSite=Strict; Max-Age=${token ? LIFETIME_SECONDS : 0}`;
}

/** The cookie's name. The `__Host-` prefix keeps a sibling domain from setting the cookie. */
function nameFor(caller: Caller): string {
  return isHttps(caller) ? '__Host-tributary' : 'tributary';
}

function isHttps({ headers }: Caller): boolean {
  return headers['x-forwarded-proto'] === 'https';
}
