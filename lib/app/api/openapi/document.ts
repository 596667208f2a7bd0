import { VERSION } from '../../../core/version.ts';
import type { Route, RouteSchema } from '../route.ts';
import { truncationSchema } from '../truncate.ts';
import { describeOperation, type Endpoint, jsonAnswer } from './operation.ts';
import { OTHER_ENDPOINTS } from './other-endpoints.ts';
import { SECURITY_SCHEMES, withToken } from './security.ts';

const DESCRIPTION =
  'Money is a decimal string, and times are ISO 8601 in UTC. A viewer is shown identifiers masked. ' +
  'A later release may add fields to an answer, so ignore those that you do not know.';

const ERROR = objectOf({
  error: objectOf({
    code: { type: 'string', description: 'For a program to act on' },
    message: { type: 'string', description: 'The cause and the fix, for a person' },
  }),
});

/** The OpenAPI document is the same for every tenant and holds none of their settings, so anyone may read it. */
export function openApiDocument(routes: Route[]): object {
  const paths: Record<string, object> = {};
  const schemas = { Error: ERROR };
  for (const endpoint of [...routes.map(endpointOf), ...OTHER_ENDPOINTS]) {
    const { operation, definitions } = describeOperation(endpoint);
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method.toLowerCase()]: operation };
    Object.assign(schemas, definitions);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Tributary', version: VERSION, description: DESCRIPTION },
    paths,
    components: {
      schemas,
      responses: { Error: jsonAnswer('It was refused, or it failed', { $ref: '#/components/schemas/Error' }) },
      securitySchemes: SECURITY_SCHEMES,
    },
  };
}

function endpointOf({ method, path, role, status, summary, query, body, returns }: Route): Endpoint {
  const forAnyTenant = (schema?: RouteSchema) => (typeof schema === 'function' ? schema(undefined) : schema);
  return {
    method,
    path: `/api/{tenant}${path}`,
    summary,
    description: `Needs the role ${role}.`,
    security: withToken(role),
    query: forAnyTenant(query),
    body: forAnyTenant(body),
    returns,
    beside: truncationSchema,
    status,
  };
}

function objectOf(properties: Record<string, object>): object {
  return { type: 'object', properties, required: Object.keys(properties) };
}
