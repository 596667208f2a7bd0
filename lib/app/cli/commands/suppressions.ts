import type { Command } from 'commander';
import { REASONS } from '../../../activation/suppressions/journal.ts';
import type { Suppression } from '../../../activation/suppressions/list.ts';
import { counted, table } from '../print.ts';
import { moreText, paged, queryOf, stackCommand } from '../stack-command.ts';

interface Listing {
  suppressions: Suppression[];
  counts: Record<string, number>;
  next_cursor?: string;
}

export function addSuppressionCommands(program: Command): void {
  const suppressions = program.command('suppressions').description('email addresses that marketing must not use');

  stackCommand(
    paged(suppressions.command('list', { isDefault: true }))
      .description('list them, or look one up')
      .option('--address <address>')
      .option('--reason <reason>', REASONS.join(', ')),
    ({ untypedApi, options }) => untypedApi<Listing>('GET', `/suppressions${queryOf(options)}`),
    listingText,
  );

  stackCommand(
    suppressions
      .command('add <address...>')
      .description('keep addresses out of every marketing destination')
      .option('--reason <reason>', `${REASONS.join(', ')} (default: manual)`),
    ({ untypedApi, args, options }) =>
      untypedApi<{ added: number; unchanged: number }>('POST', '/suppressions', { addresses: args, ...options }),
    ({ added, unchanged }) =>
      `Suppressed ${counted(added, 'address', 'addresses')}.${unchanged ? ` Listed already: ${unchanged}.` : ''}`,
  );

  stackCommand(
    suppressions
      .command('lift <address...>')
      .description('take addresses off the list')
      .option('--has-consented', 'those who unsubscribed or complained have since asked for email again'),
    ({ untypedApi, args, options }) =>
      untypedApi<{ lifted: number; unchanged: number }>('POST', '/suppressions/lift', {
        addresses: args,
        has_consented: options.hasConsented,
      }),
    ({ lifted, unchanged }) =>
      `Lifted ${counted(lifted, 'suppression')}.${unchanged ? ` Not on the list: ${unchanged}.` : ''}`,
  );
}

function listingText({ suppressions, counts, next_cursor }: Listing): string {
  const rows = suppressions.map(({ address, reason, suppressed_at }) => [address, reason, suppressed_at]);
  const totals = Object.entries(counts).flatMap(([reason, count]) => (count > 0 ? `${count} ${reason}` : []));
  if (totals.length === 0) return 'No address is suppressed.';
  const listed = rows.length > 0 ? table(['address', 'reason', 'since'], rows) : 'No suppression matches.';
  return `${listed}\nIn all: ${totals.join(', ')}${moreText(next_cursor)}`;
}
