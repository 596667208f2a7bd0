import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import type { z } from 'zod';
import type { savedWebhookSettings } from '../../../activation/destinations/webhook/index.ts';
import type { DestinationSummary as Summary } from '../../../activation/syncs/health.ts';
import type { CredentialTest } from '../../../activation/syncs/state.ts';
import { TributaryError } from '../../../core/errors.ts';
import { numberIn } from '../arguments.ts';
import { counted, printable } from '../print.ts';
import { type CommandCall, moreText, paged, stackCommand } from '../stack-command.ts';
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

type Webhook = z.input<typeof savedWebhookSettings>;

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
    ({ api, query }) => api('GET /destinations', { query }),
    (answer) => destinationsText(answer.destinations) + moreText(answer.next_cursor),
  );

  stackCommand(
    destinations.command('show <name>').description('print one destination'),
    ({ api, args }) => api('GET /destinations/{name}', { params: paramsIn(args) }),
    destinationText,
  );

  stackCommand(
    paged(destinations.command('syncs <name>'))
      .description('list its syncs, newest first, with whom each left out and why')
      .option('--segment <name>'),
    ({ api, args, query }) => api('GET /destinations/{name}/syncs', { params: paramsIn(args), query }),
    ({ syncs, next_cursor }) => syncsText(syncs) + moreText(next_cursor),
  );

  stackCommand(
    paged(destinations.command('history <name>'))
      .description('list its deliveries, newest first')
      .option('--segment <name>'),
    ({ api, args, query }) => api('GET /destinations/{name}/history', { params: paramsIn(args), query }),
    ({ deliveries, next_cursor }) => deliveriesText(deliveries) + moreText(next_cursor),
  );

  stackCommand(
    paged(destinations.command('rejections <name>'))
      .description('list who was set aside, and why')
      .option('--segment <name>'),
    ({ api, args, query }) => api('GET /destinations/{name}/rejections', { params: paramsIn(args), query }),
    ({ rejections, next_cursor }) => rejectionsText(rejections) + moreText(next_cursor),
  );

  stackCommand(
    destinations
      .command('dry-run <name> [segment]')
      .description('say what a sync would do; the segment need not be attached yet'),
    ({ api, args: [name = '', segment] }) =>
      api('POST /destinations/{name}/dry-run', { params: { name }, body: { segment } }),
    ({ audiences, obstacle }) => forecastsText(audiences, obstacle),
  );

  stackCommand(
    destinations.command('lift <name> <segment>').description('compare what was bought with the hold-out group'),
    ({ api, args }) => api('GET /destinations/{name}/segments/{segment}/lift', { params: paramsIn(args) }),
    liftText,
  );
}

function addControls(destinations: Command): void {
  stackCommand(
    destinations.command('test <name>').description('try its credentials, and change nothing'),
    testCredentials,
    ({ is_ok, message }) => `${is_ok ? 'It works.' : 'It failed.'} ${printable(message)}`,
  );

  const controls: [action: 'pause' | 'resume' | 'resync', description: string, text: (summary: Summary) => string][] = [
    ['pause', 'send nothing after the batch that is under way', destinationText],
    ['resume', 'end a pause, or the wait for a retry', outlookText],
    ['resync', 'send every member again', (summary) => `A resync of every member is queued.\n${outlookText(summary)}`],
  ];
  for (const [action, description, text] of controls) {
    stackCommand(
      destinations.command(`${action} <name>`).description(description),
      ({ api, args }) => api(`POST /destinations/{name}/${action}`, { params: paramsIn(args) }),
      text,
    );
  }

  stackCommand(
    destinations
      .command('approve <name> <segment>')
      .description('let the removal that the brake is holding back go ahead')
      .option('--at-most <count>', 'refuse if it has grown past this many members'),
    ({ api, args, options }) =>
      api('POST /destinations/{name}/segments/{segment}/approve', {
        params: paramsIn(args),
        body: { at_most: numberIn(options.atMost) },
      }),
    ({ approved, obstacle }) =>
      `Approved the removal of ${counted(approved, 'member')}.${obstacle ? `\n${printable(obstacle)}` : ''}`,
  );
}

