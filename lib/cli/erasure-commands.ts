import type { Command } from 'commander';
import type { ErasureView } from '../api/erasure-routes.ts';
import { TributaryError } from '../errors.ts';
import { table } from './print.ts';
import { type Call, moreText, paged, queryOf, stackCommand } from './stack-commands.ts';

export function addErasureCommands(program: Command): void {
  stackCommand(
    program
      .command('erase')
      .description('erase one person from every table, file and destination, for good')
      .option('--email <address>')
      .option('--phone <number>')
      .option('--user-id <id>')
      .option('--profile <id>')
      .option('--value-only', 'only take this email or phone out of every record, as for one that many people gave')
      .option('--yes', 'confirm that it cannot be undone'),
    erase,
    erasureText,
  );

  stackCommand(
    paged(program.command('erasures [id]'))
      .description("list the erasures, newest first, or show one's receipt")
      .option('--status <status>', 'awaiting_approval, running, succeeded or declined'),
    ({ api, options, args: [id] }) =>
      api<ErasureView | { erasures: ErasureView[]; next_cursor?: string }>(
        'GET',
        id ? `/erasures/${encodeURIComponent(id)}` : `/erasures${queryOf(options)}`,
      ),
    (answer) => {
      if (!('erasures' in answer)) return erasureText(answer);
      const rows = answer.erasures.map((one) => [one.id, one.reason, one.requested_at, standing(one)]);
      return rows.length === 0
        ? 'No erasures.'
        : table(['id', 'reason', 'requested', 'status'], rows) + moreText(answer.next_cursor);
    },
  );

  stackCommand(
    program
      .command('approve-erasure <id>')
      .description("erase every customer of a source, as Shopify's shop/redact has asked")
      .option('--yes', 'confirm that it cannot be undone'),
    (call) => start(call, `/erasures/${encodeURIComponent(call.args[0] ?? '')}/approve`),
    erasureText,
  );

  stackCommand(
    program.command('decline-erasure <id>').description("keep a source's customers in spite of Shopify's shop/redact"),
    ({ api, args: [id = ''] }) => api<ErasureView>('POST', `/erasures/${encodeURIComponent(id)}/decline`),
    erasureText,
  );
}

function erase(call: Call): Promise<ErasureView> {
  const { email, phone, userId: user_id, profile: profile_id, valueOnly: value_only } = call.options;
  const person = { email, phone, user_id, profile_id };
  if (Object.values(person).filter((value) => value !== undefined).length !== 1)
    throw new TributaryError('invalid_option', 'Give one of --email, --phone, --user-id and --profile.');
  return start(call, '/erasures', { ...person, value_only });
}

async function start({ api, options, target }: Call, path: string, body?: object): Promise<ErasureView> {
  if (!options.yes) throw new TributaryError('unconfirmed', 'An erasure cannot be undone. To go ahead, add --yes.');
  const erasure = await api<ErasureView>('POST', path, body);
  // Only a local flush waits.
  if (!target.local) return erasure;
  await api('POST', '/flush');
  return api('GET', `/erasures/${erasure.id}`);
}

function erasureText(erasure: ErasureView): string {
  const { id, source, status, finished_at, receipt } = erasure;
  const warning = erasure.warning ? `\nWarning: ${erasure.warning}` : '';
  if (status === 'declined') return `Erasure ${id} was declined at ${finished_at}. Nothing was erased.`;
  if (status === 'awaiting_approval') {
    const choices = `To do so: tributary approve-erasure ${id} --yes\nTo keep them: tributary decline-erasure ${id}`;
    return `Erasure ${id} awaits approval. It would erase every customer of the source ${source}.\n${choices}`;
  }
  if (status === 'running')
    return `Erasure ${id} is ${standing(erasure)}${warning}\nFollow it with: tributary erasures ${id}`;
  const counts = Object.entries(receipt).map(([name, count]) => [name.replaceAll('_', ' '), count]);
  const nothing = receipt.records ? '' : '\nNo record of theirs was found.';
  return `Erasure ${id} ended at ${finished_at}.\n${table(['receipt', ''], counts.sort())}${nothing}${warning}`;
}

function standing({ status, phase, waiting_for, error, warning }: ErasureView): string {
  if (error) return `failing (${phase}), and is tried again every five minutes: ${error}`;
  if (waiting_for.length > 0) return `waiting for ${waiting_for.join(', ')}`;
  if (phase) return `${status} (${phase})`;
  return warning ? `${status}, with a warning` : status.replace('_', ' ');
}
