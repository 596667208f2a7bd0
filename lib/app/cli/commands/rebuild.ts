import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { RebuildChanges } from '../../../pipeline/generations/changes.ts';
import type { RebuildRequest } from '../../../pipeline/generations/requests.ts';
import type { RebuildView } from '../../api/routes/rebuild.ts';
import { table } from '../print.ts';
import { type CommandCall, stackCommand } from '../stack-command.ts';

const POLL_MS = 500;

export function addRebuildCommands(program: Command): void {
  stackCommand(
    program
      .command('rebuild')
      .description("process all the raw files again under today's configuration, and swap the new tables in")
      .option('--engine <engine>', 'duckdb, spark, or auto to choose by size (the default)')
      .option('--force', 'publish even if the checks object')
      .option('--keep-unreadable', 'take a raw file that cannot be read as it was last cleaned')
      .option('--rollback', 'go back to the tables from before the last rebuild')
      .option('--cancel', 'stop the one that is running'),
    async (call) => {
      const { api, options, target } = call;
      const { rollback, cancel, engine, force, keepUnreadable } = options;
      // The route refuses an engine that it does not know.
      const body = {
        engine: engine as RebuildRequest['engine'],
        force: Boolean(force),
        keep_unreadable: Boolean(keepUnreadable),
      };
      if (cancel) {
        const [last] = (await api('GET /rebuilds', { query: { limit: 1 } })).rebuilds;
        return api('POST /rebuilds/{id}/cancel', { params: { id: last?.id ?? 0 } });
      }
      // Load what was sent a moment ago. Only the local stack can, since only there does a flush wait for its work.
      if (target.local) await api('POST /flush');
      const rebuild = await follow(call, await (rollback ? api('POST /rollbacks') : api('POST /rebuilds', { body })));
      if (rebuild.status !== 'succeeded') {
        const lines = [
          `The ${rebuild.kind} ${rebuild.status === 'failed' ? 'failed' : 'was cancelled'}, and the tables are as they were.`,
        ];
        throw new TributaryError(
          'rebuild_failed',
          [...lines, rebuild.error, rebuild.changes && changesText(rebuild.changes)].filter(Boolean).join('\n'),
        );
      }
      if (target.local) await api('POST /flush');
      return rebuild;
    },
    ({ kind, status, changes }) =>
      status === 'cancelled' || !changes
        ? `The ${kind} is cancelled.`
        : `The ${kind} is published.\n${changesText(changes)}`,
  );
}

async function follow({ api }: CommandCall, started: RebuildView): Promise<RebuildView> {
  let [rebuild, shown] = [started, ''];
  for (
    ;
    rebuild.status === 'running';
    rebuild = await sleep(POLL_MS).then(() => api('GET /rebuilds/{id}', { params: { id: started.id } }))
  ) {
    const { phase, progress, error } = rebuild;
    const details = {
      cleaning: `${progress?.records_cleaned} of ${progress?.records} records`,
      computing:
        progress?.buckets === progress?.buckets_loaded
          ? `${progress?.subjects_left} subjects to go`
          : `on Spark, ${progress?.buckets_loaded} of ${progress?.buckets} buckets loaded`,
    }[phase as string];
    const line = error ? `${phase}: trying again after ${error}` : details && progress ? `${phase}: ${details}` : phase;
    if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`);
    else if (phase !== shown) console.error(line);
    shown = phase;
  }
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  return rebuild;
}

function changesText({ tables, records, total_spent, kept_files = {} }: RebuildChanges): string {
  const outcomes = (['loaded', 'ignored', 'quarantined'] as const).map((outcome) => [
    `records ${outcome}`,
    records.before[outcome],
    records.after[outcome],
  ]);
  const counts = table(
    ['', 'before', 'after', 'added', 'removed', 'changed'],
    [
      ...Object.entries(tables).map(([name, { before, after, added, removed, changed }]) => [
        name,
        before,
        after,
        added,
        removed,
        changed,
      ]),
      ...outcomes,
      ['total spent', total_spent.before, total_spent.after],
    ],
  );
  const kept = Object.entries(kept_files).map(
    ([source, files]) => `${source}: ${files} of its raw files could not be read, and stand as they were last cleaned.`,
  );
  return [counts, ...kept].join('\n');
}
