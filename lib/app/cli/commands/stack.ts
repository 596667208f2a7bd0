import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import { userPath } from '../arguments.ts';
import { counted, profilesText, statusText, table, versionText } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

export function addStackCommands(program: Command): void {
  stackCommand(
    program
      .command('send <file>')
      .description('sign a file as its provider would, and post it as a webhook ("-" reads standard input)')
      .requiredOption('--source <name>', 'as in tributary.yml')
      .option('--topic <topic>', 'for Shopify, such as orders/create'),
    async ({ target, tenant, args: [file = ''], options: { source = '', topic } }) => {
      // Loaded on use, since the other commands here sign nothing.
      const { signWebhook } = await import('../../client/send.ts');
      return (await signWebhook(target, { tenant, source, topic }, await readInput(file)))();
    },
    ({ id }) => `Kept${id ? ` as record ${id}` : ''}. It is loaded within five minutes, or at once by: tributary flush`,
  );

  stackCommand(
    program
      .command('flush')
      .description('seal what is waiting; locally, also wait until all of it is delivered')
      .option('--source <name>', 'seal only this source'),
    async ({ api, options }) => {
      if (process.stderr.isTTY) console.error('Flushing...');
      const { status } = await api('POST /flush', { body: options });
      return { flush: status, ...(await api('GET /status')) };
    },
    (status) => `${status.flush === 'done' ? 'Flushed.' : 'The flush has started. So far:'}\n${statusText(status)}`,
  );

  stackCommand(
    program.command('status').description('account for every record received'),
    async ({ api }) => {
      const [status, { sources }] = await Promise.all([api('GET /status'), api('GET /sources')]);
      return { ...status, refused: Object.fromEntries(sources.map(({ name, refused }) => [name, refused])) };
    },
    ({ refused, ...status }) =>
      [
        versionText(status),
        statusText(status),
        ...Object.entries(refused).flatMap(([source, requests]) =>
          requests > 0
            ? `${source} refused ${counted(requests, 'request')} in the last day. See why with: tributary sources`
            : [],
        ),
      ].join('\n'),
  );

  stackCommand(
    paged(program.command('profiles'))
      .description('list profiles, or find one')
      .option('-q, --q <text>', "the start of a name or an identifier, part of a phone, an order's number or an id")
      .option('--email <address>')
      .option('--phone <number>')
      .option('--user-id <id>')
      .option('--anonymous-id <id>')
      .option('--segment <name>'),
    ({ api, query }) => api('GET /profiles', { query }),
    ({ profiles, next_cursor }) => profilesText(profiles) + moreText(next_cursor),
  );

  stackCommand(
    paged(program.command('files'))
      .description('list the raw files')
      .option('--state <state>', 'received, cleaned, loaded or parked'),
    ({ api, query }) => api('GET /files', { query }),
    ({ files, next_cursor }) =>
      table(
        ['key', 'records', 'state', 'error'],
        files.map(({ key, records, state, error }) => [key, records, state, error]),
      ) + moreText(next_cursor),
  );

  stackCommand(
    program.command('retry').description('try parked files and waiting deliveries again now'),
    ({ api }) => api('POST /retry'),
    ({ files, deliveries }) =>
      `Trying ${counted(files, 'file')} and ${counted(deliveries, 'delivery', 'deliveries')} again.`,
  );
}

function readInput(file: string): Promise<Buffer> {
  if (file === '-') return buffer(process.stdin);
  return readFile(userPath(file)).catch(({ code }) => {
    throw new TributaryError(
      'unreadable_file',
      `${file} ${code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`}.`,
    );
  });
}
