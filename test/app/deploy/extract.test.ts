import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { ECSClient } from '@aws-sdk/client-ecs';
import { expect, onTestFinished, test } from 'vitest';
import { completeService } from '../../../lib/app/deploy/complete.ts';
import { deployedProject } from '../../../lib/app/deploy/secrets.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { projectSchema } from '../../../lib/app/project/schema.ts';
import { fargateTasks } from '../../../lib/platform/aws/tasks.ts';
import { STREAM_SOURCES } from '../../intake/capture/streams.ts';
import { TAP_SOURCES } from '../../intake/extract/sources.ts';

function deploy(sources, database) {
  const access = (secrets) => ({ access: { secrets, resources: {} } });
  const functions = { extract: access('providers'), webhook: access('sources'), api: access('api') };
  const buckets = ['Spool', 'Raw', 'Journal', 'DeadLetter'].map((name) => [
    `${name}Bucket`,
    { Type: 'AWS::S3::Bucket' },
  ]);
  const Resources = { ...Object.fromEntries(buckets), EventBus: { Type: 'AWS::Events::EventBus' } };
  const project = deployedProject(projectSchema.parse({ database, tenants: { acme: { sources } } }), 'blue');
  completeService({ provider: { environment: {} }, functions, resources: { Resources } }, project, 'blue');
  const ofType = (type) =>
    Object.values(Resources).flatMap(({ Type, Properties }) =>
      Type.startsWith(`AWS::${type}`) ? (Properties ?? {}) : [],
    );
  return { functions, Resources, ofType };
}

const OWN = { url: 'env:DATABASE' };
const secretsOf = (role) => JSON.stringify(role).match(/(?<=parameter\/tributary\/blue\/|secret:)\w+/g);

test('a built-in tap needs a schedule and nothing else', () => {
  const { ofType } = deploy({ billing: TAP_SOURCES.billing }, OWN);
  expect(['ECS', 'ECR', 'EC2'].flatMap(ofType)).toEqual([]);
  expect(ofType('Scheduler')).toMatchObject([
    { ScheduleExpression: 'rate(1 hour)', Target: { Input: '{"detail":{"tenant":"acme","source":"billing"}}' } },
  ]);
});

test.each([
  [undefined, 'FunctionSecurityGroup', ['CLUB']],
  [OWN, 'TaskSecurityGroup', ['DATABASE', 'CLUB']],
])('with the database %j, each task reaches only what is its own', (database, group, secrets) => {
  const { functions, Resources, ofType } = deploy(TAP_SOURCES, database);
  const [club, ads] = ofType('ECS::TaskDefinition');
  const roleOf = (arn) => Resources[arn['Fn::GetAtt'][0]];
  expect([
    ofType('EC2::VPC').filter(({ CidrBlock }) => CidrBlock).length,
    functions.extract.environment.TASK_SECURITY_GROUP,
  ]).toEqual([1, { Ref: group }]);
  expect(ads).toMatchObject({ Cpu: '2048', Memory: '4096', ContainerDefinitions: [{ Command: ['acme', 'ads'] }] });
  expect(JSON.stringify(roleOf(ads.ExecutionRoleArn))).toContain('ecr:eu-west-1:123456789012:repository/own/ads"');
  expect([roleOf(club.TaskRoleArn), Resources.ExtractRole, Resources.WebhookRole].map(secretsOf)).toEqual([
    secrets,
    ['STRIPE_KEY'],
    ['STRIPE'],
  ]);
  for (const key of JSON.stringify(roleOf(club.TaskRoleArn)).match(/Bucket\.Arn}[^"]*/g))
    expect(key).toMatch(/\/acme\/(states\/)?club\b/);
});

test('ECS is asked for the task that was deployed, and a task that it could not place is an error', async () => {
  const families = deploy(TAP_SOURCES, OWN)
    .ofType('ECS::TaskDefinition')
    .map(({ Family }) => Family);
  const started = new Map();
  const server = createServer(async (request, response) => {
    const { cluster, taskDefinition, launchType, clientToken, networkConfiguration } = await json(request);
    const { subnets, securityGroups, assignPublicIp } = networkConfiguration.awsvpcConfiguration;
    const isValid =
      request.headers['x-amz-target'] === 'AmazonEC2ContainerServiceV20141113.RunTask' &&
      [cluster, launchType].join() === 'taps,FARGATE' &&
      families.includes(taskDefinition) &&
      /^[!-~]{1,64}$/.test(clientToken) &&
      subnets.length > 0 &&
      securityGroups.length > 0;
    if (!isValid) return response.writeHead(400).end('{"__type": "InvalidParameterException"}');
    if (started.size > 0 && !started.has(clientToken))
      return response.end('{"tasks": [], "failures": [{"reason": "Capacity is unavailable"}]}');
    started.set(clientToken, [taskDefinition, assignPublicIp]);
    response.end('{"tasks": [{"taskArn": "arn"}], "failures": []}');
  });
  onTestFinished(() => close(server));
  const place = { stage: 'blue', cluster: 'taps', subnets: ['subnet-1'], securityGroup: 'sg-1', isPublic: true };
  const start = fargateTasks(place, new ECSClient({ endpoint: await listen(server, 0) }));
  for (const token of ['first', 'first']) await start({ tenant: 'acme', source: 'club' }, token);
  expect([...started.values()]).toEqual([[families[0], 'ENABLED']]);
  await expect(start({ tenant: 'acme', source: 'ads' }, 'second')).rejects.toThrow('Capacity is unavailable');
});

test("the partner queue's dead letters have an alarm, and the API may read them", () => {
  const { functions, Resources, ofType } = deploy({ partner: STREAM_SOURCES.partner }, OWN);
  expect(JSON.stringify(ofType('CloudWatch::Alarm'))).toContain('PartnerDeadLetterQueue');
  expect(JSON.stringify(Resources.ApiRole)).toContain('PartnerDeadLetterQueue');
  expect(functions.api.environment.PARTNER_DEAD_LETTER_QUEUE).toEqual({ Ref: 'PartnerDeadLetterQueue' });
});
