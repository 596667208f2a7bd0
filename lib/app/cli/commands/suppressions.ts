import type { Command } from 'commander';
import { REASONS, type Reason } from '../../../activation/suppressions/journal.ts';
import type { Answer } from '../../client/typed.ts';
import { counted, table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

export function addSuppressionCommands(program: Command): void {
  const suppressions = program.command('suppressions').description('email addresses that marketing must not use');

  stackCommand(
    paged(suppressions.command('list', { isDefault: true }))
      .description('list them, or look one up')
      .option('--address <address>')
      .option('--reason <reason>', REASONS.join(', ')),
    ({ api, query }) => api('GET /suppressions', { query }),
    listingText,
  );

  stackCommand(
    suppressions
      .command('add <address...>')
      .description('keep addresses out of every marketing destination')
      .option('--reason <reason>', `${REASONS.join(', ')} (default: manual)`),
    // The API checks the reason, and suggests the one that was meant.
    ({ api, args, options }) =>
      api('POST /suppressions', { body: { addresses: args, reason: options.reason as Reason | undefined } }),
    ({ added, unchanged }) =>
      `Suppressed ${counted(added, 'address', 'addresses')}.${unchanged ? ` Listed already: ${unchanged}.` : ''}`,
  );

  stackCommand(
    suppressions
      .command('lift <address...>')
      .description('take addresses off the list')
      .option('--has-consented', 'those who unsubscribed or complained have since asked for email again'),
    ({ api, args, options }) =>
      api('POST /suppressions/lift', { body: { addresses: args, has_consented: Boolean(options.hasConsented) } }),
    ({ lifted, unchanged }) =>
      `Lifted ${counted(lifted, 'suppression')}.${unchanged ? ` Not on the list: ${unchanged}.` : ''}`,
  );
}

function listingText({ suppressions, counts, next_cursor }: Answer<'GET /suppressions'>): string {
  const rows = suppressions.map(({ address, reason, suppressed_at }) => [address, reason, suppressed_at]);
  const totals = Object.entries(counts).flatMap(([reason, count]) => (count > 0 ? `${count} ${reason}` : []));
  if (totals.length === 0) return 'No address is suppressed.';
  const listed = rows.length > 0 ? table(['address', 'reason', 'since'], rows) : 'No suppression matches.';
  return `${listed}\nIn all: ${totals.join(', ')}${moreText(next_cursor)}`;
}
