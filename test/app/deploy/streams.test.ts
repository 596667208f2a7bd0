import { expect, test } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { loadProject } from '../../../lib/app/project/load.ts';
import { BUS, CLUSTER, KEY, SCRAM, STREAM, STREAM_SOURCES } from '../../intake/capture/streams.ts';
import { projectWith } from '../../support/tenant.ts';

function deploy(project) {
  const Resources = {};
  const functions = {
    capture: { access: { resources: {} } },
    webhook: { access: { secrets: 'sources', resources: {} } },
  };
  completeService({ provider: { environment: {} }, functions, resources: { Resources } }, project, 'blue');
  return Resources;
}

const resources = deploy(projectWith('acme', { sources: STREAM_SOURCES }));
const ofType = (type, among = resources) =>
  Object.values(among).flatMap(({ Type, Properties }) => (Type === `AWS::${type}` ? Properties : []));

/** Each statement's service and resource, past the one for logs. */
const grants = ({ Policies }) =>
  Policies[0].PolicyDocument.Statement.map(({ Action, Resource }) => [Action[0].split(':')[0], Resource]).filter(
    ([service]) => service !== 'logs',
  );

test('each topic, stream and bus gets a trigger that starts at the oldest record and skips none', () => {
  const scram = { Type: 'SASL_SCRAM_512_AUTH', URI: SCRAM };
  const common = {
    FunctionName: { Ref: 'CaptureLambdaFunction' },
    StartingPosition: 'TRIM_HORIZON',
    BatchSize: 10_000,
  };
  expect(ofType('Lambda::EventSourceMapping')).toEqual([
    { ...common, EventSourceArn: CLUSTER, Topics: ['members'], SourceAccessConfigurations: [scram] },
    { ...common, EventSourceArn: CLUSTER, Topics: ['plans'], SourceAccessConfigurations: [scram] },
    {
      ...common,
      SelfManagedEventSource: { Endpoints: { KafkaBootstrapServers: STREAM_SOURCES.own.kafka.brokers } },
      Topics: ['members'],
      SourceAccessConfigurations: [
        scram,
        { Type: 'VPC_SUBNET', URI: 'subnet:subnet-0a1b2c3d' },
        { Type: 'VPC_SUBNET', URI: 'subnet:subnet-0e1f2a3b' },
        { Type: 'VPC_SECURITY_GROUP', URI: 'security_group:sg-0a1b2c3d' },
      ],
    },
    { ...common, EventSourceArn: STREAM, FunctionResponseTypes: ['ReportBatchItemFailures'] },
    expect.objectContaining({ EventSourceArn: { 'Fn::GetAtt': ['PartnerQueue', 'Arn'] } }),
  ]);
  const delivering = ofType('Events::Rule').filter(({ Targets }) => Targets);
  expect(delivering).toMatchObject([{ EventBusName: BUS, EventPattern: { source: [BUS] } }]);
});

test('capture may read those and no more, and no other function may', () => {
  expect(grants(resources.CaptureRole.Properties)).toEqual([
    ['kafka', CLUSTER],
    ['secretsmanager', SCRAM],
    ['kms', KEY],
    ['ec2', '*'],
    ['kinesis', STREAM],
    ['sqs', { 'Fn::GetAtt': ['PartnerQueue', 'Arn'] }],
  ]);
  expect(grants(resources.WebhookRole.Properties)).toEqual([]);
});

test('with no secret, the poller may sign in to MSK by IAM, and read only the topics that are named', () => {
  const rightsFor = (kafka) => {
    const { CaptureRole } = deploy(projectWith('acme', { sources: { db: { type: 'debezium', kafka } } }));
    const statements = CaptureRole.Properties.Policies[0].PolicyDocument.Statement;
    return Object.fromEntries(statements.flatMap(({ Action, Resource }) => Action.map((one) => [one, Resource])));
  };
  const named = (kind, name) =>
    `arn:aws:kafka:us-east-1:123456789012:${kind}/shop/abcd1234-abcd-cafe-abab-9876543210ab-4/${name}`;
  const kafka = { cluster: CLUSTER, topics: ['members', 'plans'] };
  const topics = [named('topic', 'members'), named('topic', 'plans')];
  const group = named('group', '0b9d4e6a-71c2-4f35-8d08-c3a5e1f27b64'.replace(/\w/g, '?'));
  expect(rightsFor(kafka)).toMatchObject({
    'kafka-cluster:Connect': CLUSTER,
    'kafka-cluster:DescribeClusterDynamicConfiguration': CLUSTER,
    'kafka-cluster:DescribeTopic': topics,
    'kafka-cluster:ReadData': topics,
    'kafka-cluster:DescribeGroup': group,
    'kafka-cluster:AlterGroup': group,
  });
  expect(rightsFor({ ...kafka, trigger: false })['kafka-cluster:AlterGroup']).toBe(named('group', '*'));
  expect(rightsFor({ ...kafka, scram_secret: SCRAM })['secretsmanager:DescribeSecret']).toBe(SCRAM);
});

test('a trigger keeps its logical id, and so its place in the stream, when its source is renamed', () => {
  const renamed = deploy(projectWith('other', { sources: { db: STREAM_SOURCES.own } }));
  const triggers = Object.keys(renamed).filter((id) => id.endsWith('Trigger'));
  expect(triggers.map((id) => id in resources)).toEqual([true]);
});

test('the demo deploys without a broker', () => {
  const demo = deploy(loadProject('tributary.yml'));
  expect([ofType('Lambda::EventSourceMapping', demo), grants(demo.CaptureRole.Properties)]).toEqual([[], []]);
});

test("a DMS task copies the source's tables, with all that the mapper needs", () => {
  const [, task] = ofType('DMS::ReplicationTask');
  expect(JSON.parse(task.TableMappings).rules.map((rule) => Object.values(rule['object-locator']))).toEqual([
    ['public', 'members'],
    ['billing', 'line_items'],
  ]);
  expect(JSON.parse(task.ReplicationTaskSettings).BeforeImageSettings).toMatchObject({ FieldName: 'old' });

  const needed = { IncludeTransactionDetails: true, IncludeNullAndEmpty: true };
  const { KinesisSettings } = resources[task.TargetEndpointArn.Ref].Properties;
  expect(KinesisSettings).toMatchObject({ ...needed, StreamArn: STREAM });
  expect(grants(resources[KinesisSettings.ServiceAccessRoleArn['Fn::GetAtt'][0]].Properties)).toEqual([
    ['secretsmanager', STREAM_SOURCES.shards.task.database_secret],
    ['kinesis', STREAM],
  ]);
  expect(ofType('DMS::Endpoint').flatMap(({ KafkaSettings }) => KafkaSettings ?? [])).toMatchObject([
    { ...needed, Topic: 'members', SaslPassword: `{{resolve:secretsmanager:${SCRAM}:SecretString:password}}` },
  ]);
});
