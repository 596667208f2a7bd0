import { ForbiddenError, UnknownCallerError } from '../../core/errors.ts';
import type { Role } from '../../core/roles.ts';
import { anyMatch } from '../../core/signatures/hmac.ts';
import { couldNotCheck, readEachSecret, type SecretsPlatform } from '../../platform/aws/unreadable-secrets.ts';
import type { Project, Token } from '../project/schema.ts';
import { type Caller, offeredToken } from './cookie.ts';

export type AuthPlatform = SecretsPlatform & { project: Project };

export async function authenticate(platform: AuthPlatform, caller: Caller): Promise<Token[]> {
  const matching = await matchingTokens(platform, offeredToken(caller));
  if (matching.length > 0) return matching;
  throw new UnknownCallerError(
    'unauthorized',
    'Send "Authorization: Bearer <token>", with a token from api.tokens in tributary.yml.',
  );
}

/**
 * The tokens whose secret was offered, since one secret may be listed with several roles. Throws a 503 if none matches
 * and some secret could not be read.
 */
export async function matchingTokens(platform: AuthPlatform, offered: string | undefined): Promise<Token[]> {
  if (!offered) return [];
  const { tokens } = platform.project.api;
  const references = tokens.map(({ secret }) => secret);
  const values = await readEachSecret(platform, references);
  const matching = tokens.filter((_, index) => anyMatch([offered], [values[index] ?? '']));
  if (matching.length === 0 && values.includes(undefined)) throw couldNotCheck('The token');
  return matching;
}

export function authorize(tokens: Token[], tenant: string): Role {
  const role = roleFor(tokens, tenant);
  if (!role) throw new ForbiddenError('forbidden', 'This token is not for this tenant.');
  return role;
}

/** The highest role that the tokens have for this tenant. */
export function roleFor(tokens: Token[], tenant: string): Role | undefined {
  const forTenant = tokens.filter(({ tenants }) => !tenants || tenants.includes(tenant));
  return (forTenant.find(({ role }) => role === 'admin') ?? forTenant[0])?.role;
}
