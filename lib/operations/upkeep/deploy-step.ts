import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { describeError, TributaryError } from '../../core/errors.ts';
import { log } from '../../core/log.ts';
import { beginDeploy, finishDeploy, type PreparePlatform, prepare } from './prepare.ts';

/**
 * The properties of the two resources that lib/app/deploy/steps.ts gives each deploy. Release 0.1.0 had a single
 * resource, with neither property.
 */
export interface DeployStep {
  Step?: 'begin' | 'finish';
  /** When the deploy began, as digits. */
  Deploy?: string;
}

/** Answers CloudFormation's request for a step of a deploy. `ownDeploy` is the deploy that installed this code. */
export async function takeDeployStep(
  platform: PreparePlatform,
  { RequestType, ResourceProperties }: CloudFormationCustomResourceEvent,
  ownDeploy = '',
): Promise<void> {
  const { Step, Deploy = '' }: DeployStep = (ResourceProperties as DeployStep | undefined) ?? {};
  if (RequestType === 'Delete') {
    // A later deploy has rolled back to this code, so put this code's settings back.
    if (Step === 'begin' && Deploy > ownDeploy) await prepare(platform);
    return;
  }
  await requireDatabase(platform);
  try {
    if (Step !== 'finish') await beginDeploy(platform);
    if (Step !== 'begin') await finishDeploy(platform);
  } catch (error) {
    // A deploy only creates steps, so an update means that a rollback is restoring one. Refusing would leave the stack
    // stuck.
    if (!(RequestType === 'Update' && error instanceof TributaryError && error.code === 'newer_database')) throw error;
    log.warn(error.message);
  }
}

async function requireDatabase({ db, project }: PreparePlatform): Promise<void> {
  await db.query('select').catch((cause) => {
    const fix = project.database
      ? 'Check the secret that database.url names, and that the server lets Lambda in from the internet.'
      : 'Check that the Aurora cluster is available, and deploy again.';
    throw new TributaryError('no_database', `The database cannot be reached. ${fix} (${describeError(cause)})`, {
      cause,
    });
  });
}
