import { createServer } from 'node:http';
import { expect } from 'vitest';
import { close, listen, readBody } from '../../../lib/app/local/loopback.ts';

/**
 * Serves `routes`, which are `[pattern of "METHOD /path", handler, isWrite]`. A handler returns `[status, body]`. A
 * request that breaks one of its `expect`s, or has no route, fails the test when the server stops.
 */
export async function startPlatform({ routes, refusal, maxBytes }) {
  const [requests, faults, breaches, answers] = [[], [], [], []];
  let writes = 0;

  function answer(request, bytes) {
    const url = new URL(request.url, 'http://127.0.0.1');
    const line = `${request.method} ${url.pathname}`;
    expect(bytes, 'a body within the limit').toBeDefined();
    const body = bytes.length > 0 ? JSON.parse(bytes) : undefined;
    requests.push({ line, url, body });
    const refused = answers.shift() ?? refusal(request.headers);
    if (refused) return refused;
    const [pattern, handle, isWrite] = routes.find(([pattern]) => pattern.test(line)) ?? [];
    expect(handle, line).toBeDefined();
    if (isWrite) writes++;
    const fault = isWrite && faults.shift();
    if (fault === 'throttle') return [429, undefined, { 'retry-after': '120' }];
    if (fault === 'outage') return [503, '<html>Unavailable</html>'];
    const result = handle({ body, query: url.searchParams, url }, ...pattern.exec(line).slice(1));
    return fault === 'lost_answer' ? undefined : result;
  }

  const server = createServer({ maxHeaderSize: 8192 }, async (request, response) => {
    try {
      const [status, body, headers] = answer(request, await readBody(request, maxBytes)) ?? [];
      if (!status) return response.destroy();
      response.writeHead(status, headers).end(typeof body === 'object' ? JSON.stringify(body) : body);
    } catch (error) {
      breaches.push(error.message);
      response.writeHead(400).end();
    }
  });
  return {
    url: await listen(server, 0),
    requests,
    /** Given to the next requests, whatever they are. */
    answers,
    count: (pattern) => requests.filter(({ line }) => pattern.test(line)).length,
    writes: () => writes,
    inject: (fault) => faults.push(fault),
    keyOf: (email) => email,
    async stop() {
      await close(server);
      expect(breaches).toEqual([]);
    },
  };
}
