import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { Forecast } from '../../../activation/syncs/dry-run.ts';
import type { DestinationSummary as Summary } from '../../../activation/syncs/health.ts';
import type { PastDelivery, RejectedRow } from '../../../activation/syncs/history.ts';
import type { Lift } from '../../../activation/syncs/lift.ts';
import type { PastSync } from '../../../activation/syncs/syncs.ts';
import { TributaryError } from '../../../core/errors.ts';
import { counted, printable } from '../print.ts';
import { type Call, moreText, paged, queryOf, stackCommand } from '../stack-command.ts';
import {
  deliveriesText,
  destinationsText,
  destinationText,
  forecastsText,
  liftText,
  outlookText,
  rejectionsText,
  syncsText,
} from '../text/destinations.ts';

type Page<Items> = Items & { next_cursor?: string };
type Test = NonNullable<Summary['last_test']>;

const TEST_SECONDS = 120;

export function addDestinationCommands(program: Command): void {
  const destinations = program.command('destinations').description('see and steer what is sent where');
  addReports(destinations);
  addControls(destinations);
  addSettings(destinations);
}

function addReports(destinations: Command): void {
  stackCommand(
    paged(destinations.command('list', { isDefault: true })).description('list the destinations, with their health'),
    ({ untypedApi, options }) =>
      untypedApi<Page<{ destinations: Summary[] }>>('GET', `/destinations${queryOf(options)}`),
    (answer) => destinationsText(answer.destinations) + moreText(answer.next_cursor),
  );

  stackCommand(
    destinations.command('show <name>').description('print one destination'),
    ({ untypedApi, args }) => untypedApi<Summary>('GET', pathOf(args)),
    destinationText,
  );

  stackCommand(
    paged(destinations.command('syncs <name>'))
      .description('list its syncs, newest first, with whom each left out and why')
      .option('--segment <name>'),
    ({ untypedApi, args, options }) =>
      untypedApi<Page<{ syncs: PastSync[] }>>('GET', `${pathOf(args)}/syncs${queryOf(options)}`),
    ({ syncs, next_cursor }) => syncsText(syncs) + moreText(next_cursor),
  );

  stackCommand(
    paged(destinations.command('history <name>'))
      .description('list its deliveries, newest first')
      .option('--segment <name>'),
    ({ untypedApi, args, options }) =>
      untypedApi<Page<{ deliveries: PastDelivery[] }>>('GET', `${pathOf(args)}/history${queryOf(options)}`),
    ({ deliveries, next_cursor }) => deliveriesText(deliveries) + moreText(next_cursor),
  );

  stackCommand(
    paged(destinations.command('rejections <name>'))
      .description('list who was set aside, and why')
      .option('--segment <name>'),
    ({ untypedApi, args, options }) =>
      untypedApi<Page<{ rejections: RejectedRow[] }>>('GET', `${pathOf(args)}/rejections${queryOf(options)}`),
    ({ rejections, next_cursor }) => rejectionsText(rejections) + moreText(next_cursor),
  );

  stackCommand(
    destinations
      .command('dry-run <name> [segment]')
      .description('say what a sync would do; the segment need not be attached yet'),
    ({ untypedApi, args: [name = '', segment] }) =>
      untypedApi<{ audiences: Forecast[]; obstacle: string | null }>('POST', `${pathOf([name])}/dry-run`, { segment }),
    ({ audiences, obstacle }) => forecastsText(audiences, obstacle),
  );

  stackCommand(
    destinations.command('lift <name> <segment>').description('compare what was bought with the hold-out group'),
    ({ untypedApi, args }) => untypedApi<Lift>('GET', `${pathOf(args)}/lift`),
    liftText,
  );
}

function addControls(destinations: Command): void {
  stackCommand(
    destinations.command('test <name>').description('try its credentials, and change nothing'),
    testCredentials,
    ({ is_ok, message }) => `${is_ok ? 'It works.' : 'It failed.'} ${printable(message)}`,
  );

  const controls: [action: string, description: string, text: (summary: Summary) => string][] = [
    ['pause', 'send nothing after the batch that is under way', destinationText],
    ['resume', 'end a pause, or the wait for a retry', outlookText],
    ['resync', 'send every member again', (summary) => `A resync of every member is queued.\n${outlookText(summary)}`],
  ];
  for (const [action, description, text] of controls) {
    stackCommand(
      destinations.command(`${action} <name>`).description(description),
      ({ untypedApi, args }) => untypedApi<Summary>('POST', `${pathOf(args)}/${action}`),
      text,
    );
  }

  stackCommand(
    destinations
      .command('approve <name> <segment>')
      .description('let the removal that the brake is holding back go ahead')
      .option('--at-most <count>', 'refuse if it has grown past this many members'),
    ({ untypedApi, args, options }) =>
      untypedApi<Summary & { approved: number }>('POST', `${pathOf(args)}/approve`, {
        at_most: numeric(options.atMost),
      }),
    ({ approved, obstacle }) =>
      `Approved the removal of ${counted(approved, 'member')}.${obstacle ? `\n${printable(obstacle)}` : ''}`,
  );
}

