import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { NotFoundError, WrongMethodError } from '../../core/errors.ts';
import { percentDecoded, unescapePart } from '../../core/path-escape.ts';
import { matchPath } from '../../core/path-template.ts';
import type { Route } from './route.ts';

interface Match {
  route: Route;
  params: Record<string, string>;
}

/** Names of tables and streams come from other systems, and may hold a slash. */
const FOREIGN_NAME = /\{(table|stream)\}/;

export function findRoute(
  routes: Route[],
  method: string,
  { rawPath, pathParameters }: Pick<APIGatewayProxyEventV2, 'rawPath' | 'pathParameters'>,
): Match {
  // In spite of its name, `rawPath` has been decoded by API Gateway. An event written by hand has not been, and is told
  // by its lack of path parameters.
  const path = pathParameters ? rawPath : (percentDecoded(rawPath) ?? rawPath);
  const matching = (templateOf: (route: Route) => string): Match[] =>
    routes.flatMap((route) => {
      const params = matchPath(`/api/{tenant}${templateOf(route)}`, path);
      return params ? { route, params } : [];
    });

  let matches = matching((route) => route.path);
  if (matches.length === 0) {
    // A slash that was sent as %2F looks like any other, so let names span slashes. The longer route is tried first, so
    // that a name does not swallow the route's ending.
    matches = matching((route) => route.path.replace(FOREIGN_NAME, '{$1+}'));
    matches.sort((a, b) => b.route.path.length - a.route.path.length);
  }
  const match = matches.find(({ route }) => route.method === method);
  if (match) return { route: match.route, params: namesIn(match.params) };
  if (matches[0]) throw new WrongMethodError('method_not_allowed', `Use ${matches[0].route.method} for this route.`);
  throw new NotFoundError('not_found', 'No such route. They are listed at /openapi.json.');
}

function namesIn(params: Record<string, string>): Record<string, string> {
  // PostgreSQL takes no NUL.
  const read = (part: string): string => unescapePart(part).replaceAll('\0', '\uFFFD');
  return Object.fromEntries(Object.entries(params).map(([name, part]) => [name, read(part)]));
}
