import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { Answer } from '../../client/typed.ts';
import { printable, table } from '../print.ts';
import { type CommandCall, moreText, paged, stackCommand } from '../stack-command.ts';
import { outlineText } from '../text/outline.ts';

type ErasureView = Answer<'GET /erasures/{id}'>;
type Preview = Answer<'POST /erasures/preview'>;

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
      .option('--dry-run', 'show whom it would erase, and from where')
      .option('--if-version <version>', 'only if the profile is still as it was read')
      .option('--yes', 'confirm that it cannot be undone'),
    erase,
    (answer) => ('profile' in answer ? previewText(answer) : erasureText(answer)),
  );

  stackCommand(
    paged(program.command('erasures [id]'))
      .description("list the erasures, newest first, or show one's receipt")
      .option('--status <status>', 'awaiting_approval, running, succeeded or declined'),
    ({ api, query, args: [id] }): Promise<ErasureView | Answer<'GET /erasures'>> =>
      id ? api('GET /erasures/{id}', { params: { id } }) : api('GET /erasures', { query }),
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
    (call) => start(call, () => call.api('POST /erasures/{id}/approve', { params: { id: call.args[0] ?? '' } })),
    erasureText,
  );

  stackCommand(
    program.command('decline-erasure <id>').description("keep a source's customers in spite of Shopify's shop/redact"),
    ({ api, args: [id = ''] }) => api('POST /erasures/{id}/decline', { params: { id } }),
    erasureText,
  );
}

function erase(call: CommandCall): Promise<ErasureView | Preview> {
  const { api, options } = call;
  const { email, phone, userId: user_id, profile: profile_id, ifVersion: version } = options;
  const value_only = Boolean(options.valueOnly);
  const person = { email, phone, user_id, profile_id };
  if (Object.values(person).filter((value) => value !== undefined).length !== 1)
    throw new TributaryError('invalid_option', 'Give one of --email, --phone, --user-id and --profile.');
  if (!options.dryRun) return start(call, () => api('POST /erasures', { body: { ...person, value_only, version } }));
  if (value_only) throw new TributaryError('invalid_option', '--value-only erases no profile, so it has no --dry-run.');
  return api('POST /erasures/preview', { body: person });
}

function previewText({ profile, warning }: Preview): string {
  if (!profile) return `Nothing was changed. ${warning}`;
  const { names, destinations, left_to_others, version } = profile;
  const lines = [
    names.length > 1 && `  known as ${names.join('; ')}`,
    `  sent to ${destinations.join(', ') || 'no destination'}`,
    ...left_to_others.map(({ type, value }) => `  ${type}:${value} stays with somebody else who goes by it`),
    `To erase exactly this person, in place of --dry-run give: --yes --if-version ${version}`,
  ];
  return ['Nothing was changed. It would erase:', outlineText(profile), ...lines.filter(Boolean).map(printable)].join(
    '\n',
  );
}

async function start({ api, options, target }: CommandCall, request: () => Promise<ErasureView>): Promise<ErasureView> {
  if (!options.yes) throw new TributaryError('unconfirmed', 'An erasure cannot be undone. To go ahead, add --yes.');
  const erasure = await request();
  // Only on the local stack does a flush wait for the work, so only there can the finished erasure be shown.
  if (!target.local) return erasure;
  await api('POST /flush');
  return api('GET /erasures/{id}', { params: { id: erasure.id } });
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
  if (erasure.reached_nobody)
    return `Erasure ${id} erased nobody. It ended at ${finished_at}.${warning}\n${table(['receipt', ''], counts.sort())}`;
  const nothing = receipt.records ? '' : '\nNo record of theirs was found.';
  return `Erasure ${id} ended at ${finished_at}.\n${table(['receipt', ''], counts.sort())}${nothing}${warning}`;
}

function standing({ status, phase, waiting_for, error, warning, reached_nobody }: ErasureView): string {
  if (error) return `failing (${phase}), and is tried again every five minutes: ${error}`;
  if (waiting_for.length > 0) return `waiting for ${waiting_for.join(', ')}`;
  if (phase) return `${status} (${phase})`;
  if (reached_nobody) return 'erased nobody';
  return warning ? `${status}, with a warning` : status.replace('_', ' ');
}
