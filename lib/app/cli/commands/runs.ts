import type { Command } from 'commander';
import type { RunRecord } from '../../../platform/runs/read.ts';
import { table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

export function addRunCommands(program: Command): void {
  stackCommand(
    paged(program.command('runs'))
      .description('list what the jobs have done, newest first')
      .option('--job <name>', 'such as clean or merge')
      .option('--status <status>', 'running, succeeded or failed')
      .option('--correlation-id <id>'),
    ({ api, query }) => api('GET /runs', { query }),
    ({ runs, next_cursor }) =>
      table(['started', 'job', 'status', 'ms', 'outcome'], runs.map(runRow)) + moreText(next_cursor),
  );

  stackCommand(
    paged(program.command('trace <row>')).description(
      'find the raw lines behind a subject, such as order:shop:1001, or a record id',
    ),
    ({ api, args: [row = ''], query }) =>
      api('GET /trace', { query: { [row.includes(':') ? 'subject' : 'record_id']: row, ...query } }),
    ({ records, next_cursor }) =>
      records.length === 0
        ? 'No loaded record matches.'
        : table(
            ['received', 'raw file', 'line'],
            records.map(({ received_at, raw_key, line }) => [received_at, raw_key, line]),
          ) + moreText(next_cursor),
  );
}

function runRow({ started_at, job, status, duration_ms, counts, error }: RunRecord): unknown[] {
  const counted = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
  return [started_at, job, status, duration_ms, error ?? counted.join(', ')];
}
