import { subscribe } from 'node:diagnostics_channel';
import type { Agent, ClientRequest } from 'node:http';
import type { Socket } from 'node:net';

// The SDK's clients and fetch keep sockets open for the next request. A frozen function does not hear of those that are
// closed meanwhile, so that request would fail, or wait for an answer that never comes. Node announces every request,
// which finds the sockets of all clients, however they were made.

/** A function that is called more often than this keeps its sockets, and so saves a TLS handshake each time. */
const TRUSTED_MS = 1000;

const agents = new Set<Agent>();
const fetching = new WeakMap<object, Socket>();
const fetched = new Set<Socket>();
let running = 0;
let frozenAt = Date.now();

subscribe('http.client.request.start', (message) => {
  const { agent } = (message as { request: ClientRequest & { agent?: Agent } }).request;
  if (agent?.freeSockets) agents.add(agent);
});
subscribe('undici:client:connected', (message) => {
  const { socket } = message as { socket: Socket };
  socket.once('close', () => fetched.delete(socket));
});
subscribe('undici:client:sendHeaders', (message) => {
  const { request, socket } = message as { request: object; socket: Socket };
  fetching.set(request, socket);
  fetched.delete(socket);
});
subscribe('undici:request:trailers', (message) => {
  const socket = fetching.get((message as { request: object }).request);
  if (socket && !socket.destroyed) fetched.add(socket);
});

/** Runs an invocation, having first closed the sockets that lay idle while Lambda had the process frozen. */
export async function withFreshSockets<Result>(invocation: () => Promise<Result>): Promise<Result> {
  // Locally invocations share a process, which is frozen only while none runs.
  const wasFrozen = running++ === 0 && Date.now() - frozenAt > TRUSTED_MS;
  try {
    if (wasFrozen) await closeIdleSockets();
    return await invocation();
  } finally {
    running--;
    frozenAt = Date.now();
  }
}

async function closeIdleSockets(): Promise<void> {
  const free = [...agents].flatMap(({ freeSockets }) => Object.values(freeSockets).flatMap((sockets) => sockets ?? []));
  agents.clear();
  const open = [...free, ...fetched].filter((socket) => !socket.destroyed);
  // A pool forgets a socket only once it has closed.
  await Promise.all(open.map((socket) => new Promise((closed) => socket.once('close', closed).destroy())));
}
