import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { close, listen } from '../../../lib/app/local/loopback.ts';

const LIMITS = { header: 150, section: 3000 };

/** An incoming webhook that enforces Slack's limits, and gives `refusals` before it starts to accept. */
export async function startSlack() {
  const slack = { refusals: [], messages: [] };
  const server = createServer(async (request, response) => {
    const message = await json(request);
    const isValid =
      request.method === 'POST' &&
      request.headers['content-type'] === 'application/json' &&
      message.text &&
      message.blocks.length <= 50 &&
      message.blocks.every(({ type, text: { text } }) => text && text.length <= LIMITS[type]);
    const [status, answer] = isValid ? (slack.refusals.shift() ?? [200, 'ok']) : [400, 'invalid_payload'];
    if (status === 200) slack.messages.push(message);
    response.writeHead(status).end(answer);
  });
  return Object.assign(slack, { url: `${await listen(server, 0)}/services/T1/B1/hush`, stop: () => close(server) });
}
