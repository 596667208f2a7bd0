import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { close, listen } from '../../lib/app/local/loopback.ts';

/** A webhook endpoint that checks signatures with the reference library, and gives `answers` before it starts to accept. */
export async function startReceiver(secret) {
  const receiver = { answers: [], refused: [], attempts: [], accepted: [] };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    try {
      if (request.method !== 'POST' || request.headers['content-type'] !== 'application/json') throw new Error();
      new Webhook(secret).verify(body, request.headers);
    } catch {
      return response.writeHead(401).end();
    }
    const attempt = { id: request.headers['webhook-id'], headers: request.headers, body, ...JSON.parse(body) };
    const [status, headers] = [
      receiver.answers.shift() ?? (receiver.refused.some((text) => body.includes(text)) ? 422 : 200),
    ].flat();
    receiver.attempts.push(attempt);
    if (status === 200 || status === 'lost') receiver.accepted.push(attempt);
    if (status === 'lost') return response.destroy();
    response.writeHead(status, headers).end();
  });
  return Object.assign(receiver, {
    url: await listen(server, 0),
    stop: () => close(server),
    /** Such as "entered ann@example.com". */
    changes: () =>
      receiver.accepted.flatMap(({ type, data }) =>
        data.profiles
          .map(({ identifiers }) => `${type.slice(8)} ${identifiers.find((one) => one.type === 'email')?.value}`)
          .sort(),
      ),
  });
}