function addSettings(destinations: Command): void {
  stackCommand(
    destinations.command('attach <name> <segment>').description('start sending a segment'),
    ({ untypedApi, args }) => untypedApi<Summary>('PUT', pathOf(args)),
    outlookText,
  );

  stackCommand(
    destinations
      .command('detach <name> <segment>')
      .description('stop sending a segment, and leave its audience as it is'),
    ({ untypedApi, args }) => untypedApi<Summary>('DELETE', pathOf(args)),
    destinationText,
  );

  stackCommand(
    webhookOptions(destinations.command('create <name>')).description('save a signed webhook, and print its secret'),
    ({ untypedApi, args: [name], options }) =>
      untypedApi<{ secret: string }>('POST', '/destinations', { name, ...webhookIn(options) }),
    secretText,
  );

  stackCommand(
    webhookOptions(destinations.command('edit <name>'))
      .description('change these settings of a saved webhook')
      .option('--new-receiver', 'with --url: it holds nobody yet, so send it every member'),
    async ({ untypedApi, args, options }) => {
      const { settings, version } = await untypedApi<Summary>('GET', pathOf(args));
      if (!settings.url) throw new TributaryError('not_editable', 'Only a saved webhook can be edited, by an admin.');
      if (options.newReceiver && !options.url)
        throw new TributaryError('invalid_option', '--new-receiver needs its --url.');
      const body = { ...settings, ...webhookIn(options), is_new_receiver: options.newReceiver, version };
      return untypedApi<Summary>('PUT', pathOf(args), body);
    },
    outlookText,
  );

  stackCommand(
    destinations.command('new-secret <name>').description("replace a saved webhook's secret"),
    ({ untypedApi, args }) => untypedApi<{ secret: string }>('POST', `${pathOf(args)}/secret`),
    secretText,
  );

  stackCommand(
    destinations.command('delete <name>').description('delete a saved webhook'),
    ({ untypedApi, args }) => untypedApi<{ name: string }>('DELETE', pathOf(args)),
    ({ name }) => `Deleted ${name}.`,
  );
}

async function testCredentials({ untypedApi, args }: Call): Promise<Test> {
  const { correlation_id } = await untypedApi<{ correlation_id: string }>('POST', `${pathOf(args)}/test`);
  for (const end = Date.now() + TEST_SECONDS * 1000; Date.now() < end; await sleep(500)) {
    const { last_test } = await untypedApi<Pick<Summary, 'last_test'>>('GET', `${pathOf(args)}/test`);
    if (last_test?.correlation_id !== correlation_id) continue;
    if (!last_test.is_ok) process.exitCode = 1;
    return last_test;
  }
  throw new TributaryError(
    'no_result',
    `The test has no result yet. Look later with: tributary destinations show ${args[0]}`,
  );
}

/** Of a destination, or of one of its segments. */
function pathOf(names: string[]): string {
  return `/destinations/${names.map(encodeURIComponent).join('/segments/')}`;
}

function webhookOptions(command: Command): Command {
  return command
    .option('--url <url>', 'at a public address')
    .option('--batch-size <count>', 'profiles in a request, up to 1000 (at first: 100)')
    .option('--consent <channel>', 'email, sms, any or none (at first: none)')
    .option('--holdout-percent <percent>', 'up to 50 (at first: 0)');
}

function webhookIn({ url, batchSize, consent, holdoutPercent }: Call['options']): object {
  const settings = { url, batch_size: numeric(batchSize), consent, holdout_percent: numeric(holdoutPercent) };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

/** Anything else is left for the API to explain. */
function numeric(text: string | undefined): number | string | undefined {
  return text && /^\d+$/.test(text) ? Number(text) : text;
}

function secretText({ secret }: { secret: string }): string {
  return `Requests are signed with this secret. Keep it now, since it is never shown again:\n${secret}`;
}
