import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { UndoPlan } from '../../../pipeline/undo/plan.ts';
import type { ExtractionView } from '../../api/routes/extract.ts';
import type { Answer } from '../../client/typed.ts';
import { counted, printable, table } from '../print.ts';
import { type CommandCall, moreText, paged, stackCommand } from '../stack-command.ts';
import { type UndoReport, undoRun, undoText, WITHDRAW_FLAG } from '../undo.ts';

type ExtractionPage = Answer<'GET /sources/{source}/extractions'>;
type Rollback = Answer<'POST /sources/{source}/rollback'>;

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
    .option(...WITHDRAW_FLAG)
    .option('--dry-run', 'with --undo, show what would change, and change nothing');

  stackCommand(paged(command), perform, (answer) => {
    if ('extractions' in answer) return listingText(answer);
    if ('status' in answer) return outcomeText(answer);
    if ('undo' in answer) return undoText(answer, `Extraction ${answer.id}`, 'tributary extract --list');
    return `The next extraction starts from ${answer.to ? `the state that ${printable(answer.to)} left` : 'the beginning'}.`;
  });
}

async function perform(
  call: CommandCall,
): Promise<ExtractionPage | UndoReport<UndoPlan & { id: string }> | Rollback | ExtractionView> {
  const { api, options } = call;
  const { source = '', list, rollback, reset, resume, wait, undo, withdrawOptOuts, dryRun, ...paging } = options;
  const params = { source };
  if (list) return api('GET /sources/{source}/extractions', { params, query: paging });
  if (undo !== undefined) {
    const run = { source, id: undo };
    return undoRun(call, {
      readPlan: () => api('GET /sources/{source}/extractions/{id}/undo', { params: run }),
      request: (body) => api('POST /sources/{source}/extractions/{id}/undo', { params: run, body }),
    });
  }
  if (dryRun || withdrawOptOuts)
    throw new TributaryError('invalid_option', '--dry-run and --withdraw-opt-outs go with --undo.');
  if (reset || rollback !== undefined)
    return api('POST /sources/{source}/rollback', { params, body: { to: rollback ?? null } });

  let extraction = await api('POST /sources/{source}/extractions', { params, body: { resume: Boolean(resume) } });
  let shown = '';
  for (let pause = 250; wait && !extraction.finished_at; pause = Math.min(2 * pause, 2000)) {
    const progress = outcomeText(extraction);
    // A log gets only the failures, and a terminal the counts as well.
    if (progress !== shown && (process.stderr.isTTY || extraction.retry_at)) console.error(progress);
    shown = progress;
    await sleep(pause);
    extraction = await api('GET /sources/{source}/extractions/{id}', { params: { source, id: extraction.id } });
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

function listingText({ paused, extractions, next_cursor }: ExtractionPage): string {
  const columns = ['id', 'requested_at', 'status', 'attempts', 'records', 'error'] as const;
  const rows = extractions
    .map((extraction) => ({ ...extraction, status: extraction.undo?.status ?? extraction.status }))
    .map((extraction) => columns.map((column) => extraction[column]));
  const notice = paused ? `Paused since ${paused.paused_at}. Mend its credentials, then add --resume.\n` : '';
  return (
    notice + (rows.length > 0 ? table([...columns], rows) : 'It has never been extracted.') + moreText(next_cursor)
  );
}
