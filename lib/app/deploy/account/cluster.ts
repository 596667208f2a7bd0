import { CloudFormationClient, DescribeStackResourceCommand } from '@aws-sdk/client-cloudformation';
import {
  DescribeDBClusterSnapshotsCommand,
  DescribeDBClustersCommand,
  ModifyDBClusterCommand,
  RDSClient,
} from '@aws-sdk/client-rds';
import { TributaryError } from '../../../core/errors.ts';
import type { Finding } from '../../../operations/upkeep/checkup.ts';
import type { Service } from '../../service/service.ts';
import { leaveNetwork, snapshotIn, startFromSnapshot } from '../aurora.ts';
import type { Template } from '../limits.ts';
import { whyNot } from '../why-not.ts';
import { type Account, type CheckVerdict, failed, ok, oncePerVisit, runCheck, unless, warning } from './account.ts';
import type { Log } from './approve.ts';
import { stackOutputs } from './outputs.ts';

// Deletion protection is not in the template, where it would stop a failed first deploy from rolling back. A deploy
// turns it on once it has succeeded.

const CONSENT = 'add --param deleteDatabase=true, which leaves a last snapshot of it.';

/** What a deploy would make of the database. */
interface Plan {
  hasCluster: boolean;
  snapshot?: string;
}

/**
 * The identifier of the stack's cluster. Reading it takes no right beyond what the framework needs to find its bucket.
 */
const clusterOf = oncePerVisit(async ({ aws, promptly, stackName }): Promise<string | undefined> => {
  const command = new DescribeStackResourceCommand({ StackName: stackName, LogicalResourceId: 'DatabaseCluster' });
  const answer = await new CloudFormationClient(aws).send(command, promptly).catch(unless('ValidationError'));
  const { PhysicalResourceId, ResourceStatus } = answer?.StackResourceDetail ?? {};
  return ResourceStatus === 'DELETE_COMPLETE' ? undefined : PhysicalResourceId || undefined;
});

/** Explains how the plan would delete the stack's cluster, if it would. */
async function lossFrom(account: Account, { hasCluster, snapshot }: Plan): Promise<string | undefined> {
  const cluster = await clusterOf(account);
  if (!cluster) return undefined;
  if (!hasCluster)
    return `With database.url, the stack would delete its Aurora cluster, ${cluster}. Take that out, or ${CONSENT}`;
  if (!snapshot || snapshot === (await stackOutputs(account)).DatabaseSnapshot) return undefined;
  return `Starting from ${snapshot} would replace the cluster ${cluster}. Leave out databaseSnapshot, or ${CONSENT}`;
}

function mayDelete(custom: Service['custom']): boolean {
  const given = String(custom?.deleteDatabase || false);
  if (given === 'true' || given === 'false') return given === 'true';
  throw new TributaryError('bad_delete_database', `--param deleteDatabase is "${given}". It must be true or false.`);
}

export async function checkCluster(account: Account): Promise<Finding[]> {
  const { project, deploy } = account;
  const plan = { hasCluster: !project.database, snapshot: deploy?.custom?.databaseSnapshot };
  const isAllowed = mayDelete(deploy?.custom);
  const rights = 'cloudformation:DescribeStackResource, rds:DescribeDBClusters and rds:DescribeDBClusterSnapshots';
  return runCheck('Aurora cluster', rights, async () => {
    const loss = await lossFrom(account, plan);
    if (loss && !isAllowed) return (deploy ? failed : warning)(loss);
    if (deploy) return plan.snapshot ? judgeSnapshot(account, plan.snapshot, deploy.auroraVersion) : undefined;
    const cluster = await clusterOf(account);
    if (!cluster) return undefined;
    const isOn = await isProtected(account, cluster);
    if (isOn === undefined) return failed(`${cluster} is gone. See "The database is lost" in docs/operate/runbook.md.`);
    return isOn
      ? ok(`${cluster} is protected from deletion.`)
      : warning(`${cluster} can be deleted. Deploy to protect it.`);
  });
}

