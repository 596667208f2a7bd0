import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { addDeploySteps } from '../../../lib/app/deploy/steps.ts';
import { close, listen } from '../../../lib/app/local/loopback.ts';
import { takeDeployStep } from '../../../lib/operations/upkeep/deploy-step.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runForStack } from '../../../lib/platform/aws/custom-resource.ts';
import { openDatabase } from '../../../lib/platform/db/database.ts';
import { newTenant, openTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';

const services = useServices();
const answers = [];
let refusals = 0;
let ResponseURL;

beforeAll(async () => {
  const server = createServer(async (request, response) => {
    const answer = await json(request);
    response.writeHead(refusals-- > 0 ? 500 : answers.push(answer) && 200).end();
  });
  ResponseURL = await listen(server, 0);
  return () => close(server);
});

/** What the code that deploy 2 installed answers. */
async function send({ platform }, RequestType, Step, Deploy = '2') {
  const event = { RequestType, ResponseURL, ResourceProperties: { Step, Deploy } };
  await runForStack(event, () => takeDeployStep(platform, event, '2'));
  return answers.pop();
}

const withDatabase = (db) => ({ ...services, platform: { ...services.platform, db } });
const currenciesOf = async ({ platform, name }) =>
  (await platform.db.query('select periods from tributary.locales where tenant = $1', [name]))[0].periods.map(
    ({ currency }) => currency,
  );

test('each deploy has steps of its own, also when a package is deployed again', () => {
  const resources = {
    MigrateLambdaFunction: { Type: 'AWS::Lambda::Function', Properties: { Environment: { Variables: {} } } },
    MergeLambdaFunction: { Type: 'AWS::Lambda::Function', DependsOn: 'MergeLogGroup' },
    ReplicationRole: { Type: 'AWS::IAM::Role', Condition: 'IsReplicated' },
    Spark: { Type: 'AWS::Glue::Job' },
  };
  for (const day of ['2027-01-01', '2027-01-02']) addDeploySteps(resources, new Date(day));
  const [begin, finish] = ['Migration20270102000000000', 'Finish20270102000000000'];
  expect(Object.fromEntries(Object.entries(resources).map(([id, { DependsOn }]) => [id, DependsOn]))).toEqual({
    MergeLambdaFunction: ['MergeLogGroup', begin],
    Spark: [begin],
    [finish]: ['MigrateLambdaFunction', 'MergeLambdaFunction', 'Spark', begin],
  });
  expect(resources[finish].Properties.After).toEqual([{ 'Fn::If': ['IsReplicated', { Ref: 'ReplicationRole' }, ''] }]);
  expect(resources.MigrateLambdaFunction.Properties.Environment.Variables.DEPLOY).toBe(
    resources[begin].Properties.Deploy,
  );
});

test('a deploy with nothing changed but the database restores it, and sends nothing meanwhile', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, 'ann@example.com', '10.00'));
  const moved = openTenant(withDatabase(await services.newDatabase()), {}, tenant.name);
  expect(await send(moved, 'Create', 'begin')).toMatchObject({ Status: 'SUCCESS' });
  expect(await moved.get('/status')).toMatchObject({ is_restoring: true, is_upgrading: false });
  await moved.load();
  expect(await send(moved, 'Create', 'finish')).toMatchObject({ Status: 'SUCCESS' });
  expect((await moved.profile('ann@example.com')).id).toBe((await tenant.profile('ann@example.com')).id);
  expect((await moved.get('/status')).is_upgrading).toBe(false);
});

test('settings change when the deploy finishes, and its rollback puts them back', async () => {
  const tenant = await newTenant(services, { currency: 'USD' });
  await tenant.load(order(1, 'ann@example.com', '10.00'));
  const later = openTenant(services, { currency: 'EUR' }, tenant.name);
  await send(later, 'Create', 'begin');
  expect(await currenciesOf(tenant)).toEqual(['USD']);
  await send(later, 'Create', 'finish');
  for (const deploy of ['1', '2']) await send(tenant, 'Delete', 'begin', deploy);
  expect(await currenciesOf(tenant)).toEqual(['USD', 'EUR']);
  await send(tenant, 'Delete', 'begin', '3');
  expect(await currenciesOf(tenant)).toEqual(['USD', 'EUR', 'USD']);
});

test('a new rate reaches old orders though a merge with the old settings outlasts the deploy', async () => {
  const withRate = (rate) => ({ currency: 'USD', rates: [{ currency: 'EUR', from: '2020-01-01', rate }] });
  const tenant = await newTenant(services, withRate('2'));
  await tenant.load(order(1, 'ann@example.com', '10.00', { currency: 'EUR' }));
  const later = openTenant(services, withRate('3'), tenant.name);
  for (const step of ['begin', 'finish']) await send(later, 'Create', step);
  await tenant.merge();
  const mergeQueue = { send: () => later.merge() };
  await sweep({ ...later.platform, mergeQueue }, { tenant: tenant.name });
  expect((await later.profile('ann@example.com')).total_spent).toBe('30.00');
});

test('a database that is down fails the deploy, and not its rollback', async () => {
  const url = new URL(services.platform.db.url);
  url.pathname = '/missing';
  const tenant = openTenant(withDatabase(openDatabase(async () => ({ connectionString: url.href }))), {}, 'acme');
  expect(await send(tenant, 'Create', 'begin')).toMatchObject({
    Status: 'FAILED',
    Reason: expect.stringMatching(/^The database cannot be reached\. Check .*"missing" does not exist/),
  });
  expect(await send(tenant, 'Delete', 'begin', '3')).toMatchObject({ Status: 'SUCCESS' });
});

test('a function that read a mistyped URL reads it again once the deploy has taken it back', async () => {
  let connectionString = `${services.platform.db.url}_typo`;
  const db = openDatabase(async () => ({ connectionString }));
  await expect(db.query('select')).rejects.toThrow('does not exist');
  connectionString = services.platform.db.url;
  await expect(db.query('select')).rejects.toThrow('does not exist');
  expect(await db.query('select 1 as one')).toEqual([{ one: 1 }]);
  await db.close();
});

test("a later release's migrations are borne while they are pending, and refuse a deploy once they are final", {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(withDatabase(await services.newDatabase()));
  const { db } = tenant.platform;
  const later = 'alter table orders add column gift_note text';
  await db.query(`
    set search_path = generation_1; ${later}; reset search_path;
    create or replace view "tenant_${tenant.name}".orders as table generation_1.orders;
    insert into tributary.pending_migrations select 'tenant', max(number) + 1, '${later}'
    from tributary.migrations where schema_name = 'generation_1'`);
  for (const step of ['begin', 'finish'])
    expect(await send(tenant, 'Create', step)).toMatchObject({ Status: 'SUCCESS' });
  await tenant.load(order(1, 'ann@example.com', '10.00'));
  expect(await tenant.rebuild()).toMatchObject({ status: 'succeeded' });
  expect(await db.query('select folder from tributary.pending_migrations')).toEqual([{ folder: 'tenant' }]);

  await db.query("insert into tributary.migrations values ('tributary', 999)");
  expect([await send(tenant, 'Create', 'begin'), await send(tenant, 'Update')]).toMatchObject([
    { Status: 'FAILED', Reason: expect.stringContaining('newer release') },
    { Status: 'SUCCESS' },
  ]);
});

test('an answer that CloudFormation does not take is sent again', async () => {
  refusals = 1;
  expect(await send({}, 'Delete', 'finish')).toMatchObject({ Status: 'SUCCESS' });
});
