import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { RequestError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { statusOf } from './statuses.ts';

export type HttpResponse = APIGatewayProxyStructuredResultV2;

/** Lambda's limit on a response, less room for its headers. */
export const MAX_ANSWER_BYTES = 6 * 2 ** 20 - 2 ** 16;
/** A page of a list ends before its items take more than this. */
export const PAGE_BYTES = 4 * 2 ** 20;

/** Matches text that JSON does not escape, and that takes one byte a character. */
const PLAIN = /^[ !#-[\]-~]*$/;

export function jsonResponse(statusCode: number, body: unknown, headers?: Record<string, string>): HttpResponse {
  return {
    statusCode,
    headers: { 'content-type': 'application/json', 'x-content-type-options': 'nosniff', ...headers },
    body: JSON.stringify(body),
  };
}

/**
 * The bytes that a value takes in a response, or a little more. Lambda measures the body as a string within JSON, so
 * text is escaped twice. Counting stops once it has passed `enough`, so a huge value is cheap to measure.
 */
export function answerBytes(value: unknown, enough = MAX_ANSWER_BYTES): number {
  if (typeof value === 'string' && PLAIN.test(value)) return value.length + String.raw`\"\"`.length;
  if (typeof value !== 'object' || value === null || 'toJSON' in value)
    return Buffer.byteLength(JSON.stringify(JSON.stringify(value ?? null))) - '""'.length;
  const isList = Array.isArray(value);
  let bytes = '{}'.length;
  for (const name of isList ? value.keys() : Object.keys(value)) {
    const part = (value as Record<string, unknown>)[name];
    bytes += (isList ? 0 : answerBytes(name)) + ':,'.length + answerBytes(part, enough - bytes);
    if (bytes > enough) break;
  }
  return bytes;
}

/** The response for an error. An unexpected error is logged, and its cause is kept from the caller. */
export function errorResponse(error: unknown): HttpResponse {
  if (error instanceof RequestError) {
    return jsonResponse(statusOf(error), { error: { code: error.code, message: error.message } });
  }
  log.error('Request failed', error);
  const message = 'The request could not be completed. Send it again; the cause is in the logs.';
  return jsonResponse(503, { error: { code: 'unavailable', message } });
}
