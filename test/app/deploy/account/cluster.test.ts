import { expect, test } from 'vitest';
import { visitAccount } from '../../../../lib/app/deploy/account/account.ts';
import { approveRemoval, checkCluster } from '../../../../lib/app/deploy/account/cluster.ts';
import { settlementOf } from '../../../../lib/app/deploy/account/settle.ts';
import { startAccount } from './aws-server.ts';
import { newLog, OWN_DATABASE, placeOf } from './place.ts';
import { ofType, stackOf, templateOf } from './stacks.ts';

const [AURORA, OWN] = [placeOf(), placeOf({ database: OWN_DATABASE })];
const UNPROTECTED = { cluster: { isProtected: false } };
const CONSENT = { deleteDatabase: 'true' };
const SNAPSHOT = {
  Engine: 'aurora-postgresql',
  EngineVersion: '17.7',
  MasterUsername: 'tributary',
  Status: 'available',
};

/** A deploy, up to the moment when CloudFormation is handed the template. */
async function begin(place, custom, log = newLog()) {
  const [template, settlement] = [templateOf(place), settlementOf(place, custom, log)];
  await settlement.fit(template);
  await settlement.open();
  return { template, settlement };
}

async function deploy(account, place, custom, log) {
  const { template, settlement } = await begin(place, custom, log);
  account.stack = stackOf(template);
  await settlement.close();
  return template;
}

/** With `custom: false`, as `doctor` does. */
async function check(place, custom = {}) {
  const findings = await checkCluster(
    visitAccount({ ...place, deploy: custom ? { custom, auroraVersion: '17.7' } : undefined }),
  );
  return findings.map(({ status, message }) => `${status} ${message}`).join();
}

test('the cluster is protected only once its deploy has succeeded, so that a rollback can delete it', async () => {
  const account = await startAccount(UNPROTECTED);
  const { template, settlement } = await begin(AURORA);
  expect(template.Resources.DatabaseCluster.Properties).not.toHaveProperty('DeletionProtection');
  account.stack = stackOf(template);
  await settlement.takeBack();
  expect(await check(AURORA, false)).toMatch(/^warning .*Deploy to protect it/);
  await settlement.close();
  expect(await check(AURORA, false)).toMatch(/^ok .*is protected/);
});

test('a deploy that may not protect the cluster says so, and succeeds', async () => {
  const [account, log] = [
    await startAccount({ ...UNPROTECTED, refusals: { ModifyDBCluster: 'AccessDenied' } }),
    newLog(),
  ];
  await deploy(account, AURORA, {}, log);
  expect(log.lines).toEqual([expect.stringMatching(/^warning .*not protected.*rds:ModifyDBCluster/)]);
});

test('database.url deletes a cluster only when that is asked for, though the stack is of the first release', async () => {
  const account = await startAccount({ stack: { ...stackOf(templateOf(AURORA)), outputs: {} } });
  expect(await check(OWN)).toMatch(/^failed .*--param deleteDatabase=true/);
  await expect(begin(OWN)).rejects.toThrow('would delete its Aurora cluster');
  await expect(begin(OWN, { deleteDatabase: 'yes' })).rejects.toThrow('must be true or false');
  account.refusals.DescribeStackResource = 'AccessDenied';
  await expect(begin(OWN)).rejects.toMatchObject({ name: 'AccessDenied' });
});

