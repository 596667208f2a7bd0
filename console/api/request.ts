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

export type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

export class ApiError extends Error {
  readonly code: string;
  /** What else the server's error object held. */
  readonly details: Record<string, unknown>;
  /** Undefined if no answer came. */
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

export async function request<Answer>(
  method: string,
  url: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Answer> {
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

/** Calls a route of the tenant on show. */
export const api: Client = (name: RouteName, input: AnyInput = {}) =>
  request(methodOf(name), `/api/${tenant.name}${pathTo(name, input)}`, input.body, input.signal);

export function untypedApi<Answer>(
  method: Method,
  path: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Answer> {
  return request(method, `/api/${tenant.name}${path}`, body, signal);
}

const LONGEST_WAIT_MS = 16 * 60_000;
const LONGEST_SILENCE_MS = 60_000;
const PASSING = ['unreachable', 'unavailable'];

/** Follows work that was answered with 202, asking less often the longer it takes. It outlasts a short outage. */
export function waitFor<Name extends RouteName & `GET ${string}`>(
  name: Name,
  input: Input<Name> & AnyInput,
  isOver: (answer: Answer<Name>) => unknown,
): Promise<Answer<Name>> {
  return waitForUntyped(pathTo(name, input), isOver);
}

export async function waitForUntyped<Answer>(path: string, isOver: (answer: Answer) => unknown): Promise<Answer> {
  const [url, startedAt] = [`/api/${tenant.name}${path}`, Date.now()];
  let heardAt = startedAt;
  for (let waited = 0; waited < LONGEST_WAIT_MS; waited = Date.now() - startedAt) {
    const answer = await request<Answer>('GET', url).catch((error: ApiError) => {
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
