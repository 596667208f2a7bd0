import type { Session } from '../../lib/app/api/session.ts';
import {
  type Answer,
  type AnyInput,
  type Client,
  type Input,
  methodOf,
  pathOf,
  type RouteName,
} from '../../lib/app/client/typed.ts';
import { escapePath } from '../../lib/core/path-escape.ts';
import { readable } from '../format.ts';
import { tenant } from '../tenant.ts';

export class ApiError extends Error {
  readonly code: string;
  /** What else the server's error object held. */
  readonly details: Record<string, unknown>;
  /** The HTTP status, or undefined if no answer came. */
  readonly status?: number;

  constructor(code: string, message: string, details: Record<string, unknown> = {}, status?: number) {
    super(message);
    this.code = code;
    this.details = details;
    this.status = status;
  }
}

/** Tells the shell when the cookie's token has stopped working. */
export const sessionEvents = new EventTarget();

async function request<Parsed>(method: string, url: string, body?: unknown, signal?: AbortSignal): Promise<Parsed> {
  const response = await fetch(escapePath(url), {
    method,
    signal,
    body: body === undefined ? undefined : JSON.stringify(body),
    headers: { 'content-type': 'application/json', 'x-requested-with': 'tributary' },
  }).catch(() => {
    throw new ApiError('unreachable', 'Tributary cannot be reached. Check your connection, and try again.');
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok && answer) return answer;
  if (response.ok) throw new ApiError('unreachable', 'The answer was cut off. Check your connection, and try again.');
  if (response.status === 401) sessionEvents.dispatchEvent(new Event('ended'));
  // API Gateway's own refusals are not in our form.
  const {
    code = 'unavailable',
    message = `The server answered ${response.status}. Try again.`,
    ...details
  } = answer?.error ?? {};
  throw new ApiError(code, readable(message), details, response.status);
}

/** Empty values are left out of the query, since a filter that is not set reads as ''. */
export function pathTo(name: RouteName, { params, query = {} }: AnyInput): string {
  return pathOf(name, { params, query: Object.fromEntries(Object.entries(query).filter(([, value]) => value !== '')) });
}

function urlOf(name: RouteName, input: AnyInput): string {
  return `/api/${tenant.name}${pathTo(name, input)}`;
}

/** `api`, for a caller that takes any route. */
export function callRoute<Parsed>(name: RouteName, input: AnyInput = {}): Promise<Parsed> {
  return request(methodOf(name), urlOf(name, input), input.body, input.signal);
}

/** Calls a route of the tenant on show. */
export const api: Client = callRoute;

export function callSession(
  method: 'GET' | 'POST' | 'DELETE',
  body?: { token: string; tenant?: string },
): Promise<Session> {
  return request(method, '/api/session', body);
}

const LONGEST_WAIT_MS = 16 * 60_000;
const LONGEST_SILENCE_MS = 60_000;
const PASSING = ['unreachable', 'unavailable'];

/** Polls a route until `isOver`, less often the longer the work takes. A short outage does not end the wait. */
export async function waitFor<Name extends RouteName & `GET ${string}`>(
  name: Name,
  input: Input<Name> & AnyInput,
  isOver: (answer: Answer<Name>) => unknown,
): Promise<Answer<Name>> {
  const [url, startedAt] = [urlOf(name, input), Date.now()];
  let heardAt = startedAt;
  for (let waited = 0; waited < LONGEST_WAIT_MS; waited = Date.now() - startedAt) {
    const answer = await request<Answer<Name>>('GET', url).catch((error: ApiError) => {
      if (!PASSING.includes(error.code)) throw error;
      if (Date.now() - heardAt < LONGEST_SILENCE_MS) return undefined;
      const message = 'Tributary has stopped answering. The work was started, and may have finished: reload to see.';
      throw new ApiError('lost_sight', message);
    });
    if (answer && isOver(answer)) return answer;
    if (answer) heardAt = Date.now();
    await new Promise((resolve) => setTimeout(resolve, Math.min(250 + waited / 5, 5000)));
  }
  throw new ApiError('still_running', 'This is taking long, and goes on without this page. Look again later.');
}
