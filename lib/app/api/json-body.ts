import type { MiddlewareObj } from '@middy/core';
import httpJsonBodyParser from '@middy/http-json-body-parser';
import { InvalidError } from '../../core/errors.ts';
import type { ApiEvent } from './api.ts';

/**
 * Parses the body, where there is one. A parse error takes the body's place, so that the token is still checked first.
 * Webhooks never come this way: their signatures are over the bytes, and their ids do not survive JSON.parse.
 */
export function jsonBody(): MiddlewareObj<ApiEvent> {
  const parser = httpJsonBodyParser({ disableContentTypeCheck: true }) as MiddlewareObj<ApiEvent>;
  return {
    async before(request) {
      if (!request.event.body) {
        request.event.body = undefined;
        return;
      }
      try {
        await parser.before?.(request);
      } catch {
        request.event.body = new InvalidError(
          'invalid_json',
          'The body must be valid JSON, and not nested thousands of levels deep.',
        );
      }
    },
  };
}
