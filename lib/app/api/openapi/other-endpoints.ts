import { z } from 'zod';
import { sessionSchema } from '../session.ts';
import { signInBody } from '../sign-in-body.ts';
import type { Endpoint } from './operation.ts';
import { withToken } from './security.ts';

const page = (description: string): object => ({ description, content: { 'text/html': {} } });

/** The endpoints that are not below /api/{tenant}, and so are not declared with `route()`. */
export const OTHER_ENDPOINTS: Endpoint[] = [
  {
    method: 'GET',
    path: '/api/session',
    summary: 'Say whether the caller is signed in, and list their tenants with their role in each',
    security: [...withToken(), {}],
    returns: sessionSchema,
  },
  {
    method: 'POST',
    path: '/api/session',
    summary: 'Sign in: keep a token in an HttpOnly cookie for seven days',
    security: [{ requestedWith: [] }],
    body: signInBody,
    returns: sessionSchema,
  },
  {
    method: 'DELETE',
    path: '/api/session',
    summary: 'Sign out: end the cookie',
    security: [{ requestedWith: [] }],
    returns: sessionSchema,
  },
  {
    method: 'GET',
    path: '/health',
    summary: 'Check that the database answers',
    security: [],
    returns: z.object({ status: z.literal('ok') }),
  },
  {
    method: 'GET',
    path: '/openapi.json',
    summary: 'Read this document',
    security: [],
    returns: z.looseObject({ openapi: z.string() }),
  },
  {
    method: 'POST',
    path: '/webhooks/{tenant}/{source}',
    summary: "Keep a provider's webhook",
    description:
      "Its body and its signature are the provider's own: see docs/sources/webhooks.md. After a 5xx, send it again.",
    security: [],
    returns: z.object({ id: z.string().describe("The record's") }),
  },
  {
    method: 'POST',
    path: '/v1/{call}',
    summary: 'Keep a tracking call: identify, track, page, screen, group, alias, or a batch of them',
    description: "It is Segment's API: see docs/sources/tracking.md. The write key may be in the body instead.",
    security: [{ writeKey: [] }, {}],
    // Intake reads only the write key. A call that makes no sense is kept, and quarantined later.
    body: z.looseObject({ writeKey: z.string().optional() }),
    returns: z.object({ success: z.literal(true) }),
  },
  {
    method: 'GET',
    path: '/unsubscribe/{token}',
    summary: "Ask an email's recipient whether to unsubscribe",
    security: [],
    responses: { 200: page('The question'), default: page('What went wrong') },
  },
  {
    method: 'POST',
    path: '/unsubscribe/{token}',
    summary: "Unsubscribe an email's recipient",
    security: [],
    responses: { 200: page('They are unsubscribed'), default: page('What went wrong') },
  },
];
