import { createServer } from 'node:http';
import { lookUp } from '../../core/values/look-up.ts';
import { close, listen } from '../local/loopback.ts';
import type { Org } from './shop/wholesale.ts';

/**
 * Plays as much of Salesforce's API as the built-in tap calls, so that the demo's extractions are real ones. It lets
 * anyone in, and never pages, since no object has a page's worth of rows. Returns its URL.
 */
export async function startDemoSalesforce(org: Org, cleanup: AsyncDisposableStack): Promise<string> {
  function answer({ pathname, searchParams }: URL): object {
    if (pathname.endsWith('/oauth2/token')) return { access_token: 'demo', token_type: 'Bearer' };
    const [, object, since = ''] =
      /FROM (\w+)(?: WHERE SystemModstamp >= (\S+))?/.exec(searchParams.get('q') ?? '') ?? [];
    const records = (lookUp(org, object) ?? []).filter(({ SystemModstamp }) => SystemModstamp >= since);
    return { totalSize: records.length, done: true, records };
  }

  const server = createServer((request, response) => {
    const body = JSON.stringify(answer(new URL(`http://localhost${request.url}`)));
    response.writeHead(200, { 'content-type': 'application/json' }).end(body);
  });
  const url = await listen(server, 0);
  cleanup.defer(() => close(server));
  return url;
}
