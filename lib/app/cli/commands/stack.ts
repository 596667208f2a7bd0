import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { Status } from '../../../operations/upkeep/status.ts';
import type { Profile } from '../../../pipeline/profiles/read.ts';
import type { SourceList } from '../../api/routes/sources.ts';
import { userPath } from '../arguments.ts';
import { counted, profilesText, statusText, table, versionText } from '../print.ts';
import { moreText, paged, queryOf, stackCommand } from '../stack-command.ts';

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
    async ({ untypedApi, options }) => {
      if (process.stderr.isTTY) console.error('Flushing...');
      const { status } = await untypedApi<{ status: string }>('POST', '/flush', options);
      return { flush: status, ...(await untypedApi<Status>('GET', '/status')) };
    },
    (status) => `${status.flush === 'done' ? 'Flushed.' : 'The flush has started. So far:'}\n${statusText(status)}`,
  );

  stackCommand(
    program.command('status').description('account for every record received'),
    async ({ untypedApi }) => {
      const [status, { sources }] = await Promise.all([
        untypedApi<Status>('GET', '/status'),
        untypedApi<SourceList>('GET', '/sources'),
      ]);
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
    ({ untypedApi, options }) =>
      untypedApi<{ profiles: Profile[]; next_cursor?: string }>('GET', `/profiles${queryOf(options)}`),
    ({ profiles, next_cursor }) => profilesText(profiles) + moreText(next_cursor),
  );

  stackCommand(
    paged(program.command('files'))
      .description('list the raw files')
      .option('--state <state>', 'received, cleaned, loaded or parked'),
    ({ untypedApi, options }) =>
      untypedApi<{ files: Record<string, unknown>[]; next_cursor?: string }>('GET', `/files${queryOf(options)}`),
    ({ files, next_cursor }) =>
      table(
        ['key', 'records', 'state', 'error'],
        files.map(({ key, records, state, error }) => [key, records, state, error]),
      ) + moreText(next_cursor),
  );

  stackCommand(
    program.command('retry').description('try parked files and waiting deliveries again now'),
    ({ untypedApi }) => untypedApi<{ files: number; deliveries: number }>('POST', '/retry'),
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
