import { createServer } from 'node:http';
import { verifyStandardWebhook } from '../../core/signatures/standard-webhooks.ts';
import type { Profile } from '../../pipeline/profiles/read.ts';
import { close, listen, readBody } from '../local/loopback.ts';
import { DEAD_DOMAIN } from './shop/people.ts';

export interface DemoDelivery {
  id: string;
  type: string;
  /** A test of the destination has neither a segment nor profiles. */
  data: { segment?: string; profiles?: Pick<Profile, 'traits'>[] };
}

/**
 * Plays the shop's own systems at the far end of the webhook destinations. Like many a mailer, it refuses a whole batch
 * for one address that cannot exist. Returns its URL.
 */
export async function startDemoReceiver(
  secret: string,
  onDelivery: (delivery: DemoDelivery) => void,
  cleanup: AsyncDisposableStack,
): Promise<string> {
  const server = createServer(async (request, response) => {
    const body = (await readBody(request, 2 ** 24).catch(() => undefined)) ?? Buffer.alloc(0);
    const headers = request.headers as Record<string, string>;
    if (verifyStandardWebhook(headers, body, [secret], new Date())) return response.writeHead(401).end();

    const delivery: DemoDelivery = { id: headers['webhook-id'], ...JSON.parse(body.toString()) };
    if (delivery.data.profiles?.some(({ traits }) => String(traits.email).endsWith(`@${DEAD_DOMAIN}`)))
      return response.writeHead(422).end(`There is no mail server for ${DEAD_DOMAIN}.`);
    onDelivery(delivery);
    return response.writeHead(204).end();
  });
  const url = await listen(server, 0);
  cleanup.defer(() => close(server));
  return url;
}
