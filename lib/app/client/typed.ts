import type { z } from 'zod';
import type { ParamsIn, Signature } from '../api/route.ts';
import type { ROUTES } from '../api/routes.ts';
import type { Truncation } from '../api/truncate.ts';

// The client that the command line and the console share. It imports only types, so that the console can bundle it.

type Routes = { [Route in (typeof ROUTES)[number] as `${Route['method']} ${Route['path']}`]: Route };

/** A route's method and its path below /api/{tenant}, as in `GET /profiles/{id}`. */
export type RouteName = keyof Routes;

export type Answer<Name extends RouteName> = z.output<Routes[Name]['returns']> & Truncation;

type QueryValue = string | number | boolean | null | undefined;

/** What a route is called with. A query's null and undefined values are left out. */
export type Input<Name extends RouteName> =
  Routes[Name] extends Signature<unknown, infer Path, infer Query, infer Body, unknown>
    ? Part<'params', [ParamsIn<Path>] extends [never] ? undefined : Record<ParamsIn<Path>, string | number>> &
        Part<'query', z.input<Query> extends undefined ? undefined : { [Key in keyof z.input<Query>]?: QueryValue }> &
        Part<'body', z.input<Body>> & { signal?: AbortSignal }
    : never;

/** A part that would be empty may be left out. */
type Part<Key extends string, Value> = [Value] extends [undefined]
  ? { [_ in Key]?: never }
  : Record<never, never> extends Value
    ? { [_ in Key]?: Value }
    : { [_ in Key]: Value };

/** `input` as a function's last argument, which is optional when the route needs nothing. */
export type InputArgument<Name extends RouteName, More = unknown> =
  Record<never, never> extends Input<Name> ? [input?: Input<Name> & More] : [input: Input<Name> & More];

export type Client = <Name extends RouteName>(name: Name, ...input: InputArgument<Name>) => Promise<Answer<Name>>;

/** The input of any route, for code that handles them all. */
export interface AnyInput {
  params?: Record<string, string | number>;
  query?: Record<string, QueryValue>;
  body?: unknown;
  signal?: AbortSignal;
}

export function methodOf(name: RouteName): string {
  return name.slice(0, name.indexOf(' '));
}

/** The path below /api/{tenant}, with its query. */
export function pathOf(name: RouteName, { params = {}, query = {} }: AnyInput): string {
  const path = name.slice(name.indexOf('/')).replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(params[key] ?? ''));
  const given = Object.entries(query).flatMap(([key, value]): [string, string][] =>
    value === undefined || value === null ? [] : [[key, String(value)]],
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}
