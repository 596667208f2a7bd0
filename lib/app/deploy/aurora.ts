import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { assetPath } from '../../core/assets.ts';
import { TributaryError } from '../../core/errors.ts';
import type { FunctionDefinition, Resources } from '../service/service.ts';
import type { Template } from './limits.ts';
import { policy } from './roles.ts';
import type { Statement } from './template.ts';

const PASSWORD = { 'Fn::GetAtt': ['DatabaseCluster', 'MasterUserSecret.SecretArn'] };

/** What must exist before a function can reach the database and the world, though the function names none of it. */
export const AURORA_READY = [
  'DatabaseInstance',
  'PrivateDefaultRoute',
  'PrivateSubnetARoutes',
  'PrivateSubnetBRoutes',
  'PublicDefaultRoute',
  'PublicSubnetRoutes',
  'S3Endpoint',
];

export function auroraResources(): Resources {
  const read = (file: string): Resources => parse(readFileSync(assetPath('resources', file), 'utf8')).Resources;
  return { ...read('network.yml'), ...read('aurora.yml') };
}

/** The settings that a function needs in order to use the cluster. */
export function auroraSettings({
  environment,
}: Pick<FunctionDefinition, 'environment'>): Pick<FunctionDefinition, 'vpc' | 'environment'> {
  return {
    vpc: {
      securityGroupIds: [{ Ref: 'FunctionSecurityGroup' }],
      subnetIds: [{ Ref: 'PrivateSubnetA' }, { Ref: 'PrivateSubnetB' }],
    },
    environment: {
      ...environment,
      DATABASE_HOST: { 'Fn::GetAtt': ['DatabaseCluster', 'Endpoint.Address'] },
      DATABASE_SECRET: PASSWORD,
    },
  };
}

export const READ_PASSWORD: Statement = { Action: ['secretsmanager:GetSecretValue'], Resource: PASSWORD };

/** Lambda itself needs these rights to join the VPC and to leave it, and accepts them on no narrower resource. */
const USE_NETWORK: Statement = {
  Action: [
    'ec2:CreateNetworkInterface',
    'ec2:DescribeNetworkInterfaces',
    'ec2:DescribeSubnets',
    'ec2:DeleteNetworkInterface',
    'ec2:AssignPrivateIpAddresses',
    'ec2:UnassignPrivateIpAddresses',
  ],
  Resource: '*',
};

export const AURORA_STATEMENTS: Statement[] = [READ_PASSWORD, USE_NETWORK];

/** CloudFormation restores the cluster, and then has RDS give it a new managed password. */
export function startFromSnapshot(template: Template, snapshot: string): void {
  const cluster = template.Resources?.DatabaseCluster;
  if (!cluster)
    throw new TributaryError('no_cluster', '--param databaseSnapshot is for Aurora. Leave out that or database.url.');
  if (!/^[a-zA-Z][\w:.-]*$/.test(snapshot))
    throw new TributaryError('bad_snapshot', "--param databaseSnapshot must be a cluster snapshot's name or ARN.");
  // These properties come from the snapshot, and may not be given beside it.
  const { DatabaseName: _, MasterUsername: __, StorageEncrypted: ___, ...others } = cluster.Properties ?? {};
  cluster.Properties = { ...others, SnapshotIdentifier: snapshot };
  template.Outputs = { ...template.Outputs, DatabaseSnapshot: { Value: snapshot } };
  const migrate = template.Resources?.MigrateLambdaFunction?.Properties as unknown as CompiledFunction;
  migrate.Environment.Variables = { ...migrate.Environment.Variables, RESTORED_CLUSTER: { Ref: 'DatabaseCluster' } };
}

export function snapshotIn(template: Template): string | undefined {
  return template.Resources?.DatabaseCluster?.Properties?.SnapshotIdentifier as string | undefined;
}

/**
 * Takes the functions out of the VPC, in the deploy that deletes it. They keep the right to remove network interfaces,
 * since Lambda does that in each function's role, and the subnets cannot be deleted while any is left.
 */
export function leaveNetwork({ Resources = {} }: Template): void {
  for (const { Type, Properties } of Object.values(Resources)) {
    const settings = Properties as unknown as CompiledFunction;
    // Only a function that uses the database is told to trust RDS.
    if (Type !== 'AWS::Lambda::Function' || !settings.Environment.Variables.NODE_EXTRA_CA_CERTS) continue;
    settings.VpcConfig = { SubnetIds: [], SecurityGroupIds: [] };
    const policies = Resources[settings.Role['Fn::GetAtt'][0]]?.Properties?.Policies as object[];
    policies.push({ PolicyName: 'leave-network', PolicyDocument: policy([USE_NETWORK]) });
  }
}

interface CompiledFunction {
  Role: { 'Fn::GetAtt': [string, 'Arn'] };
  Environment: { Variables: Record<string, unknown> };
  VpcConfig?: object;
}