test('the deploy that deletes it lets Lambda leave the VPC, and protects it again if it is rolled back', async () => {
  const account = await startAccount();
  const inVpc = ofType(await deploy(account, AURORA), 'Lambda::Function').filter(({ VpcConfig }) => VpcConfig);
  expect(await check(OWN, CONSENT)).toBe('');
  const { template, settlement } = await begin(OWN, CONSENT);
  expect(account.cluster.isProtected).toBe(false);
  const functions = ofType(template, 'Lambda::Function');
  for (const { Role } of inVpc) {
    const [role] = Role['Fn::GetAtt'];
    expect(JSON.stringify(template.Resources[role])).toContain('ec2:DeleteNetworkInterface');
    expect(functions).toContainEqual(
      expect.objectContaining({ Role, VpcConfig: { SubnetIds: [], SecurityGroupIds: [] } }),
    );
  }
  expect(JSON.stringify(template.Resources.WebhookRole)).not.toContain('ec2:');

  account.stack.status = 'UPDATE_ROLLBACK_COMPLETE';
  await settlement.takeBack();
  expect(account.cluster.isProtected).toBe(true);

  await deploy(account, OWN, CONSENT);
  expect(JSON.stringify(await deploy(account, OWN))).not.toContain('ec2:');
});

test('a cluster that is gone is reported, and does not stop the move to another database', async () => {
  const account = await startAccount({ stack: stackOf(templateOf(AURORA)), cluster: undefined });
  expect(await check(AURORA, false)).toMatch(/^failed .*is gone/);
  expect((await deploy(account, OWN, CONSENT)).Resources).not.toHaveProperty('DatabaseCluster');
});

test('a stack remembers its snapshot, and another replaces the cluster only when that is asked for', async () => {
  const account = await startAccount();
  const { Resources } = await deploy(account, AURORA, { databaseSnapshot: 'monday' });
  const cluster = Resources.DatabaseCluster.Properties;
  expect(cluster).toMatchObject({ SnapshotIdentifier: 'monday', ManageMasterUserPassword: true });
  expect(cluster).not.toHaveProperty('MasterUsername');
  expect(Resources.MigrateLambdaFunction.Properties.Environment.Variables.RESTORED_CLUSTER).toBeDefined();
  for (const custom of [{}, { databaseSnapshot: '' }, { databaseSnapshot: 'monday' }]) {
    expect(await check(AURORA, custom)).toBe('');
    expect((await deploy(account, AURORA, custom)).Resources).toEqual(Resources);
  }

  await expect(begin(AURORA, { databaseSnapshot: 'friday' })).rejects.toThrow('would replace the cluster');
  const { template } = await begin(AURORA, { databaseSnapshot: 'friday', ...CONSENT });
  expect([template.Outputs.DatabaseSnapshot.Value, account.cluster.isProtected]).toEqual(['friday', false]);
});

test('a snapshot does not replace a cluster that began empty, or go with database.url', async () => {
  await startAccount({ stack: stackOf(templateOf(AURORA)) });
  await expect(begin(AURORA, { databaseSnapshot: 'monday' })).rejects.toThrow('would replace the cluster');
  await expect(begin(OWN, { databaseSnapshot: 'monday', ...CONSENT })).rejects.toThrow('is for Aurora');
});

test.each([
  [{}, /^warning .*copy the old journal/],
  [undefined, /^failed There is no snapshot monday/],
  [{ MasterUsername: 'postgres' }, /^failed .*not a snapshot of a cluster that Tributary made/],
  [{ Status: 'creating' }, /^failed monday is creating/],
  [{ EngineVersion: '17.10' }, /^failed .*--param auroraVersion=17\.10/],
])('a snapshot that is %j is checked', async (changes, verdict) => {
  await startAccount({ snapshots: { monday: changes && { ...SNAPSHOT, ...changes } } });
  expect(await check(AURORA, { databaseSnapshot: 'monday' })).toMatch(verdict);
});

test('sls remove says what stops it before it removes anything, and goes on when asked', async () => {
  const account = await startAccount();
  const remove = (custom) => approveRemoval(visitAccount(AURORA), custom, newLog());
  await remove();
  await deploy(account, AURORA);
  await expect(remove()).rejects.toThrow(/Nothing was removed.*--param deleteDatabase=true/);
  expect(account.cluster.isProtected).toBe(true);
  await remove(CONSENT);
  expect(account.cluster.isProtected).toBe(false);
});
