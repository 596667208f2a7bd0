import type { Command } from 'commander';
import type { ImportSummary } from '../../../pipeline/undo/import-history.ts';
import type { UndoPlan } from '../../../pipeline/undo/plan.ts';
import { table } from '../print.ts';
import { moreText, paged, queryOf, stackCommand } from '../stack-command.ts';
import { undoAt, undoText, WITHDRAW_FLAG } from '../undo.ts';

export function addImportHistoryCommands(program: Command): void {
  const imports = program.command('imports').description('list the imports, or take one back');
  stackCommand(
    paged(imports.command('list', { isDefault: true }))
      .description('list the imports, newest first')
      .option('--source <name>', 'only those of this source'),
    ({ untypedApi, options }) =>
      untypedApi<{ imports: ImportSummary[]; next_cursor?: string }>('GET', `/imports${queryOf(options)}`),
    ({ imports, next_cursor }) => listText(imports) + moreText(next_cursor),
  );
  stackCommand(
    imports
      .command('undo <id>')
      .description('take back all that an import did')
      .option(...WITHDRAW_FLAG)
      .option('--dry-run', 'show what would change, and change nothing'),
    (call) => undoAt<ImportSummary & UndoPlan>(call, `/imports/${encodeURIComponent(call.args[0] ?? '')}/undo`),
    (undoing) => undoText(undoing, undoing.file, 'tributary imports list'),
  );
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
