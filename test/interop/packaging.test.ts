import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { ensureDuckDbBinary } from '../../lib/app/deploy/duckdb-binary.ts';
import { putEventsServer } from '../../lib/app/local/event-bridge.ts';
import { close, listen } from '../../lib/app/local/loopback.ts';
import { readWiring } from '../../lib/app/local/wiring.ts';
import { loadProject } from '../../lib/app/project/load.ts';
import { dispatch } from '../../lib/intake/extract/dispatch.ts';
import { EMAIL } from '../activation/destinations/ses/server.ts';
import { grantsFor, grantsIn } from '../app/deploy/roles.ts';
import { STREAM_SOURCES } from '../intake/capture/streams.ts';
import { TAP_SOURCES } from '../intake/extract/sources.ts';
import { newTap } from '../intake/extract/tap.ts';
import { scratchFile, scratchFolder } from '../support/scratch.ts';
import { run, runStack, sampleOf, sls } from '../support/stack.ts';
import { newTenant, SOURCES } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { event } from '../support/webhooks.ts';

// The only use of `sls` in this suite, since runs of it share the folder .esbuild.
const services = useServices();

const OWN_PARTS = { database: { url: 'env:PRODUCTION_DATABASE' }, tenants: { acme: { sources: STREAM_SOURCES } } };

const UNBUNDLED = 'serverless.unbundled.yml';

const TAPS = { tenants: { acme: { sources: TAP_SOURCES } } };

const DOMAINS = [
  'cdp.acme.test',
  { name: 'old.acme.test', certificate: 'arn:aws:acm:us-east-1:123456789012:certificate/0a1b2c3d' },
];

const MODELS = {
  plain: { insights: { bedrock: { model: 'amazon.nova-pro-v1:0' } } },
  routed: { insights: { bedrock: { model: 'global.amazon.nova-2-lite-v1:0', region: 'eu-west-1' } } },
  own: { insights: { bedrock: { model: 'arn:aws:bedrock:us-west-2:123456789012:application-inference-profile/a1' } } },
};

test.each([
  ['Aurora', readFileSync('tributary.yml', 'utf8'), true],
  ['Spark', stringify({ tenants: { acme: { sources: SOURCES, spark: {} } } }), true],
  [
    'Bedrock, SES, domains and a snapshot',
    stringify({ domain: DOMAINS, tenants: { ...MODELS, mailing: { destinations: { welcome: EMAIL } } } }),
    true,
    ['--param', 'databaseSnapshot=monday'],
  ],
  ['taps beside Aurora', stringify(TAPS), true],
  ["taps beside the user's own database", stringify({ ...OWN_PARTS, ...TAPS }), true],
  ["the user's own database, with every kind of trigger and DMS task", stringify(OWN_PARTS), false],
])('the template for %s passes cfn-lint', async (_name, config, hasVpc, params = []) => {
  const TRIBUTARY_CONFIG = scratchFile('tributary.yml', config);
  const folder = scratchFolder();
  // Bundling takes most of the time, and has no bearing on the template.
  const unbundled = readFileSync('serverless.yml', 'utf8')
    .replace('  - serverless-esbuild\n', '')
    .replace('individually: true', `artifact: ${scratchFile('code.zip', zipSync({ empty: new Uint8Array() }))}`);
  writeFileSync(UNBUNDLED, unbundled);
  onTestFinished(() => rmSync(UNBUNDLED));
  expect(
    await sls(['package', '--config', UNBUNDLED, '--stage', 'lint', '--package', folder, ...params], {
      TRIBUTARY_CONFIG,
    }),
  ).toMatchObject({
    code: 0,
  });
  const template = join(folder, 'cloudformation-template-update-stack.json');
  expect(/AWS::EC2::|AWS::RDS::|VpcConfig/.test(readFileSync(template, 'utf8'))).toBe(hasVpc);
  // W3005 is about a DependsOn that the framework adds though a Ref already implies it.
  expect(await run('.venv/bin/cfn-lint', ['--ignore-checks', 'W3005', '--', template])).toMatchObject({
    code: 0,
    stdout: '',
  });
});

