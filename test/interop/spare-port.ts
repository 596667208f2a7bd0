import { randomInt } from 'node:crypto';
import { createServer } from 'node:http';
import { close, listen } from '../../lib/app/local/loopback.ts';

/**
 * A port for a server that takes seconds to start. It is below those that the system gives to outgoing connections,
 * one of which might take it meanwhile.
 */
export async function sparePort() {
  const [probe, port] = [createServer(), randomInt(20_000, 32_000)];
  return listen(probe, port).then(() => close(probe).then(() => port), sparePort);
}
