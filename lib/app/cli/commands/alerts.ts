import type { Command } from 'commander';
import { KINDS, NOTICES } from '../../../operations/alerts/finding.ts';
import type { Alert } from '../../../operations/alerts/store.ts';
import { table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

export function addAlertCommands(program: Command): void {
  stackCommand(
    paged(program.command('alerts'))
      .description('list alerts and reports, newest first')
      .option('--open', 'only the faults that have not cleared')
      .option('--kind <kind>', Object.keys(KINDS).join(', ')),
    ({ api, options }) => api('GET /alerts', { query: options }),
    ({ alerts, next_cursor }) =>
      alerts.length === 0
        ? 'No alerts.'
        : table(['raised', 'kind', 'state', 'message'], alerts.map(alertRow)) + moreText(next_cursor),
  );

  stackCommand(
    program.command('report').description('look for faults and send unsent alerts now, and not within five minutes'),
    ({ api }) => api('POST /report'),
    () => 'Started. See the outcome with: tributary alerts',
  );
}

function alertRow({ raised_at, kind, closed_at, message, unsent, send_error }: Alert): unknown[] {
  const state = NOTICES.includes(kind) ? 'notice' : closed_at ? 'closed' : 'open';
  const trouble = send_error ? ` (Not yet sent to ${unsent.join(' or ')}. ${send_error})` : '';
  return [raised_at, kind, state, message + trouble];
}
