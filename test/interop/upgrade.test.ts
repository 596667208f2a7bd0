import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import {
  CloudFormationClient,
  DescribeStackResourceCommand,
  DescribeStacksCommand,
} from '@aws-sdk/client-cloudformation';
import { S3Client } from '@aws-sdk/client-s3';
import { beforeAll, expect, test } from 'vitest';
import { VERSION } from '../../lib/core/version.ts';
import { openBucket } from '../../lib/platform/aws/bucket.ts';
import { figuresOf } from '../stored/figures.ts';
import { EARLIER_RELEASE } from '../support/earlier-release.ts';
import { scratchFile } from '../support/scratch.ts';
import { useServices } from '../support/use-services.ts';
import { order } from '../support/webhooks.ts';
import { startMiniStack } from './ministack.ts';
import { GIT_URL, newProject } from './user-project.ts';

// One stack on the emulator, from release 0.1.0 onward. The tests run in order.
const services = useServices();
const project = newProject();
const { tributary, environment } = project;
const StackName = 'tributary-test';
let cloudFormation;
let journal;
let db;
let orders = 0;

beforeAll(async () => {
  const aws = await startMiniStack(environment);
  db = await services.newDatabase();
  await project.install(`${GIT_URL}#${EARLIER_RELEASE}`);
  await tributary('init');
  await project.deployTo(aws, db);

  const endpoint = aws.environment.AWS_ENDPOINT_URL;
  cloudFormation = new CloudFormationClient({ endpoint });
  const { StackResourceDetail } = await cloudFormation.send(
    new DescribeStackResourceCommand({ StackName, LogicalResourceId: 'JournalBucket' }),
  );
  journal = openBucket(StackResourceDetail.PhysicalResourceId, new S3Client({ endpoint, forcePathStyle: true }));
  return aws.stop;
});

async function get(path) {
  const headers = { authorization: `Bearer ${environment.TRIBUTARY_TOKEN}` };
  return (await fetch(`${environment.TRIBUTARY_URL}/api/my_shop${path}`, { headers })).json();
}

/** Each is from a new customer, and large enough to put them in the segment. */
async function sendOrder() {
  const { body } = order(++orders, `buyer${orders}@example.com`, '600.00');
  await tributary('send', scratchFile('order.json', body), '--source', 'shop', '--topic', 'orders/create');
}

/** Until each buyer has been sent to the destination, and nobody twice. */
async function untilDelivered() {
  await project.flushUntil({ orders, records: { pending: 0 } });
  const sent = () =>
    db.query('select sum(profile_count) as people from tributary.deliveries where delivered_at is not null');
  await expect.poll(sent, { timeout: 120_000 }).toEqual([{ people: orders }]);
}

async function failedDeploy() {
  const { code, output } = await project.attempt('deploy', '--stage', 'test');
  expect(code, output).toBe(1);
  const status = async () =>
    (await cloudFormation.send(new DescribeStacksCommand({ StackName }))).Stacks[0].StackStatus;
  await expect.poll(status, { timeout: 120_000 }).toBe('UPDATE_ROLLBACK_COMPLETE');
  return output;
}

const pending = () => db.query('select folder, number from tributary.pending_migrations');

test('release 0.1.0 loads an import and a webhook', async () => {
  await tributary('import', scratchFile('people.csv', 'Email,First name\nzoe@example.com,Zoë\nnot an address,\n'));
  await sendOrder();
  await untilDelivered();
  expect(await get('/status')).toMatchObject({ profiles: 2, records: { quarantined: 1 } });
});

test('an upgrade that fails after its migration rolls back to a working 0.1.0', async () => {
  await project.install();
  // Only the deploy's last step reads this journal.
  const unreadable = 'my_shop/locales/0000000001.json.gz';
  await journal.put(unreadable, gzipSync('{"v": 99}'));
  expect(await failedDeploy()).toContain(unreadable);
  await journal.remove([unreadable]);
  expect(await pending()).toContainEqual({ folder: 'tenant', number: 16 });

  expect(await tributary('status')).toContain('The stack runs an earlier release');
  await sendOrder();
  await untilDelivered();
});

test('this release is deployed over it, and finds the data whole', async () => {
  const before = await figuresOf(get);
  await tributary('deploy', '--stage', 'test');
  expect(await tributary('status')).toContain(`Tributary ${VERSION}\n`);
  expect([await figuresOf(get), await pending()]).toEqual([before, []]);

  await project.flushUntil({ is_upgrading: false });
  expect(await figuresOf(get)).toEqual(before);
  await sendOrder();
  await untilDelivered();
});

test('a later release that fails after its migration rolls back to this one, which keeps what came meanwhile', async () => {
  const migrations = join(project.folder, 'node_modules/tributary-cdp/lib/platform/db/migrations/tenant');
  const number = readdirSync(migrations).length + 1;
  writeFileSync(
    join(migrations, `${String(number).padStart(3, '0')}_gifts.sql`),
    `alter table orders add column gift_note text;
     create table gift_wraps (name text primary key);
     -- Fill, now and when the deploy finishes.
     insert into gift_wraps values ('plain');`,
  );
  const [output] = await Promise.all([failedDeploy(), sendOrder()]);
  expect(output).toContain('gift_wraps_pkey');
  expect(await pending()).toEqual([{ folder: 'tenant', number }]);
  await sendOrder();
  await untilDelivered();
});
