import { once } from 'node:events';
import type { IncomingMessage, Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { TributaryError } from '../../core/errors.ts';
import { USER_COMMANDS } from './launch.ts';

/** Listens on 127.0.0.1 and returns the URL. Port 0 takes any that is free. */
export async function listen(server: Server, port: number): Promise<string> {
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new TributaryError(
      'port_in_use',
      `Port ${port} is in use. Stop what is using it, or choose another: ${USER_COMMANDS.startWith} --port ${port + 1}`,
    );
  }
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export async function close(server: Server): Promise<void> {
  server.close().closeAllConnections();
  await once(server, 'close');
}

/**
 * Reads a request's body, or gives undefined if it is over `limit`. The rest is still read, so that the sender hears
 * the answer.
 */
export async function readBody(request: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= limit) chunks.push(chunk);
  }
  return size <= limit ? Buffer.concat(chunks) : undefined;
}
