import type { Command } from 'commander';
import type { AuditEntry } from '../../../operations/privacy/audit/log.ts';
import type { DataRequest } from '../../../operations/privacy/export/requests.ts';
import { exportedText, exportPerson } from '../person-export.ts';
import { table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

const IDS_SHOWN = 3;

export function addPrivacyCommands(program: Command): void {
  stackCommand(
    program
      .command('export-person')
      .description('write all that is held on one person to a file')
      .requiredOption('--to <file>', 'a new file, for lines of JSON')
      .option('--email <address>')
      .option('--phone <number>')
      .option('--user-id <id>')
      .option('--profile <id>')
      .option('--request <id>', 'from: tributary data-requests'),
    exportPerson,
    exportedText,
  );

  stackCommand(
    paged(program.command('data-requests'))
      .description("list people's requests for their data, by due date")
      .option('--status <status>', 'open, answered or all (default: open)'),
    ({ api, query }) => api('GET /data-requests', { query }),
    ({ requests, next_cursor }) =>
      requests.length === 0
        ? 'No requests.'
        : table(['id', 'source', 'from', 'due', 'answered'], requests.map(requestRow)) + moreText(next_cursor),
  );

  stackCommand(
    paged(program.command('audit'))
      .description("list operators' changes and reads of personal data, newest first")
      .option('--actor <reference>', "to a token's secret, such as env:ADMIN_TOKEN")
      .option('--id <id>', 'of a profile, an export, a segment or the like')
      .option('--since <time>')
      .option('--until <time>'),
    ({ api, query }) => api('GET /audit', { query }),
    ({ entries, next_cursor }) =>
      (entries.length === 0
        ? 'No entries.'
        : table(['at', 'actor', 'request', 'outcome', 'ids'], entries.map(entryRow))) + moreText(next_cursor),
  );
}

function requestRow({ id, source, email, phone, customer_id, due_at, answered_at }: DataRequest): unknown[] {
  return [id, source, email ?? phone ?? customer_id, due_at.slice(0, 10), answered_at?.slice(0, 10)];
}

function entryRow({ at, actor, method, route, outcome, error, ids }: AuditEntry): unknown[] {
  const more = ids.length > IDS_SHOWN ? ` and ${ids.length - IDS_SHOWN} more` : '';
  return [
    at,
    actor,
    `${method} ${route}`,
    error ? `${outcome}: ${error}` : outcome,
    ids.slice(0, IDS_SHOWN).join(' ') + more,
  ];
}