async function judgeSnapshot(account: Account, id: string, version: string): Promise<CheckVerdict | undefined> {
  const { aws, promptly } = account;
  // A snapshot that the cluster already started from is not read again, and may have been deleted since.
  if (id === (await stackOutputs(account)).DatabaseSnapshot) return undefined;
  const command = new DescribeDBClusterSnapshotsCommand({ DBClusterSnapshotIdentifier: id, IncludeShared: true });
  const answer = await new RDSClient(aws).send(command, promptly).catch(unless('DBClusterSnapshotNotFoundFault'));
  const [snapshot] = answer?.DBClusterSnapshots ?? [];
  if (!snapshot)
    return failed(
      `There is no snapshot ${id}. List them: aws rds describe-db-cluster-snapshots --region ${aws.region}`,
    );
  const { Engine, EngineVersion = '', MasterUsername, Status } = snapshot;
  if (Engine !== 'aurora-postgresql' || MasterUsername !== 'tributary')
    return failed(`${id} is not a snapshot of a cluster that Tributary made.`);
  if (Status !== 'available') return failed(`${id} is ${Status}. Wait until it is available.`);
  if (EngineVersion.localeCompare(version, 'en', { numeric: true }) > 0)
    return failed(`${id} is of a later PostgreSQL than ${version}. Add --param auroraVersion=${EngineVersion}`);
  if (await clusterOf(account)) return ok(`The cluster starts from ${id}.`);
  return warning(`The cluster starts from ${id}. If this stack is new, copy the old journal and raw files into it.`);
}

/**
 * Fits the template to the stack's cluster. Returns whether the template deletes the cluster, and throws if nobody
 * asked for that.
 */
export async function settleCluster(account: Account, template: Template, custom: Service['custom']): Promise<boolean> {
  const plan = {
    hasCluster: Boolean(template.Resources?.DatabaseCluster),
    snapshot: custom?.databaseSnapshot || snapshotIn(template),
  };
  const loss = await lossFrom(account, plan);
  if (loss && !mayDelete(custom)) throw new TributaryError('database_in_use', loss);
  // Keep naming the snapshot that the cluster started from, or CloudFormation would replace the cluster with an empty
  // one.
  const snapshot = plan.snapshot ?? (plan.hasCluster ? (await stackOutputs(account)).DatabaseSnapshot : undefined);
  if (snapshot) startFromSnapshot(template, snapshot);
  if (loss && !plan.hasCluster) leaveNetwork(template);
  return Boolean(loss);
}

/**
 * Refuses a removal, or lifts the cluster's protection first. Otherwise `sls remove` would delete everything around the
 * cluster, and then fail.
 */
export async function approveRemoval(account: Account, custom: Service['custom'], log: Log): Promise<void> {
  const cluster = await clusterOf(account);
  if (!cluster) return;
  if (!mayDelete(custom)) {
    const message = `Nothing was removed, since the stack has the Aurora cluster ${cluster}. To delete that too, ${CONSENT}`;
    throw new TributaryError('database_in_use', message);
  }
  await unprotectCluster(account);
  log.notice(`${cluster} is no longer protected from deletion.`);
}

export async function protectCluster(account: Account, log: Log): Promise<void> {
  await setProtection(account, true).catch((error) =>
    log.warning(`The Aurora cluster is not protected from deletion: ${whyNot(error, PROTECTION_RIGHTS)}`),
  );
}

export async function unprotectCluster(account: Account): Promise<void> {
  await setProtection(account, false).catch((error) => {
    const message = `The Aurora cluster's deletion protection cannot be turned off: ${whyNot(error, PROTECTION_RIGHTS)}`;
    throw new TributaryError('database_protected', message);
  });
}

const PROTECTION_RIGHTS = 'rds:DescribeDBClusters and rds:ModifyDBCluster';

async function setProtection(account: Account, DeletionProtection: boolean): Promise<void> {
  const cluster = await clusterOf(account);
  if (!cluster || (await isProtected(account, cluster)) !== !DeletionProtection) return;
  const command = new ModifyDBClusterCommand({ DBClusterIdentifier: cluster, DeletionProtection });
  await new RDSClient(account.aws).send(command, account.promptly);
}

/** Whether the cluster has deletion protection. Undefined if it was deleted behind the stack's back. */
async function isProtected({ aws, promptly }: Account, DBClusterIdentifier: string): Promise<boolean | undefined> {
  const command = new DescribeDBClustersCommand({ DBClusterIdentifier });
  const answer = await new RDSClient(aws).send(command, promptly).catch(unless('DBClusterNotFoundFault'));
  return answer?.DBClusters?.[0] && Boolean(answer.DBClusters[0].DeletionProtection);
}
