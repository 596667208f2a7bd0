import {
  CloudFormationClient,
  DescribeStackEventsCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  type Stack,
  type StackEvent,
} from '@aws-sdk/client-cloudformation';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import type { Template } from '../limits.ts';
import { type Account, type CheckVerdict, failed, ok, oncePerVisit, runCheck, warning } from './account.ts';

/** How many pages of a hundred events to read. An update and its rollback leave about four events for each resource. */
const EVENT_PAGES = 15;

/** The stage's stack, or undefined if it has none. */
export const readStack = oncePerVisit(async ({ aws, promptly, stackName }): Promise<Stack | undefined> => {
  const command = new DescribeStacksCommand({ StackName: stackName });
  return (await new CloudFormationClient(aws).send(command, promptly).catch(unlessAbsent))?.Stacks?.[0];
});

/** What the stack was last deployed with. Undefined until a deploy has got further than the framework's own bucket. */
export const deployedTemplate = oncePerVisit(async ({ aws, promptly, stackName }): Promise<Template | undefined> => {
  const command = new GetTemplateCommand({ StackName: stackName });
  const answer = await new CloudFormationClient(aws).send(command, promptly).catch(unlessAbsent);
  const template: Template | undefined = answer && JSON.parse(answer.TemplateBody || '{}');
  return template?.Resources?.HttpApiStage ? template : undefined;
});

/** Whether the stack has taken an update, or may yet, since it was as `before`. */
export async function mayTakeUpdate(account: Account, before: Stack | undefined): Promise<boolean> {
  const stack = await readStack(account);
  const status = stack?.StackStatus ?? '';
  if (!stack || status.includes('ROLLBACK')) return false;
  // The framework gives up at the first resource that fails, which may be before the rollback has begun.
  if (status === 'UPDATE_IN_PROGRESS') return stack.DisableRollback || (await lastFailures(account)).length === 0;
  return stack.LastUpdatedTime?.getTime() !== before?.LastUpdatedTime?.getTime();
}

function unlessAbsent(error: Error): undefined {
  if (error.name !== 'ValidationError' || !error.message.includes('does not exist')) throw error;
}

export function checkStack(account: Account): Promise<Finding[]> {
  return runCheck('stack', 'cloudformation:DescribeStacks', async () => {
    const stack = await readStack(account);
    return stack ? judge(account, stack.StackStatus ?? '') : noStack(account);
  });
}

function noStack({ aws: { region }, stackName, variables, deploy }: Account): CheckVerdict {
  const none = `There is no stack ${stackName} in ${region} yet.`;
  if (!deploy) return warning(`${none} Deploy it, or if it is in another region, give --region.`);
  const usual = variables.AWS_REGION ?? variables.AWS_DEFAULT_REGION ?? region;
  return usual === region || deploy.isRegionGiven
    ? ok(none)
    : warning(
        `${none} Without --region a deploy goes there, whatever AWS_REGION says. If you meant ${usual}, add --region ${usual}.`,
      );
}

async function judge(account: Account, status: string): Promise<CheckVerdict> {
  const { aws, stackName, deploy } = account;
  const state = `${stackName} is ${status}`;
  const command = (verb: string): string =>
    `aws cloudformation ${verb} --stack-name ${stackName} --region ${aws.region}`;
  if (status !== 'REVIEW_IN_PROGRESS' && status.endsWith('_IN_PROGRESS'))
    return (deploy ? failed : warning)(`${state}. Wait until that has ended.`);
  if (!/FAILED|ROLLBACK|REVIEW/.test(status)) return ok(`${state}.`);

  const failures = await lastFailures(account).catch(() => []);
  const cause = causeText(failures[0]?.event);
  if (status === 'UPDATE_ROLLBACK_FAILED') {
    const stuck = failures.filter(({ isInRollback }) => isInRollback).map(({ event }) => event);
    const names = [...new Set(stuck.map((event) => event.LogicalResourceId))].join(' ') || 'with the failed resources';
    const fix = `Run: ${command('continue-update-rollback')}  If that fails again, add --resources-to-skip ${names}`;
    return failed(`${state}, and cannot be updated.${causeText(stuck[0])} ${fix}`);
  }
  if (status === 'DELETE_FAILED') return failed(`${state}.${cause} Mend that, and run: ${command('delete-stack')}`);
  if (/^(ROLLBACK|REVIEW)_/.test(status))
    return failed(`${state}: it was never made, and cannot be updated.${cause} Run: ${command('delete-stack')}`);
  if (status.endsWith('_FAILED')) return warning(`${state}.${cause} To go back, run: ${command('rollback-stack')}`);
  return warning(`The last deploy of ${stackName} failed, and was rolled back.${cause}`);
}

/** The resources that failed in the stack's last create, update or delete and in its rollback, oldest first. */
async function lastFailures(account: Account): Promise<{ event: StackEvent; isInRollback: boolean }[]> {
  const events = await lastEvents(account);
  const isOwn = (event: StackEvent): boolean => event.LogicalResourceId === account.stackName;
  const rollback = events.findLastIndex(
    (event) => isOwn(event) && event.ResourceStatus?.endsWith('ROLLBACK_IN_PROGRESS'),
  );
  return events.flatMap((event, index) =>
    // When one resource fails, CloudFormation cancels the others, and those are not the cause.
    !isOwn(event) && event.ResourceStatus?.endsWith('_FAILED') && !/ cancelled$/.test(event.ResourceStatusReason ?? '')
      ? { event, isInRollback: rollback >= 0 && index > rollback }
      : [],
  );
}

async function lastEvents({ aws, promptly, stackName }: Account): Promise<StackEvent[]> {
  const client = new CloudFormationClient(aws);
  const events: StackEvent[] = [];
  let NextToken: string | undefined;
  for (let pages = 0; pages < EVENT_PAGES; pages++) {
    const page = await client.send(new DescribeStackEventsCommand({ StackName: stackName, NextToken }), promptly);
    for (const event of page.StackEvents ?? []) {
      const isStart = /^(CREATE|UPDATE|DELETE)_IN_PROGRESS$/.test(event.ResourceStatus ?? '');
      if (isStart && event.LogicalResourceId === stackName) return events;
      events.unshift(event);
    }
    NextToken = page.NextToken;
    if (!NextToken) break;
  }
  return events;
}

function causeText(event: StackEvent | undefined): string {
  if (!event) return '';
  const reason = event.ResourceStatusReason ?? '';
  const allowed = /MemorySize.*less than or equal to (\d+)/.exec(reason)?.[1];
  return allowed
    ? ` The account allows a function only ${allowed} MB. Ask AWS Support to raise that to 3,008 MB, or this will fail again.`
    : ` ${event.LogicalResourceId} failed: ${reason.replace(/\.$/, '')}.`;
}
