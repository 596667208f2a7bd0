import assert from 'node:assert/strict';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { findRoute } from '../../lib/app/api/find-route.ts';
import { openApiDocument } from '../../lib/app/api/openapi/document.ts';
import { ROUTES } from '../../lib/app/api/routes.ts';

let ajv;

/** The document lets a later release add fields. This release must describe every field that it gives. */
function closed(_key, schema) {
  return schema?.type === 'object' && schema.properties ? { additionalProperties: false, ...schema } : schema;
}

function validatorAt(...path) {
  if (!ajv) {
    ajv = new Ajv2020({ strict: false, validateSchema: false, code: { optimize: false } });
    addFormats(ajv).addFormat('decimal', /^-?\d+(\.\d+)?$/);
    ajv.addSchema(JSON.parse(JSON.stringify(openApiDocument(ROUTES), closed)), 'api');
  }
  return ajv.getSchema(`api#/${path.map((part) => encodeURIComponent(part.replaceAll('/', '~1'))).join('/')}`);
}

/** Throws unless an answer from below /api/{tenant} is what the OpenAPI document says. Every test's answers pass through here. */
export function checkAnswer(method, rawPath, status, body) {
  // Its objects may have lost fields, and it says which.
  if (body.truncated) return;
  const validate = status < 300 ? successOf(method, rawPath, status) : validatorAt('components', 'schemas', 'Error');
  if (validate(body)) return;
  const faults = validate.errors.map(
    ({ instancePath, message, params }) => `${instancePath} ${message} ${JSON.stringify(params)}`,
  );
  assert.fail(
    `${method} ${rawPath} does not fit the OpenAPI document:\n${faults.join('\n')}\n${JSON.stringify(body).slice(0, 2000)}`,
  );
}

function successOf(method, rawPath, status) {
  const { path } = findRoute(ROUTES, method, { rawPath }).route;
  const operation = ['paths', `/api/{tenant}${path}`, method.toLowerCase()];
  return validatorAt(...operation, 'responses', String(status), 'content', 'application/json', 'schema');
}
