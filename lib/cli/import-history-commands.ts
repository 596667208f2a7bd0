import type { Command } from 'commander';
import type { UndoPlan } from '../api/import-history-routes.ts';
import type { ImportSummary } from '../imports/history.ts';
import type { UndoEffects } from '../undo/plan.ts';
import { counted, printable, table } from './print.ts';
import { type Call, moreText, paged, queryOf, stackCommand } from './stack-commands.ts';

type Undoing = UndoPlan & { dry_run: boolean; withdraw_opt_outs: boolean };

export const WITHDRAW_FLAG = ['--withdraw-opt-outs', 'also withdraw each no to marketing that it brought'] as const;

export function addImportHistoryCommands(program: Command): void {
  const imports = program.command('imports').description('list the imports, or take one back');
  stackCommand(
    paged(imports.command('list', { isDefault: true }))
      .description('list the imports, newest first')
      .option('--source <name>', 'only those of this source'),
    ({ api, options }) => api<{ imports: ImportSummary[]; next_cursor?: string }>('GET', `/imports${queryOf(options)}`),
    ({ imports, next_cursor }) => listText(imports) + moreText(next_cursor),
  );
  stackCommand(
    imports
      .command('undo <id>')
      .description('take back all that an import did')
      .option(...WITHDRAW_FLAG)
      .option('--dry-run', 'show what would change, and change nothing'),
    undo,
    undoText,
  );
}

async function undo({ api, target, args: [id = ''], options }: Call): Promise<Undoing> {
  const path = `/imports/${encodeURIComponent(id)}/undo`;
  const asked = { dry_run: Boolean(options.dryRun), withdraw_opt_outs: Boolean(options.withdrawOptOuts) };
  const plan = await api<UndoPlan>('GET', path);
  if (asked.dry_run) return { ...plan, ...asked };
  let state = await api<ImportSummary>('POST', path, { withdraw_opt_outs: asked.withdraw_opt_outs });
  // It is in the journal by now, so a flush that fails only delays it.
  if (target.local)
    state = await api('POST', '/flush').then(
      () => api<UndoPlan>('GET', path),
      () => state,
    );
  return { ...plan, status: state.status, records: state.records, undo: state.undo, ...asked };
}

function listText(imports: ImportSummary[]): string {
  if (imports.length === 0) return 'Nothing has been imported.';
  return table(
    ['id', 'created_at', 'source', 'file', 'status', 'loaded', 'duplicate', 'rejected', 'pending'],
    imports.map(({ id, created_at, source, file, status, undo, records }) => [
      ...[id, created_at, source, file, status === 'undone' && undo?.replaced_by ? 'replaced' : status],
      ...[records.loaded, records.duplicate, records.quarantined, records.pending],
    ]),
  );
}

function undoText({ id, file, status, effects, restores, undo, dry_run, withdraw_opt_outs }: Undoing): string {
  const noes = effects ? counted(effects.opt_outs, 'opt-out') : 'any opt-outs';
  const isKept = !withdraw_opt_outs && undo?.keeps_opt_outs !== false;
  const ending =
    status === 'undone' ? `${file} is undone.` : `${file} is being undone. Follow that with: tributary imports list`;
  return [
    ...(effects ? effectsText(effects) : []),
    ...restores.map(
      (earlier) =>
        `Counts again: ${earlier.file} (${earlier.id}), which it replaced. What is in it stays, even if it is counted above.`,
    ),
    ...(effects?.opt_outs === 0
      ? []
      : [
          isKept
            ? `Kept: ${noes}. If that was a mistake too: tributary imports undo ${id} --withdraw-opt-outs`
            : `Withdrawn: ${noes}`,
        ]),
    dry_run ? 'This was a dry run, and nothing was changed.' : ending,
  ]
    .map(printable)
    .join('\n');
}

function effectsText({ people, orders, events, spent }: UndoEffects): string[] {
  const listed = (how: 'removed' | 'changed'): string =>
    [
      people[how] > 0 && counted(people[how], 'person', 'people'),
      orders[how] > 0 && `${counted(orders[how], 'order')}${how === 'removed' ? ` (${spent} spent)` : ''}`,
      events[how] > 0 && counted(events[how], 'event'),
    ]
      .filter(Boolean)
      .join(', ');
  const lines = [
    listed('removed') && `Removed: ${listed('removed')}`,
    listed('changed') && `Back to what the other records say: ${listed('changed')}`,
  ].filter(Boolean);
  return lines.length > 0 ? lines : ['No person, order or event depends on it.'];
}
