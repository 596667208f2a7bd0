import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { Scan } from '../../../pipeline/dead-letters/queues.ts';
import type { Replay } from '../../../pipeline/dead-letters/replays.ts';
import type { Answer, Input } from '../../client/typed.ts';
import { userPath } from '../arguments.ts';
import { counted, printable, table } from '../print.ts';
import { type CommandCall, moreText, paged, stackCommand } from '../stack-command.ts';

type DeadLetterPage = Answer<'GET /dead-letters' | 'GET /queues/{queue}/dead-letters'>;
type Redrive = Answer<'POST /queues/{queue}/replay'>;

export function addDeadLetterCommands(program: Command): void {
  const dlq = program
    .command('dlq')
    .description("list, show and replay quarantined records and the queues' dead letters");
  const subcommand = (usage: string, description: string): Command =>
    dlq
      .command(usage)
      .description(description)
      .option('--queue <name>', 'the dead letters of ingest, realtime, clean, merge, activate or partner');
  const filtered = (command: Command): Command =>
    ['--source <name>', '--error-type <type>', '--rule <id>'].reduce(
      (all, flag) => all.addOption(all.createOption(flag).conflicts('queue')),
      command,
    );

  stackCommand(
    paged(filtered(subcommand('list', 'list quarantined records, oldest file first'))),
    ({ api, query: { queue, ...query } }): Promise<DeadLetterPage> =>
      queue
        ? api('GET /queues/{queue}/dead-letters', { params: { queue }, query })
        : api('GET /dead-letters', { query }),
    listingText,
  );

  stackCommand(
    subcommand('show <id>', 'show one, with the record itself if you may see it'),
    ({ api, args: [id = ''], options: { queue } }): Promise<object> =>
      queue
        ? api('GET /queues/{queue}/dead-letters/{id}', { params: { queue, id } })
        : api('GET /dead-letters/{id}', { params: { id } }),
    (letter) =>
      Object.entries(letter)
        .map(
          ([name, value]) =>
            `${name.padEnd(12)} ${printable(typeof value === 'object' ? JSON.stringify(value) : value)}`,
        )
        .join('\n'),
  );

  stackCommand(
    filtered(subcommand('replay [ids...]', "judge records again under today's configuration, and wait for the result"))
      .option('--all', 'every one')
      .option('--body <file>', 'the corrected body of one record'),
    (call): Promise<Replay | Redrive> =>
      call.options.queue && !call.options.body ? redrive(call, call.options.queue) : replay(call),
    (result) => ('messages' in result ? redriveText(result) : replayText(result)),
  );
}

function choiceOf({ args, options: { all, source, errorType, rule } }: CommandCall): Input<'POST /replays'>['body'] {
  return { ids: args.length > 0 ? args : undefined, all: all ? true : undefined, source, error_type: errorType, rule };
}

async function replay(call: CommandCall): Promise<Replay> {
  let state = await (call.options.body ? correct(call) : call.api('POST /replays', { body: choiceOf(call) }));
  for (let wait = 250; state.status === 'running'; wait = Math.min(2 * wait, 2000)) {
    const { replayed, pending } = state.records;
    if (process.stderr.isTTY) process.stderr.write(`Replaying: ${replayed - pending} of ${replayed}\r`);
    await sleep(wait);
    state = await call.api('GET /replays/{id}', { params: { id: state.id } });
  }
  if (process.stderr.isTTY) process.stderr.clearLine(0);
  if (state.status === 'parked')
    throw new TributaryError('replay_parked', `The replay is parked. ${state.error} Then run: tributary retry`);
  if (state.records.quarantined > 0) process.exitCode = 1;
  return state;
}

async function correct({
  api,
  args: [id, ...otherIds],
  options: { body: file = '', ...others },
}: CommandCall): Promise<Replay> {
  if (!id || otherIds.length > 0 || Object.keys(others).length > 0)
    throw new TributaryError('bad_arguments', '--body corrects one quarantined record. Give its id, and nothing else.');
  const body = await readFile(userPath(file)).catch(({ code }) => {
    throw new TributaryError('unreadable_file', `${file} cannot be read (${code}). Check the path.`);
  });
  if (!isUtf8(body)) throw new TributaryError('invalid_encoding', `${file} is not UTF-8. Save it as that.`);
  // TextDecoder drops the byte order mark that an editor may have added.
  return api('POST /dead-letters/{id}/replay', { params: { id }, body: { body: new TextDecoder().decode(body) } });
}

/**
 * Sends dead letters back to their queue. A request scans for only a few seconds, so it is repeated while it makes
 * progress.
 */
async function redrive(call: CommandCall, queue: string): Promise<Redrive> {
  const done = await call.api('POST /queues/{queue}/replay', { params: { queue }, body: choiceOf(call) });
  if (done.is_complete || done.messages === 0) return done;
  const rest = await redrive(call, queue);
  return { ...rest, messages: done.messages + rest.messages, records: done.records + rest.records };
}

function listingText(listing: DeadLetterPage): string {
  if ('is_complete' in listing) {
    const rows = listing.dead_letters.map(({ id, sent_at, records, sources }) => [
      id,
      sent_at,
      records,
      sources.join(', '),
    ]);
    return (
      (rows.length > 0 ? table(['id', 'sent', 'records', 'sources'], rows) : 'No dead letters were found.') +
      scanText(listing)
    );
  }
  if (listing.dead_letters.length === 0) return 'No quarantined record matches.';
  const columns = ['id', 'failed_at', 'source', 'error_type', 'rule', 'attempts', 'reason'] as const;
  const rows = listing.dead_letters.map((letter) => columns.map((column) => letter[column]));
  return table([...columns], rows) + moreText(listing.next_cursor);
}

function replayText({ records: { replayed, loaded, duplicate, ignored, quarantined } }: Replay): string {
  if (replayed === 0) return 'No quarantined record matches, so nothing was replayed.';
  // Rounded down, so that 100% means all.
  const percent = Math.floor((1000 * (replayed - quarantined)) / replayed) / 10;
  const outcomes = `${loaded} loaded, ${duplicate} duplicate, ${ignored} ignored, ${quarantined} still quarantined`;
  return `Replayed ${counted(replayed, 'record')}: ${outcomes}.\nSuccess rate: ${percent}%`;
}

function redriveText(result: Redrive): string {
  return `Sent back ${counted(result.messages, 'message')}, holding ${counted(result.records, 'record')}.${scanText(result)}`;
}

function scanText({ is_complete, unreadable }: Scan): string {
  const notes = [
    !is_complete && '\nThe queue was not read to its end, so there may be more.',
    unreadable > 0 &&
      `\nThe queue also holds ${counted(unreadable, 'message')} of no known tenant. See the SQS console.`,
  ];
  return notes.filter(Boolean).join('');
}
