import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { Refusals } from '../../../intake/ingest/refusals.ts';
import type { TestRecord } from '../../../pipeline/tail/test-outcome.ts';
import type { SourceList } from '../../api/routes/sources.ts';
import { counted, table } from '../print.ts';
import { type CommandCall, stackCommand } from '../stack-command.ts';

const POLL_MS = 500;
const LONGEST_TEST_MS = 5 * 60_000;

export function addSourceCommands(program: Command): void {
  stackCommand(
    program.command('sources').description('list the sources, with the requests that each refused in the last day'),
    ({ api }) => api('GET /sources'),
    (list) => {
      const rows = list.sources.map(({ name, type, last_received_at, refused }) => [
        name,
        type,
        last_received_at ?? 'none yet',
        refused,
      ]);
      const sources = table(['name', 'type', 'last record', 'refused'], rows);
      return [sources, ...addressLines(list), ...refusalLines(list)].join('\n');
    },
  );

  stackCommand(
    program
      .command('send-test <source>')
      .description('sign a test record, and follow it through the pipeline; it adds nothing to your data'),
    sendTest,
    ({ id }) => `The test record ${id} was accepted, and went through the pipeline. It added nothing to your data.`,
  );
}

function addressLines({ sources, public_url }: SourceList): string[] {
  if (!public_url) return [];
  return sources.flatMap(({ name, way_in, webhook_path }) => {
    if (webhook_path) return `${name} takes webhooks at ${public_url}${webhook_path}`;
    return way_in === 'tracking' ? `${name} takes tracking calls at ${public_url}` : [];
  });
}

function refusalLines({ sources, misaddressed }: SourceList): string[] {
  const line = (name: string, { requests, is_lower_bound, is_shared, last_at, cause, fix }: Refusals): string =>
    `${name}: Refused ${is_lower_bound ? 'at least ' : ''}${counted(requests, 'request')}` +
    `${is_shared ? ' that may have been meant for another source' : ''}, last at ${last_at}. ${cause} ${fix}`;
  return [
    ...sources.flatMap(({ name, refusals }) => refusals.map((one) => line(name, one))),
    ...(misaddressed ? [line('No source', misaddressed)] : []),
  ];
}

async function sendTest({ api, args: [source = ''] }: CommandCall): Promise<TestRecord> {
  const deadline = Date.now() + LONGEST_TEST_MS;
  let test = await api('POST /sources/{source}/test-records', { params: { source } });
  while (test.status === 'queued' || test.status === 'pending') {
    if (Date.now() > deadline)
      throw new TributaryError('still_running', `The test record is still ${test.status}. See: tributary doctor`);
    await sleep(POLL_MS);
    const before = test.status;
    test = await api('GET /sources/{source}/test-records/{id}', { params: { source, id: test.id } });
    if (test.status === 'pending' && before === 'queued') await api('POST /flush', { body: { source } });
  }
  if (test.error) throw new TributaryError('test_failed', `The test failed. ${test.error}`);
  return test;
}