function addSettings(destinations: Command): void {
  stackCommand(
    destinations.command('attach <name> <segment>').description('start sending a segment'),
    ({ api, args }) => api('PUT /destinations/{name}/segments/{segment}', { params: paramsIn(args) }),
    outlookText,
  );

  stackCommand(
    destinations
      .command('detach <name> <segment>')
      .description('stop sending a segment, and leave its audience as it is'),
    ({ api, args }) => api('DELETE /destinations/{name}/segments/{segment}', { params: paramsIn(args) }),
    destinationText,
  );

  stackCommand(
    webhookOptions(destinations.command('create <name>')).description('save a signed webhook, and print its secret'),
    ({ api, args: [name = ''], options }) => api('POST /destinations', { body: { name, ...webhookIn(options) } }),
    secretText,
  );

  stackCommand(
    webhookOptions(destinations.command('edit <name>'))
      .description('change these settings of a saved webhook')
      .option('--new-receiver', 'with --url: it holds nobody yet, so send it every member'),
    async ({ api, args, options }) => {
      const { settings, version } = await api('GET /destinations/{name}', { params: paramsIn(args) });
      if (!settings.url) throw new TributaryError('not_editable', 'Only a saved webhook can be edited, by an admin.');
      if (options.newReceiver && !options.url)
        throw new TributaryError('invalid_option', '--new-receiver needs its --url.');
      const body = { ...settings, ...webhookIn(options), is_new_receiver: Boolean(options.newReceiver), version };
      return api('PUT /destinations/{name}', { params: paramsIn(args), body });
    },
    outlookText,
  );

  stackCommand(
    destinations.command('new-secret <name>').description("replace a saved webhook's secret"),
    ({ api, args }) => api('POST /destinations/{name}/secret', { params: paramsIn(args) }),
    secretText,
  );

  stackCommand(
    destinations.command('delete <name>').description('delete a saved webhook'),
    ({ api, args }) => api('DELETE /destinations/{name}', { params: paramsIn(args) }),
    ({ name }) => `Deleted ${name}.`,
  );
}

async function testCredentials({ api, args }: CommandCall): Promise<CredentialTest> {
  const { correlation_id } = await api('POST /destinations/{name}/test', { params: paramsIn(args) });
  for (const end = Date.now() + TEST_SECONDS * 1000; Date.now() < end; await sleep(500)) {
    const { last_test } = await api('GET /destinations/{name}/test', { params: paramsIn(args) });
    if (last_test?.correlation_id !== correlation_id) continue;
    if (!last_test.is_ok) process.exitCode = 1;
    return last_test;
  }
  throw new TributaryError(
    'no_result',
    `The test has no result yet. Look later with: tributary destinations show ${args[0]}`,
  );
}

/** The path parameters that name a destination, or one of its segments. */
function paramsIn([name = '', segment = '']: string[]): { name: string; segment: string } {
  return { name, segment };
}

function webhookOptions(command: Command): Command {
  return command
    .option('--url <url>', 'at a public address')
    .option('--batch-size <count>', 'profiles in a request, up to 1000 (at first: 100)')
    .option('--consent <channel>', 'email, sms, any or none (at first: none)')
    .option('--holdout-percent <percent>', 'up to 50 (at first: 0)');
}

/** The options that were given, unchecked: the API refuses and explains any that is wrong or missing. */
function webhookIn({ url, batchSize, consent, holdoutPercent }: CommandCall['options']): Webhook {
  const settings = { url, batch_size: numberIn(batchSize), consent, holdout_percent: numberIn(holdoutPercent) };
  const given: object = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
  return given as Webhook;
}

function secretText({ secret }: { secret: string }): string {
  return `Requests are signed with this secret. Keep it now, since it is never shown again:\n${secret}`;
}
