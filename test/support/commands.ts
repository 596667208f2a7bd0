import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import { onTestFinished, vi } from 'vitest';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { SECRETS } from './tenant.ts';

/** Puts the tenant's API behind a port. The function runs a command, and gives what it printed with single spaces. */
export async function commandsFor(tenant, addCommands) {
  const server = createServer(async (request, response) => {
    const body = JSON.parse((await text(request)) || '{}');
    const answer = await tenant.call(request.method, request.url.replace(`/api/${tenant.name}`, ''), { body });
    response.writeHead(answer.status).end(JSON.stringify(answer.body));
  });
  onTestFinished(() => close(server));
  vi.stubEnv('TRIBUTARY_URL', await listen(server, 0)).stubEnv('TRIBUTARY_TOKEN', SECRETS['env:ADMIN']);
  const printed = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => vi.unstubAllEnvs().restoreAllMocks());
  return async (line) => {
    const program = new Command().exitOverride();
    addCommands(program);
    await program.parseAsync([...line.split(' '), '--tenant', tenant.name], { from: 'user' });
    return printed.mock.lastCall[0].replace(/ +/g, ' ');
  };
}
