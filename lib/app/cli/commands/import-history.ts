import type { Command } from 'commander';
import type { ImportSummary } from '../../../pipeline/undo/import-history.ts';
import { table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';
import { undoRun, undoText, WITHDRAW_FLAG } from '../undo.ts';

export function addImportHistoryCommands(program: Command): void {
  const imports = program.command('imports').description('list the imports, or take one back');
  stackCommand(
    paged(imports.command('list', { isDefault: true }))
      .description('list the imports, newest first')
      .option('--source <name>', 'only those of this source'),
    ({ api, query }) => api('GET /imports', { query }),
    ({ imports, next_cursor }) => listText(imports) + moreText(next_cursor),
  );
  stackCommand(
    imports
      .command('undo <id>')
      .description('take back all that an import did')
      .option(...WITHDRAW_FLAG)
      .option('--dry-run', 'show what would change, and change nothing'),
    (call) => {
      const params = { id: call.args[0] ?? '' };
      return undoRun(call, {
        readPlan: () => call.api('GET /imports/{id}/undo', { params }),
        request: (body) => call.api('POST /imports/{id}/undo', { params, body }),
      });
    },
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