test("the second region's template passes cfn-lint", async () => {
  expect(await run('.venv/bin/cfn-lint', ['resources/replica.yml'])).toMatchObject({ code: 0, stdout: '' });
});

test("DuckDB's binary is fetched for a platform other than this machine's", () => {
  const [root, bindings] = [scratchFolder(), '@duckdb/node-bindings-linux-arm64'];
  mkdirSync(join(root, 'node_modules/@duckdb'), { recursive: true });
  symlinkSync(resolve('node_modules/@duckdb/node-bindings'), join(root, 'node_modules/@duckdb/node-bindings'));
  ensureDuckDbBinary(root, bindings);
  const ELF_AARCH64 = 183;
  expect(readFileSync(join(root, 'node_modules', bindings, 'duckdb.node')).readUInt16LE(18)).toBe(ELF_AARCH64);
});

test('the packaged merge function carries its cities and its tables', async () => {
  const file = scratchFile('plans.csv', 'company_domain,plan\nacme.io,Gold\n');
  const lookups = { plans: { type: 'table', file, key: 'company_domain', traits: { plan: 'plan' } } };
  const config = { tenants: { acme: { country: 'US', sources: SOURCES, enrichment: { lookups } } } };
  const TRIBUTARY_CONFIG = scratchFile('tributary.yml', stringify(config));
  const [packaged, cwd] = [scratchFolder(), scratchFolder()];
  expect(await sls(['package', '--stage', 'test', '--package', packaged], { TRIBUTARY_CONFIG })).toMatchObject({
    code: 0,
  });
  for (const [path, bytes] of Object.entries(unzipSync(readFileSync(join(packaged, 'merge.zip'))))) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), bytes);
  }

  const tenant = await newTenant(services, {}, 'acme');
  await tenant.clean(await tenant.seal([event({ email: 'ann@acme.io', traits: { city: 'Austin', region: 'TX' } })]));
  const bus = putEventsServer(() => {});
  onTestFinished(() => close(bus));
  const environment = {
    AWS_ENDPOINT_URL: services.cloud.endpoint,
    AWS_ENDPOINT_URL_EVENTBRIDGE: await listen(bus, 0),
    DATABASE_URL: tenant.platform.db.url,
    EVENT_BUS: 'event-bus',
    PROCESSED_BUCKET: 'processed',
    JOURNAL_BUCKET: 'journal',
    MERGE_QUEUE: services.cloud.queueUrl('merge.fifo'),
  };
  const script = `require('./functions/merge.cjs')
    .handler({ Records: [{ body: '{"tenant": "acme"}' }] }, { getRemainingTimeInMillis: () => 60_000 })`;
  expect(await run(process.execPath, ['-e', script], environment, { cwd })).toMatchObject({ code: 0, stderr: '' });
  expect((await tenant.profile('ann@acme.io')).traits).toMatchObject({
    plan: 'Gold',
    latitude: expect.closeTo(30.3, 1),
  });
});

test("the runner of the taps' image works outside the checkout", async () => {
  const [tap, cwd] = [newTap(), scratchFolder()];
  const club = { type: 'singer', extract: { tap: tap.path, settings: { plan: [{ rows: 3 }] } } };
  const tenant = await newTenant(services, { sources: { club } });
  const { platform, name } = tenant;
  await dispatch({ ...platform, startTask: async () => {} }, { tenant: name, source: 'club' }, Infinity);
  expect(await run(process.execPath, ['scripts/bundle-runner.js', join(cwd, 'runner.mjs')])).toMatchObject({ code: 0 });
  // The one package that the Dockerfile copies beside it.
  const binary = 'node_modules/@duckdb/node-bindings-linux-x64';
  mkdirSync(dirname(join(cwd, binary)), { recursive: true });
  symlinkSync(resolve(binary), join(cwd, binary));
  const environment = {
    AWS_ENDPOINT_URL: services.cloud.endpoint,
    AWS_ENDPOINT_URL_S3: services.cloud.endpoint,
    DATABASE_URL: platform.db.url,
    EVENT_BUS: 'event-bus',
    SPOOL_BUCKET: 'spool',
    RAW_BUCKET: 'raw',
    JOURNAL_BUCKET: 'journal',
    DEAD_LETTER_BUCKET: 'dead-letter',
  };
  expect(await run(process.execPath, ['runner.mjs', name, 'club'], environment, { cwd })).toMatchObject({ code: 0 });
  expect((await tenant.get('/sources/club/extractions')).extractions).toMatchObject([
    { status: 'succeeded', records: 3 },
  ]);
});

