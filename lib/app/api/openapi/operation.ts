import { z } from 'zod';
import type { Route } from '../route.ts';
import type { Security } from './security.ts';

type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface Endpoint extends Pick<Route, 'method' | 'status' | 'summary'> {
  /** The whole path, from the root. */
  path: string;
  description?: string;
  /** The ways to authenticate, any one of which will do. */
  security: Security[];
  query?: z.ZodType;
  body?: z.ZodType;
  returns?: z.ZodType;
  /** Fields that the answer may have besides those of `returns`. */
  beside?: z.ZodType;
  /** The responses of an endpoint that answers with something other than a JSON object or an error. */
  responses?: object;
}

/** `definitions` are the named schemas that the operation refers to. */
export function describeOperation(endpoint: Endpoint): { operation: object; definitions: object } {
  const { method, path, status = 200, summary, description, security } = endpoint;
  const { $defs: inQuery, ...query } = jsonSchemaOf(endpoint.query);
  const { $defs: inBody, ...body } = jsonSchemaOf(endpoint.body);
  const { $defs: inAnswer, ...answer } = jsonSchemaOf(endpoint.returns);
  const { $defs: inBeside, ...beside } = jsonSchemaOf(endpoint.beside);
  const parts = path.replace(/^\/(?:api\/(?:\{tenant\}\/)?)?/, '').split('/');
  const operation = {
    operationId: operationId(method, parts),
    tags: parts.slice(0, 1),
    summary,
    description,
    security,
    parameters: [...pathParameters(path), ...queryParameters(query)],
    // A request with no body is read as having an empty one.
    requestBody: endpoint.body && {
      required: !endpoint.body.safeParse({}).success,
      content: { 'application/json': { schema: body } },
    },
    responses: endpoint.responses ?? {
      [status]: jsonAnswer(
        status === 202 ? 'It has started' : 'It succeeded',
        endpoint.beside ? { allOf: [answer, beside] } : answer,
      ),
      default: { $ref: '#/components/responses/Error' },
    },
  };
  return { operation, definitions: { ...inQuery, ...inBody, ...inAnswer, ...inBeside } };
}

export function jsonAnswer(description: string, schema: object): object {
  return { description, content: { 'application/json': { schema } } };
}

/** GET /profiles/{id}/orders is getProfilesByIdOrders. */
function operationId(method: string, parts: string[]): string {
  const words = [method.toLowerCase(), ...parts].join(' ').replaceAll('{', 'by ');
  return words.replace(/[\W_]+(.?)/g, (_, letter: string) => letter.toUpperCase());
}

function pathParameters(path: string): object[] {
  const names = path.match(/(?<=\{)\w+/g) ?? [];
  const description = 'If it holds %, / or ?, start it with ~~ and write ~ for each % of its encoding.';
  return names.map((name) => ({ name, in: 'path', description, required: true, schema: { type: 'string' } }));
}

function queryParameters({ properties = {}, required = [] }: JsonSchema): object[] {
  return Object.entries(properties as Record<string, JsonSchema>).map(([name, { description, ...schema }]) => ({
    name,
    in: 'query',
    description,
    required: required.includes(name),
    schema,
  }));
}

function jsonSchemaOf(schema: z.ZodType | undefined): JsonSchema {
  if (!schema) return {};
  const { $schema: _, ...json } = z.toJSONSchema(schema, {
    io: 'input',
    override({ jsonSchema }) {
      // The format says as much as its long pattern does.
      if (jsonSchema.format === 'date') delete jsonSchema.pattern;
      // Zod gives every integer these bounds, which say nothing of the field.
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  });
  return JSON.parse(JSON.stringify(json).replaceAll('"#/$defs/', '"#/components/schemas/'));
}
