import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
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

/** Throws unless an answer from below /api is what the OpenAPI document says. Every test's answers pass through here. */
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

/** Checks the answers that note-answers.ts has noted. */
export function checkNotedAnswers(log) {
  for (const line of new Set(readFileSync(log, 'utf8').split('\n').slice(0, -1))) {
    const { method, path, status, body } = JSON.parse(line);
    checkAnswer(method, path, status, JSON.parse(body));
  }
}

function successOf(method, rawPath, status) {
  const schemaOf = (path, status) => [
    'paths',
    path,
    method.toLowerCase(),
    'responses',
    String(status),
    'content',
    'application/json',
    'schema',
  ];
  if (rawPath === '/api/session') return validatorAt(...schemaOf(rawPath, status));
  const { path } = findRoute(ROUTES, method, { rawPath }).route;
  // The local gateway waits for a flush, and then answers 200. The second part of `allOf` is `truncated`.
  return validatorAt(...schemaOf(`/api/{tenant}${path}`, path === '/flush' ? 202 : status), 'allOf', '0');
}
