import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { tablesBehind } from '../../../analytics/lake/status.ts';
import { TributaryError } from '../../../core/errors.ts';
import type { Answer } from '../../client/typed.ts';
import { table } from '../print.ts';
import { type CommandCall, stackCommand } from '../stack-command.ts';

const POLL_MS = 500;

export function addLakeCommands(program: Command): void {
  stackCommand(
    program
      .command('lake')
      .description('publish the curated tables as Parquet, for Athena')
      .option('--status', 'only show what was last published'),
    (call) => (call.options.status ? call.api('GET /lake') : publish(call)),
    ({ tables }) =>
      tables.length === 0
        ? 'Nothing has been published. Publish it with: tributary lake'
        : table(
            ['table', 'rows', 'files', 'as of'],
            tables.map(({ name, rows, files, as_of }) => [name, rows, files, as_of]),
          ),
  );
}

async function publish({ api, target }: CommandCall): Promise<Answer<'GET /lake'>> {
  // Load what was sent a moment ago. Only the local stack can, since only there does a flush wait for its work.
  if (target.local) await api('POST /flush');
  const { correlation_id, since } = await api('POST /lake');
  for (;;) {
    await sleep(POLL_MS);
    const status = await api('GET /lake');
    if (tablesBehind(status.tables, since).length === 0) return status;
    const [failed] = (await api('GET /runs', { query: { job: 'lake', status: 'failed', correlation_id } })).runs;
    if (failed) throw new TributaryError('lake_failed', failed.error ?? 'The lake was not published.');
  }
}