describe('sls package', () => {
  const wiring = readWiring();
  const packaged = scratchFolder();
  let resources;
  let stack;
  const ofType = (type) => Object.values(resources).filter(({ Type }) => Type === type);

  afterAll(() => stack.stop());
  beforeAll(async () => {
    stack = await runStack({ flags: ['--demo-people', '20'] });
    expect(await sls(['package', '--stage', 'blue', '--package', packaged])).toMatchObject({ code: 0 });
    resources = JSON.parse(readFileSync(join(packaged, 'cloudformation-template-update-stack.json'))).Resources;
  });

  test.each(Object.keys(wiring.functions))('%s, unzipped outside the checkout, handles its sample', async (name) => {
    const cwd = scratchFolder();
    for (const [path, bytes] of Object.entries(unzipSync(readFileSync(join(packaged, `${name}.zip`))))) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      writeFileSync(join(cwd, path), bytes);
    }
    const script = `
      require('./functions/${name}.cjs').handler(JSON.parse(process.argv[1]), { getRemainingTimeInMillis: () => 60_000 })
        .then((answer) => console.log(JSON.stringify(answer ?? {})))`;
    const { environment } = JSON.parse(readFileSync(join(stack.dataDir, 'stack.json')));
    const { code, stdout, stderr } = await run(
      process.execPath,
      ['-e', script, readFileSync(sampleOf(name), 'utf8')],
      environment,
      { cwd },
    );
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    // Metrics come before it.
    const answer = JSON.parse(stdout.trim().split('\n').at(-1));
    expect({ statusCode: 200, batchItemFailures: [], ...answer }).toMatchObject({
      statusCode: 200,
      batchItemFailures: [],
    });
  });

  test('the template has the triggers that the local stack runs', () => {
    expect(ofType('AWS::ApiGatewayV2::Route').map(({ Properties }) => Properties.RouteKey)).toEqual(
      wiring.routes.map(({ method, path }) => `${method} ${path}`),
    );
    expect(ofType('AWS::Lambda::EventSourceMapping').map(({ Properties }) => Properties.BatchSize)).toEqual(
      wiring.consumers.map(({ batchSize }) => batchSize),
    );
    const rules = ofType('AWS::Events::Rule').filter((rule) => !JSON.stringify(rule).includes('keep_awake'));
    expect(rules).toHaveLength(wiring.rules.length + wiring.schedules.length);
  });

  test('no code changes before the migration, and the deploy is finished after all else', () => {
    const idsOf = (type) => Object.keys(resources).filter((id) => resources[id].Type === type);
    const [begin, finish] = idsOf('Custom::Migration');
    expect(resources[begin].DependsOn).toEqual(expect.arrayContaining(['DatabaseInstance', 'PrivateDefaultRoute']));
    const { MaximumEventAgeInSeconds, MaximumRetryAttempts } = resources.MigrateLambdaEvConf.Properties;
    expect([MaximumRetryAttempts, resources[begin].DependsOn.includes('MigrateLambdaEvConf')]).toEqual([0, true]);
    expect(resources[finish].Properties.ServiceTimeout).toBeGreaterThan(
      MaximumEventAgeInSeconds + resources.MigrateLambdaFunction.Properties.Timeout,
    );
    const early = [...idsOf('AWS::Lambda::Function'), ...idsOf('AWS::IAM::Role')].filter(
      (id) => !resources[id].DependsOn?.includes(begin),
    );
    expect(early.sort()).toEqual(['MigrateLambdaFunction', 'MigrateRole', 'ReplicationRole']);
    const { DependsOn, Properties } = resources[finish];
    expect([...DependsOn, ...Properties.After.map((one) => one['Fn::If'][1].Ref), finish].sort()).toEqual(
      Object.keys(resources).sort(),
    );
  });

  test('each function has a role of its own, and webhook has neither database nor VPC', () => {
    const roles = ofType('AWS::Lambda::Function').map(({ Properties }) => Properties.Role['Fn::GetAtt'][0]);
    expect(new Set(roles).size).toBe(Object.keys(wiring.functions).length);
    const statements = ofType('AWS::IAM::Role').flatMap(
      ({ Properties }) => Properties.Policies[0].PolicyDocument.Statement,
    );
    expect(statements.flatMap(({ Action }) => Action).filter((action) => action.includes('*'))).toEqual([]);
    const unbounded = statements.filter(({ Resource, Action }) => Resource === '*' && !Action[0].startsWith('ec2:'));
    // IAM has no narrower resource for it.
    expect(unbounded.flatMap(({ Action }) => Action)).toEqual(['lambda:ListEventSourceMappings']);

    const webhook = JSON.stringify([resources.WebhookRole, resources.WebhookLambdaFunction]);
    expect(webhook).toContain('parameter/tributary/blue/DEMO_SHOPIFY_SECRET');
    expect(webhook).not.toMatch(/VpcConfig|DATABASE|ADMIN_TOKEN|HOOK_SECRET/);
    expect(resources.MergeLambdaFunction.Properties.VpcConfig.SubnetIds).toHaveLength(2);
  });

  test("its roles are those that every local stack's calls are held to", () => {
    const ofData = (grants) => grants.filter(({ action }) => !action.startsWith('ssm:'));
    expect(ofData(grantsIn(resources))).toEqual(ofData(grantsFor(loadProject('tributary.yml'), 'blue')));
  });

  test('a function in the VPC has routes to S3 and to the internet, and is let into the database', () => {
    const settingsOf = (type) => ofType(type).map(({ Properties }) => Properties);
    const tableOf = ({ Ref }) =>
      settingsOf('AWS::EC2::SubnetRouteTableAssociation').find(({ SubnetId }) => SubnetId.Ref === Ref).RouteTableId;
    const wayOut = (subnet) =>
      settingsOf('AWS::EC2::Route').find(
        (route) => route.RouteTableId.Ref === tableOf(subnet).Ref && route.DestinationCidrBlock === '0.0.0.0/0',
      );
    const [{ FromPort, SourceSecurityGroupId }] = resources.DatabaseSecurityGroup.Properties.SecurityGroupIngress;
    for (const { VpcConfig, Environment } of settingsOf('AWS::Lambda::Function')) {
      expect(Boolean(VpcConfig)).toBe('DATABASE_HOST' in Environment.Variables);
      if (!VpcConfig) continue;
      expect([FromPort, VpcConfig.SecurityGroupIds]).toEqual([5432, [SourceSecurityGroupId]]);
      for (const subnet of VpcConfig.SubnetIds) {
        expect(resources.S3Endpoint.Properties.RouteTableIds).toContainEqual(tableOf(subnet));
        const nat = resources[wayOut(subnet).NatGatewayId.Ref].Properties;
        expect(resources[wayOut(nat.SubnetId).GatewayId.Ref].Type).toBe('AWS::EC2::InternetGateway');
      }
    }
  });

  test('every queue has a dead-letter queue, and outlasts its consumer', () => {
    for (const { Properties } of ofType('AWS::Lambda::EventSourceMapping')) {
      const [queue, consumer] = [Properties.EventSourceArn, Properties.FunctionName].map(
        (arn) => resources[arn['Fn::GetAtt'][0]].Properties,
      );
      expect(resources[queue.RedrivePolicy.deadLetterTargetArn['Fn::GetAtt'][0]].Type).toBe('AWS::SQS::Queue');
      expect(queue.VisibilityTimeout).toBeGreaterThan(
        consumer.Timeout + (Properties.MaximumBatchingWindowInSeconds ?? 0),
      );
    }
  });

  test('every function and queue has an alarm that goes to the topic', () => {
    const alarms = ofType('AWS::CloudWatch::Alarm').map(({ Properties }) => Properties);
    for (const { AlarmActions } of alarms) expect(AlarmActions).toEqual([{ Ref: 'AlertTopic' }]);
    const watched = alarms.flatMap(({ Dimensions = [] }) =>
      Dimensions.map(({ Value }) => Value.Ref ?? Value['Fn::GetAtt']?.[0]),
    );
    const unwatched = Object.keys(resources).filter(
      (id) => ['AWS::Lambda::Function', 'AWS::SQS::Queue'].includes(resources[id].Type) && !watched.includes(id),
    );
    expect(unwatched).toEqual([]);
    expect(JSON.parse(resources.Dashboard.Properties.DashboardBody['Fn::Sub']).widgets).not.toEqual([]);
  });

  test("the gateway's log has the fields that its filter reads, and nothing about the caller", () => {
    const { DestinationArn, Format } = resources.HttpApiStage.Properties.AccessLogSettings;
    const { LogGroupName, FilterPattern, MetricTransformations } = resources.GatewayThrottlesFilter.Properties;
    expect(DestinationArn['Fn::GetAtt'][0]).toBe(LogGroupName.Ref);
    expect(resources[LogGroupName.Ref].Properties.LogGroupName).toBe('/aws/vendedlogs/tributary-blue-gateway');
    const fields = { id: '$context.requestId', status: '$context.status', route: '$context.routeKey' };
    expect(JSON.parse(Format)).toEqual(fields);
    expect(FilterPattern.match(/(?<=\$\.)\w+/g)).toEqual(['status', 'route']);
    const [{ MetricNamespace: Namespace, MetricName }] = MetricTransformations;
    expect(resources.GatewayThrottlesAlarm.Properties).toMatchObject({ Namespace, MetricName });
  });

  test("events that are given up on are kept, and a tenant's sources have room among CloudFormation's 500 resources", () => {
    const queue = { 'Fn::GetAtt': ['EventsDeadLetterQueue', 'Arn'] };
    for (const { Properties } of ofType('AWS::Events::Rule').filter((rule) => rule.Properties.EventPattern))
      expect(Properties.Targets).toMatchObject([{ DeadLetterConfig: { Arn: queue } }]);
    expect(resources.SegmentLambdaFunction.Properties.DeadLetterConfig).toEqual({ TargetArn: queue });
    expect(Object.keys(resources).length).toBeLessThan(350);
  });

  test('buckets are private, encrypted and retained', () => {
    const buckets = ofType('AWS::S3::Bucket').filter((bucket) => bucket !== resources.ServerlessDeploymentBucket);
    expect(buckets).toHaveLength(5);
    for (const bucket of buckets) {
      expect(bucket).toMatchObject({
        DeletionPolicy: 'RetainExceptOnCreate',
        Properties: {
          BucketEncryption: {},
          LifecycleConfiguration: {},
          PublicAccessBlockConfiguration: { BlockPublicPolicy: true },
        },
      });
    }
  });

  test('every name that is set holds the stage', () => {
    const names = Object.values(resources).flatMap(({ Properties = {} }) =>
      ['Name', 'BucketName', 'QueueName', 'RoleName', 'LogGroupName', 'TopicName', 'AlarmName', 'DashboardName'].map(
        (key) => Properties[key],
      ),
    );
    expect(names.filter((name) => typeof name === 'string' && !name.includes('blue'))).toEqual([]);
  });
});
