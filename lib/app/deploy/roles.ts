import { databaseName } from '../../analytics/lake/layout.ts';
import { TributaryError } from '../../core/errors.ts';
import { parseSecretReference } from '../../platform/aws/secrets.ts';
import type { Project } from '../project/schema.ts';
import type { FunctionDefinition, Resources } from '../service/service.ts';
import { secretsUnder } from './secrets.ts';
import type { Addition, Statement } from './template.ts';

const SERVICES: Record<string, string> = {
  'AWS::S3::Bucket': 's3',
  'AWS::SQS::Queue': 'sqs',
  'AWS::Events::EventBus': 'events',
  'AWS::SNS::Topic': 'sns',
};

/** What a function's `access` and its queues entitle it to. */
export function statementsFor(
  { access, events = [] }: Pick<FunctionDefinition, 'access' | 'events'>,
  resources: Resources,
  project: Project,
): Statement[] {
  const granted = Object.entries(access.resources).map(([target, actions]) => {
    const [logicalId = ''] = target.split('/');
    const service = SERVICES[resources[logicalId]?.Type ?? ''];
    if (!service)
      throw new TributaryError(
        'invalid_access',
        `access.resources names ${logicalId}, which is no bucket, queue, bus or topic.`,
      );
    return {
      Action: actions.map((action) => `${service}:${action}`),
      // A topic has no Arn attribute, but its Ref is its ARN.
      Resource:
        service === 'sns' ? { Ref: logicalId } : { 'Fn::Sub': `\${${logicalId}.Arn}${target.slice(logicalId.length)}` },
    };
  });
  const polled = events.flatMap(({ sqs }) =>
    sqs
      ? {
          Action: ['sqs:ReceiveMessage', 'sqs:ChangeMessageVisibility', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'],
          Resource: sqs.arn,
        }
      : [],
  );
  const secrets = [access.secrets, access.database && 'database'].flatMap((part) =>
    part ? secretsUnder(project, part) : [],
  );
  return [...granted, ...polled, ...secretStatements(secrets)];
}

/** Lets `lake` keep a Glue database for each tenant, and touch no other. */
export function catalogAccess(project: Project, stage: string): Addition {
  const databases = Object.keys(project.tenants).map((tenant) => databaseName(stage, tenant));
  const resources = ['catalog', ...databases.flatMap((name) => [`database/${name}`, `table/${name}/*`])];
  const Action = ['glue:CreateDatabase', 'glue:GetTable', 'glue:CreateTable', 'glue:UpdateTable'];
  return {
    Resources: {},
    Statements: [{ Action, Resource: resources.map((resource) => arn('glue', resource)) }],
    environment: { LAKE_CATALOG: 'glue' },
  };
}

export function roleOf(logGroup: string, statements: Statement[]): Resources[string] {
  const logging = {
    Action: ['logs:CreateLogStream', 'logs:PutLogEvents'],
    Resource: arn('logs', `log-group:${logGroup}:*`),
  };
  return {
    Type: 'AWS::IAM::Role',
    Properties: {
      AssumeRolePolicyDocument: policy([
        { Action: ['sts:AssumeRole'], Principal: { Service: 'lambda.amazonaws.com' } },
      ]),
      Policies: [{ PolicyName: 'access', PolicyDocument: policy([logging, ...statements]) }],
    },
  };
}

export function secretStatements(references: string[]): Statement[] {
  const secrets = references.map(parseSecretReference);
  const parameters = secrets.filter(({ store }) => store === 'ssm').map(({ name }) => arn('ssm', `parameter${name}`));
  // Secrets Manager adds six random characters to a name to make its ARN.
  const managed = secrets
    .filter(({ store }) => store === 'secretsmanager')
    .map(({ name }) => (name.startsWith('arn:') ? name : arn('secretsmanager', `secret:${name}-??????`)));
  return [
    { Action: ['ssm:GetParameter'], Resource: parameters },
    { Action: ['secretsmanager:GetSecretValue'], Resource: managed },
  ].filter(({ Resource }) => Resource.length > 0);
}

export function arn(service: string, resource: string): object {
  return { 'Fn::Sub': `arn:\${AWS::Partition}:${service}:\${AWS::Region}:\${AWS::AccountId}:${resource}` };
}

export function policy(statements: object[]): object {
  return { Version: '2012-10-17', Statement: statements.map((statement) => ({ Effect: 'Allow', ...statement })) };
}
