import type { z } from 'zod';
import type { ResolveHost } from '../../activation/destinations/webhook/public-address.ts';
import { formatPath, validate } from '../../core/config/explain.ts';
import { InvalidError } from '../../core/errors.ts';
import type { Role } from '../../core/roles.ts';
import type { Platform } from '../../platform/platform.ts';
import type { Tenant } from '../project/schema.ts';

export type ApiPlatform = Pick<
  Platform,
  | 'project'
  | 'now'
  | 'secret'
  | 'count'
  | 'db'
  | 'bus'
  | 'converse'
  | 'spool'
  | 'spoolLink'
  | 'raw'
  | 'journal'
  | 'mergeQueue'
  | 'activateQueue'
  | 'deadLetterQueue'
  | 'queueDepth'
> & { resolveHost?: ResolveHost };

export interface ApiRequest extends ApiPlatform {
  tenant: string;
  settings: Tenant;
  /** The caller's role, which may be higher than the route needs. */
  role: Role;
  params: Record<string, string>;
  query: unknown;
  body: unknown;
  correlation_id: string;
}

/** A request as it arrived, before the route's schemas have read it. */
export type RawRequest = ApiRequest & { query: Record<string, string | undefined> };

/**
 * A schema, or a function that makes it from the tenant's settings. Given no settings, the function makes the schema
 * for the OpenAPI document.
 */
export type RouteSchema<Schema extends z.ZodType = z.ZodType> = Schema | ((settings: Tenant | undefined) => Schema);

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** The path below /api/{tenant}. */
  path: string;
  role: Role;
  /** The status of a success, which is 200 if left out. */
  status?: number;
  summary: string;
  query?: RouteSchema;
  body?: RouteSchema;
  /** What `answer` gives. The handler's type, the OpenAPI document and the client's types all come from it. */
  returns: z.ZodType<object>;
  answer(request: RawRequest): Promise<object>;
}

/** The names in a path's braces. */
export type ParamsIn<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | ParamsIn<Rest> : never;

/** The part of a route from which the client takes its types. */
export interface Signature<Method, Path, Query extends z.ZodType, Body extends z.ZodType, Returns> {
  method: Method;
  path: Path;
  query?: RouteSchema<Query>;
  body?: RouteSchema<Body>;
  returns: Returns;
}

type Accepted<Path, Query, Body> = Omit<ApiRequest, 'params' | 'query' | 'body'> & {
  params: Record<ParamsIn<Path>, string>;
  query: z.output<Query>;
  body: z.output<Body>;
};

/** Declares a route. The schemas of its query and body check each request before `answer` sees it. */
export function route<
  Method extends Route['method'],
  Path extends string,
  Query extends z.ZodType = z.ZodUndefined,
  Body extends z.ZodType = z.ZodUndefined,
  Returns extends z.ZodType<object> = z.ZodType<object>,
  // `Given` exists only so that a handler's `{ status: 'queued' }` keeps its literal type.
  const Given extends z.output<Returns> = z.output<Returns>,
>(
  definition: Pick<Route, 'role' | 'status' | 'summary'> &
    Signature<Method, Path, Query, Body, Returns> & {
      answer(request: Accepted<Path, Query, Body>): Promise<Given>;
    },
): Pick<Route, 'role' | 'status' | 'summary' | 'answer'> & Signature<Method, Path, Query, Body, Returns> {
  const [query, body] = [definition.query, definition.body].map((schema) => schema && forEachTenant(schema));
  return {
    ...definition,
    answer: (request) =>
      definition.answer({
        ...request,
        query: query && accept(query(request.settings), request.query),
        body: body && accept(body(request.settings), request.body),
      } as Accepted<Path, Query, Body>),
  };
}

/** Building a schema costs more than reading a profile, so each is built once. */
function forEachTenant(schema: RouteSchema): (settings: Tenant) => z.ZodType {
  if (typeof schema !== 'function') return () => schema;
  const built = new WeakMap<Tenant, z.ZodType>();
  return (settings) => {
    const known = built.get(settings) ?? schema(settings);
    built.set(settings, known);
    return known;
  };
}

/** Reads a query or a body, or answers 400 with the fix. */
export function accept<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = validate(schema, input);
  if (!result.problems) return result.value;
  const sentences = result.problems.map(({ path, message }) => `${formatPath(path) || 'The request'} ${message}`);
  throw new InvalidError(
    'invalid_request',
    sentences.map((text) => (text.endsWith('?') ? text : `${text}.`)).join(' '),
  );
}
