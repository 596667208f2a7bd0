import { hash } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { close, listen } from '../../../lib/app/local/loopback.ts';

export const sha256 = (value) => hash('sha256', value);
export const SHA256 = /^[\da-f]{64}$/;

/** A stand-in keeps a key as its type, a space and its value. */
export const hashesIn = (keys, type) => keys.flatMap((key) => (key.startsWith(`${type} `) ? key.split(' ')[1] : []));

/**
 * What the stand-ins for ad platforms share. `handle` returns `[status, body, headers]`, and throws if a request breaks
 * the vendor's rules, which fails the test. `faults` has the vendor's answers for `throttle` and `outage`.
 */
export async function startAdServer({ handle, isWrite, faults }) {
  const [injected, breaches] = [[], []];
  let writes = 0;
  const server = createServer(async (incoming, response) => {
    const { method, headers } = incoming;
    const request = { method, headers, url: new URL(incoming.url, url), body: await text(incoming) };
    const fault = isWrite(request) && ++writes ? injected.shift() : undefined;
    let answer = Array.isArray(fault) ? fault : faults[fault];
    try {
      answer ??= handle(request);
    } catch (error) {
      breaches.push(error.message);
      answer = [400, { error: { code: 100 } }];
    }
    if (fault === 'lost_answer') return response.destroy();
    const [status, body, more] = answer;
    response.writeHead(status, more).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  const url = await listen(server, 0);
  return {
    url,
    keyOf: sha256,
    writes: () => writes,
    /** A fault's name, or a whole answer. */
    inject: (fault) => injected.push(fault),
    async stop() {
      await close(server);
      expect(breaches).toEqual([]);
    },
  };
}
