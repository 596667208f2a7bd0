import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { TributaryError } from '../../../core/errors.ts';
import type { Answer } from '../../client/typed.ts';
import { type CommandCall, stackCommand } from '../stack-command.ts';
import { modelsText } from '../text/models.ts';

const POLL_MS = 500;
/** How long to wait for a fit: a little over the time-out of the `predict` function. */
const PATIENCE_MS = 16 * 60_000;

export function addPredictionCommands(program: Command): void {
  stackCommand(
    program
      .command('predict')
      .description('fit and back-test the predictive models, and refresh the scores of every profile')
      .option(
        '--as-of <date>',
        'use orders and events up to and including this day, such as 2026-01-31 (default: today)',
      )
      .option('--new-clusters', 'find new clusters, even if segments name the present ones: their members will change'),
    predict,
    modelsText,
  );

  stackCommand(
    program.command('models').description('show the last fit of the predictive models, and how each did in its test'),
    ({ api }) => api('GET /models'),
    modelsText,
  );
}

async function predict({ api, target, options }: CommandCall): Promise<Answer<'GET /models'>> {
  // Load what was sent a moment ago. Only the local stack can, since only there does a flush wait for its work.
  if (target.local) await api('POST /flush');
  const { correlation_id } = await api('POST /models', {
    body: { as_of: options.asOf, new_clusters: options.newClusters ? true : undefined },
  });
  if (process.stderr.isTTY) console.error('Fitting...');
  for (const giveUpAt = Date.now() + PATIENCE_MS; Date.now() < giveUpAt; await sleep(POLL_MS)) {
    const [run] = (await api('GET /runs', { query: { job: 'predict', correlation_id } })).runs;
    if (run?.status === 'failed') throw new TributaryError('predict_failed', run.error ?? 'The fit failed.');
    if (run?.status !== 'succeeded') continue;
    if (target.local) await api('POST /flush');
    return api('GET /models');
  }
  throw new TributaryError(
    'predict_failed',
    'The fit did not end within 15 minutes. See the log of the predict function.',
  );
}
