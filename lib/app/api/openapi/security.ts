import type { Role } from '../../../core/roles.ts';

export const SECURITY_SCHEMES = {
  token: { type: 'http', scheme: 'bearer', description: 'One of api.tokens in tributary.yml' },
  cookie: {
    type: 'apiKey',
    in: 'cookie',
    name: '__Host-tributary',
    description: 'Set by POST /api/session. Over plain HTTP, as on the local stack, its name is "tributary"',
  },
  requestedWith: {
    type: 'apiKey',
    in: 'header',
    name: 'x-requested-with',
    description: 'Always "tributary". Another site cannot send it, and so cannot use the cookie',
  },
  writeKey: { type: 'http', scheme: 'basic', description: "A tracking source's write key, as the user name" },
};

/** The schemes that are needed together, each with the role that it must carry. */
export type Security = Partial<Record<keyof typeof SECURITY_SCHEMES, Role[]>>;

export function withToken(...roles: Role[]): Security[] {
  return [{ token: roles }, { cookie: roles, requestedWith: [] }];
}
