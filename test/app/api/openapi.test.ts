import { Validator } from '@seriousme/openapi-schema-validator';
import { beforeAll, expect, test } from 'vitest';
import { answerApi } from '../../../lib/app/api/api.ts';
import { ROUTES } from '../../../lib/app/api/routes.ts';
import { readWiring } from '../../../lib/app/local/wiring.ts';

let document;
let operations;

beforeAll(async () => {
  // With no token and no platform, it can hold nothing of a tenant's.
  const request = { rawPath: '/openapi.json', headers: {}, requestContext: { http: { method: 'GET' } } };
  document = JSON.parse((await answerApi({}, request)).body);
  operations = Object.fromEntries(
    Object.entries(document.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
    ),
  );
});

const operation = (method, path) => operations[`${method} /api/{tenant}${path}`];
const parametersOf = (...route) => Object.fromEntries(operation(...route).parameters.map((one) => [one.name, one]));
const bodyOf = (...route) => operation(...route).requestBody.content['application/json'].schema;

test('it is valid OpenAPI 3.1, and every reference leads somewhere', async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  expect(() => validator.resolveRefs()).not.toThrow();
});

test("it keeps the specification's rules that a schema cannot check", () => {
  const ids = Object.values(operations).map(({ operationId }) => operationId);
  const shapes = Object.keys(document.paths).map((path) => path.replace(/\{\w+\}/g, '{}'));
  expect(ids).toEqual([...new Set(ids)]);
  expect(shapes).toEqual([...new Set(shapes)]);
});

test('a recursive schema has an id, or two of them would take the same name', () => {
  expect(Object.keys(document.components.schemas).filter((name) => !/^[A-Z]/.test(name))).toEqual([]);
});

test('it lists every route, with its summary, role and status', () => {
  expect(Object.keys(operations).filter((name) => name.includes('/api/{tenant}'))).toHaveLength(ROUTES.length);
  for (const { method, path, summary, role, status = 200 } of ROUTES) {
    expect(operation(method, path), path).toMatchObject({
      summary,
      security: [{ token: [role] }, { cookie: [role], requestedWith: [] }],
      responses: { [status]: {} },
    });
  }
});

test('it lists what else the gateway serves, but for preflights and the console', () => {
  const served = readWiring().routes.map(({ method, path }) => `${method} ${path}`);
  const expected = served.filter((route) => !/^(?:OPTIONS |ANY \/api\/|GET \/$|GET \/console\/)/.test(route));
  const session = ['GET', 'POST', 'DELETE'].map((method) => `${method} /api/session`);
  const listed = Object.keys(operations).filter((name) => !name.includes('/api/{tenant}'));
  expect(listed.sort()).toEqual([...expected, ...session].sort());
});

test('parameters come from the schema that checks them', () => {
  expect(operation('GET', '/profiles/{id}/orders').operationId).toBe('getProfilesByIdOrders');
  expect(parametersOf('GET', '/sources/{source}/tables/{table}/history')).toMatchObject({
    tenant: { in: 'path', required: true },
    source: { in: 'path', required: true },
    table: { in: 'path', required: true },
    key: { in: 'query', required: true },
    limit: { required: false, schema: { type: 'integer', minimum: 1, maximum: 1000, default: 100 } },
    cursor: { required: false, schema: { type: 'string' } },
  });
  expect(parametersOf('GET', '/reports/sales').from.schema).toEqual({ type: 'string', format: 'date' });
  expect(parametersOf('GET', '/profiles')).toHaveProperty('email');
});

test('so do bodies, which are required only if an empty one is refused', () => {
  const rule = { $ref: '#/components/schemas/Rule' };
  expect(bodyOf('POST', '/segments')).toMatchObject({
    properties: { where: rule },
    required: ['name', 'where'],
    additionalProperties: false,
  });
  expect(document.components.schemas.Rule.properties.all.items).toEqual(rule);
  expect(bodyOf('POST', '/exports')).toMatchObject({ minProperties: 1, maxProperties: 1 });
  const required = ['/exports', '/flush', '/retry'].map((path) => operation('POST', path).requestBody?.required);
  expect(required).toEqual([true, false, undefined]);
});
