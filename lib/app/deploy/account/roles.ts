import { CreateServiceLinkedRoleCommand, GetRoleCommand, IAMClient } from '@aws-sdk/client-iam';
import { extractables } from '../../../intake/extract/sources.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import { domainsOf } from '../../project/domain.ts';
import type { Project } from '../../project/schema.ts';
import { dmsTasks } from '../dms-task.ts';
import { whyNot } from '../why-not.ts';
import { type Account, failed, ok, runCheck, unless, warning } from './account.ts';

/**
 * Service-linked roles, which a deploy creates ahead of time. A service would make its role on first use, and might
 * then fail because IAM has yet to propagate it.
 */
const LINKED_ROLES: { name: string; service: string; isNeeded(project: Project, stage: string): boolean }[] = [
  { name: 'AWSServiceRoleForRDS', service: 'rds.amazonaws.com', isNeeded: ({ database }) => !database },
  {
    name: 'AWSServiceRoleForECS',
    service: 'ecs.amazonaws.com',
    isNeeded: (project) => extractables(project).some(({ program }) => program),
  },
  {
    name: 'AWSServiceRoleForAPIGateway',
    service: 'ops.apigateway.amazonaws.com',
    isNeeded: (project, stage) => domainsOf(project, stage).length > 0,
  },
];

/** DMS finds these roles by name, and only its console makes them. Without the second, a task runs but logs nothing. */
const DMS_ROLES = [
  { name: 'dms-vpc-role', policy: 'AmazonDMSVPCManagementRole', verdict: failed },
  { name: 'dms-cloudwatch-logs-role', policy: 'AmazonDMSCloudWatchLogsRole', verdict: warning },
];

const DMS_TRUST = JSON.stringify({
  Version: '2012-10-17',
  Statement: [{ Effect: 'Allow', Principal: { Service: 'dms.amazonaws.com' }, Action: 'sts:AssumeRole' }],
});

export async function checkRoles({ aws, promptly, project, stage, deploy }: Account): Promise<Finding[]> {
  const iam = new IAMClient(aws);
  const linked = LINKED_ROLES.filter(({ isNeeded }) => isNeeded(project, stage)).map(({ name }) =>
    runCheck(name, 'iam:GetRole', async () => {
      if (await exists(iam, name, promptly)) return ok('It exists.');
      return deploy ? ok('It will be created.') : warning('It does not exist. A deploy creates it.');
    }),
  );
  const hasDms = Object.keys(dmsTasks(project)).length > 0;
  const dms = (hasDms ? DMS_ROLES : []).map(({ name, policy, verdict }) =>
    runCheck(name, 'iam:GetRole', async () => {
      if (await exists(iam, name, promptly)) return ok('It exists.');
      const create = `aws iam create-role --role-name ${name} --assume-role-policy-document '${DMS_TRUST}'`;
      const attach = `aws iam attach-role-policy --role-name ${name} --policy-arn arn:aws:iam::aws:policy/service-role/${policy}`;
      return verdict(`DMS needs it, and it does not exist. Run: ${create} && ${attach}`);
    }),
  );
  return (await Promise.all([...linked, ...dms])).flat();
}

/**
 * Creates the service-linked roles outside the template, since a role belongs to the whole account: a second stage
 * could not create it, and removing the first stage would delete it. A refusal is only a warning, since the service
 * still tries for itself.
 */
export async function createLinkedRoles({ aws, promptly, project, stage }: Account): Promise<Finding[]> {
  const iam = new IAMClient(aws);
  const findings: Finding[] = [];
  for (const { name: subject, service } of LINKED_ROLES.filter(({ isNeeded }) => isNeeded(project, stage))) {
    const isThere = await exists(iam, subject, promptly).catch(() => undefined);
    if (isThere) continue;
    try {
      await iam.send(new CreateServiceLinkedRoleCommand({ AWSServiceName: service }), promptly);
      findings.push({ subject, ...ok('It was created.') });
    } catch (error) {
      // InvalidInput means that the role exists. If the role could not be read, `checkRoles` has warned already.
      if ((error as Error).name === 'InvalidInputException' || isThere === undefined) continue;
      const fix = `If the deploy fails for lack of it, have someone run: aws iam create-service-linked-role --aws-service-name ${service}`;
      findings.push({ subject, ...warning(`Not created: ${whyNot(error, 'iam:CreateServiceLinkedRole')} ${fix}`) });
    }
  }
  return findings;
}

async function exists(iam: IAMClient, RoleName: string, promptly: Account['promptly']): Promise<boolean> {
  return Boolean(await iam.send(new GetRoleCommand({ RoleName }), promptly).catch(unless('NoSuchEntityException')));
}
