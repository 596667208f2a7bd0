import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import type { ExtractionView } from '../api/extract-routes.ts';
import type { Pause } from '../extract/pauses.ts';
import type { Undone } from '../undo/runs.ts';
import { WITHDRAW_FLAG } from './import-history-commands.ts';
import { counted, printable, table } from './print.ts';
import { type Call, moreText, paged, queryOf, stackCommand } from './stack-commands.ts';

type Listing = { paused: Pause | null; extractions: ExtractionView[]; next_cursor?: string };
type Undoing = { id: string; undo: Undone };
type Rollback = { id: string; to: string | null };

export function addExtractCommands(program: Command): void {
  const command = program
    .command('extract')
    .description("run a source's tap now, and wait for it")
    .requiredOption('--source <name>', 'as in tributary.yml')
    .option('--resume', 'first lift the pause that refused credentials led to')
    .option('--no-wait', 'only start it')
    .addOption(
      new Option('--list', 'only list its extractions, newest first').conflicts(['resume', 'rollback', 'reset']),
    )
    .addOption(
      new Option('--rollback <id>', 'only go back to the state that this extraction left').conflicts([
        'resume',
        'reset',
      ]),
    )
    .addOption(
      new Option('--reset', 'only go back to no state, so that the next one reads everything').conflicts('resume'),
    )
    .addOption(
      new Option(
        '--undo <id>',
        'only take back what this extraction brought, and go back to the state before it',
      ).conflicts(['resume', 'list', 'rollback', 'reset']),
    )
    .option(...WITHDRAW_FLAG);

  stackCommand(paged(command), perform, (answer) => {
    if ('extractions' in answer) return listingText(answer);
    if ('status' in answer) return outcomeText(answer);
    if ('undo' in answer) return undoingText(answer);
    return `The next extraction starts from ${answer.to ? `the state that ${printable(answer.to)} left` : 'the beginning'}.`;
  });
}

async function perform({ api, target, options }: Call): Promise<Listing | Undoing | Rollback | ExtractionView> {
  const { source = '', list, rollback, reset, resume, wait, undo, withdrawOptOuts, ...paging } = options;
  const path = `/sources/${encodeURIComponent(source)}`;
  if (list) return api('GET', `${path}/extractions${queryOf(paging)}`);
  if (undo !== undefined) {
    // To ask again changes nothing, and tells how far it has come.
    const ask = (): Promise<Undoing> =>
      api('POST', `${path}/extractions/${encodeURIComponent(undo)}/undo`, { withdraw_opt_outs: withdrawOptOuts });
    const asked = await ask();
    return target.local ? api('POST', '/flush', { source }).then(ask, () => asked) : asked;
  }
  if (reset || rollback !== undefined) return api('POST', `${path}/rollback`, { to: rollback ?? null });

  let extraction = await api<ExtractionView>('POST', `${path}/extractions`, { resume });
  let shown = '';
  for (let pause = 250; wait && !extraction.finished_at; pause = Math.min(2 * pause, 2000)) {
    const progress = outcomeText(extraction);
    // A log gets only the failures, and a terminal the counts as well.
    if (progress !== shown && (process.stderr.isTTY || extraction.retry_at)) console.error(progress);
    shown = progress;
    await sleep(pause);
    extraction = await api('GET', `${path}/extractions/${extraction.id}`);
  }
  if (extraction.status === 'failed') process.exitCode = 1;
  return extraction;
}

function outcomeText({ id, status, attempts, records, invalid, error, retry_at }: ExtractionView): string {
  const kept = `${counted(records, 'record')}${invalid > 0 ? ` (${invalid} invalid)` : ''}`;
  if (status === 'succeeded') return `Extracted ${kept}, as extraction ${id}.`;
  if (status === 'failed')
    return `Extraction ${id} failed after ${counted(attempts, 'attempt')}, and kept ${kept}.\n${printable(error)}`;
  return retry_at
    ? `Trying again at ${retry_at}. ${printable(error)}`
    : `Extraction ${id} is ${status}: ${kept} so far.`;
}

function undoingText({ id, undo }: Undoing): string {
  return [
    `Extraction ${printable(id)} is ${undo.status === 'undone' ? 'undone' : 'being undone'}. The next one reads its period again.`,
    ...(undo.keeps_opt_outs
      ? ['Any opt-out that it brought is kept. To withdraw those too, add --withdraw-opt-outs.']
      : []),
  ].join('\n');
}

function listingText({ paused, extractions, next_cursor }: Listing): string {
  const columns = ['id', 'requested_at', 'status', 'attempts', 'records', 'error'] as const;
  const rows = extractions
    .map((extraction) => ({ ...extraction, status: extraction.undo?.status ?? extraction.status }))
    .map((extraction) => columns.map((column) => extraction[column]));
  const notice = paused ? `Paused since ${paused.paused_at}. Mend its credentials, then add --resume.\n` : '';
  return (
    notice + (rows.length > 0 ? table([...columns], rows) : 'It has never been extracted.') + moreText(next_cursor)
  );
}
