import { extractables, type SourceName } from '../../intake/extract/sources.ts';
import { taskProjectKey } from '../../intake/extract/task-project.ts';
import { taskFamily } from '../../platform/aws/tasks.ts';
import { memoryOf, type TapSettings } from '../../sources/taps/settings.ts';
import type { Project } from '../project/schema.ts';
import type { Resources } from '../service/service.ts';
import { auroraSettings, READ_PASSWORD } from './aurora.ts';
import { arn, policy, secretStatements, statementsFor } from './roles.ts';
import { type Addition, copyFor, fillTemplate, joinAdditions, type Statement, type TemplatePiece } from './template.ts';

/** The sources' schedules and tasks, and what `extract` needs to start the tasks. Empty if no source has either. */
export function extractAddition(project: Project, resources: Resources, stage: string): Addition {
  const sources = extractables(project);
  const schedules = sources.flatMap(({ tenant, source, schedule: Expression }) => {
    if (!Expression) return [];
    const Input = JSON.stringify({ detail: { tenant, source } });
    return copyFor('Extract', `${tenant}/${source}`, fillTemplate('extract/schedule.yml', { Expression, Input }));
  });
  if (schedules.length > 0) schedules.push(fillTemplate('extract/scheduler.yml', {}));

  const tasks = sources.flatMap(({ program, ...name }) =>
    program ? taskOf(project, resources, stage, name, program) : [],
  );
  if (tasks.length === 0) return joinAdditions(schedules);

  // Beside Aurora, tasks run where the functions do. A database of the user's own is reached over the internet.
  const [subnets, group] = project.database
    ? [['TaskSubnetA', 'TaskSubnetB'], 'TaskSecurityGroup']
    : [['PrivateSubnetA', 'PrivateSubnetB'], 'FunctionSecurityGroup'];
  const network = project.database ? [fillTemplate('extract/network.yml', {})] : [];
  const cluster = fillTemplate('extract/cluster.yml', {
    RepositoryName: `tributary-${stage.toLowerCase()}-taps`,
    LogGroupName: `/tributary/${stage}/taps`,
    Tasks: arn('ecs', `task-definition/tributary-${stage}-*`),
    Roles: { 'Fn::Sub': `arn:\${AWS::Partition}:iam::\${AWS::AccountId}:role${rolePath(stage)}*` },
  });
  return {
    ...joinAdditions([...schedules, ...network, cluster, ...tasks]),
    environment: {
      TASK_CLUSTER: { Ref: 'TaskCluster' },
      TASK_SUBNETS: { 'Fn::Join': [',', subnets.map((Ref) => ({ Ref }))] },
      TASK_SECURITY_GROUP: { Ref: group },
    },
  };
}

function taskOf(
  project: Project,
  resources: Resources,
  stage: string,
  name: SourceName,
  tap: TapSettings,
): TemplatePiece {
  const { tenant, source } = name;
  const variables = {
    STAGE: stage,
    EVENT_BUS: { Ref: 'EventBus' },
    SPOOL_BUCKET: { Ref: 'SpoolBucket' },
    RAW_BUCKET: { Ref: 'RawBucket' },
    JOURNAL_BUCKET: { Ref: 'JournalBucket' },
    DEAD_LETTER_BUCKET: { Ref: 'DeadLetterBucket' },
    ...(!project.database && auroraSettings({}).environment),
  };
  const piece = fillTemplate('extract/task.yml', {
    Family: taskFamily(stage, name),
    Image: tap.image ?? { 'Fn::Sub': `\${TaskRepository.RepositoryUri}:latest` },
    Cpu: String(tap.cpu),
    Memory: String(memoryOf(tap)),
    Command: [tenant, source],
    Environment: Object.entries(variables).map(([Name, Value]) => ({ Name, Value })),
    RolePath: rolePath(stage),
    Access: policy(taskStatements(project, resources, name, tap)),
    Repository: repositoryOf(tap.image),
  });
  return copyFor('Extract', `${tenant}/${source}`, piece);
}

function rolePath(stage: string): string {
  return `/tributary/${stage}/tasks/`;
}

/** A task reaches its own source's keys and secrets, and no other's. */
function taskStatements(project: Project, resources: Resources, name: SourceName, tap: TapSettings): Statement[] {
  const { tenant, source } = name;
  const states = `${tenant}/states/${source}/*`;
  const own = {
    [`SpoolBucket/${taskProjectKey(name)}`]: ['GetObject'],
    [`RawBucket/${tenant}/${source}/*`]: ['PutObject', 'AbortMultipartUpload'],
    [`JournalBucket/${states}`]: ['GetObject', 'PutObject'],
    [`DeadLetterBucket/${tenant}/${source}/extraction_failed/*`]: ['PutObject'],
    EventBus: ['PutEvents'],
  };
  return [
    ...statementsFor({ access: { database: true, resources: own } }, resources, project),
    {
      Action: ['s3:ListBucket'],
      Resource: { 'Fn::GetAtt': ['JournalBucket', 'Arn'] },
      Condition: { StringLike: { 's3:prefix': states } },
    },
    ...secretStatements(Object.values(tap.secrets)),
    ...(project.database ? [] : [READ_PASSWORD]),
  ];
}

/** The ECR repository that the task must be allowed to pull from. An image from elsewhere must be public. */
function repositoryOf(image: string | undefined): object {
  const [, account, region, name] = /^(\d{12})\.dkr\.ecr\.([\w-]+)\.[^/]+\/([^:@]+)/.exec(image ?? '') ?? [];
  return name
    ? { 'Fn::Sub': `arn:\${AWS::Partition}:ecr:${region}:${account}:repository/${name}` }
    : { 'Fn::GetAtt': ['TaskRepository', 'Arn'] };
}
