import { z } from 'zod';
import { ForbiddenError, RequestError, UnknownCallerError, WrongMethodError } from '../../core/errors.ts';
import { ROLES } from '../../core/roles.ts';
import { type HttpResponse, jsonResponse } from '../../platform/http/response.ts';
import type { Project, Token } from '../project/schema.ts';
import { type AuthPlatform, matchingTokens, roleFor } from './auth.ts';
import { type Caller, offeredToken, refuseForgery, tokenCookie } from './cookie.ts';
import { accept } from './route.ts';
import { signInBody } from './sign-in-body.ts';

const tenantViewSchema = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  currency: z.string(),
  timezone: z.string(),
  country: z.string().nullable(),
  has_model: z.boolean().describe('Whether it can take requests in plain language'),
});
export type TenantView = z.output<typeof tenantViewSchema>;

export const sessionSchema = z
  .object({
    is_signed_in: z.boolean(),
    tenants: z.array(tenantViewSchema),
  })
  .meta({ id: 'Session' });
export type Session = z.output<typeof sessionSchema>;

/** At /api/session, POST signs in, DELETE signs out, and GET says which tenants the caller's token is for. */
export async function answerSession(
  platform: AuthPlatform,
  method: string,
  caller: Caller & { body?: unknown },
): Promise<HttpResponse> {
  const answer = (tokens: Token[], cookie?: string): HttpResponse => ({
    ...jsonResponse(200, sessionOf(platform.project, tokens), { 'cache-control': 'no-store' }),
    cookies: cookie ? [cookie] : undefined,
  });
  // Someone whose own token cannot be checked must still reach the form, to sign in with another.
  if (method === 'GET') return answer(await matchingTokens(platform, offeredToken(caller)).catch(() => []));

  refuseForgery(caller);
  if (method === 'DELETE') return answer([], tokenCookie(caller));
  if (method !== 'POST') throw new WrongMethodError('method_not_allowed', 'Use GET, POST or DELETE for this route.');
  if (caller.body instanceof RequestError) throw caller.body;
  const { token, tenant } = accept(signInBody, caller.body ?? {});
  const tokens = await matchingTokens(platform, token);
  if (tokens.length === 0)
    throw new UnknownCallerError('unauthorized', 'This token is not known. Use one from api.tokens in tributary.yml.');
  if (tenant !== undefined && !sessionOf(platform.project, tokens).tenants.some(({ name }) => name === tenant))
    throw new ForbiddenError(
      'other_tenant',
      'This token is not for the tenant in the address, so it did not sign you in.',
    );
  return answer(tokens, tokenCookie(caller, token));
}

function sessionOf(project: Project, tokens: Token[]): Session {
  const tenants = Object.entries(project.tenants).flatMap(([name, { currency, timezone, country, insights }]) => {
    const role = roleFor(tokens, name);
    return role
      ? { name, role, currency, timezone, country: country ?? null, has_model: Boolean(insights.bedrock) }
      : [];
  });
  return { is_signed_in: tokens.length > 0, tenants };
}
