import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { afterEach, expect, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { addDoctor } from '../../../lib/app/cli/commands/doctor.ts';
import { countMessages } from '../../../lib/platform/aws/queue.ts';
import { openDatabase } from '../../../lib/platform/db/database.ts';
import { startAccount } from '../../app/deploy/account/aws-server.ts';
import { commandsFor } from '../../support/commands.ts';
import { scratchFile } from '../../support/scratch.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();
afterEach(() => {
  process.exitCode = undefined;
});

const SOUND = { '/tributary/blue/STRIPE': 'whsec_live', '/acme/old': 'whsec_old' };

const DEPLOYED = { status: 'UPDATE_COMPLETE', template: { Resources: { HttpApiStage: {} } } };

/** What `doctor` prints for a deployed stage whose SSM holds these parameters. */
async function doctor(tenant, parameters = SOUND, flags = ' --stage blue', { variables = {}, ...account } = {}) {
  await startAccount({ stack: DEPLOYED, parameters, ...account });
  const sources = { billing: { type: 'stripe', secrets: ['env:STRIPE', 'ssm:/acme/old'] } };
  const run = await commandsFor(tenant, addDoctor);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  vi.stubEnv('TRIBUTARY_CONFIG', scratchFile('tributary.yml', stringify({ tenants: { acme: { sources } } })));
  return run(`doctor${flags}`);
}

test('a sound stage passes, and no secret is shown', async () => {
  const printed = await doctor(await newTenant(services));
  expect(printed).toContain('ok ssm:/tributary/blue/STRIPE It is set.');
  expect(printed).toMatch(/ok database PostgreSQL 17, with \d+ of \d+ connections in use/);
  expect(printed).toContain('ok merge queue 0 waiting, 0 set aside.');
  expect(printed).toMatch(/\n0 failures, 0 warnings\.$/);
  expect(printed).not.toMatch(/whsec|partner/);
  expect(process.exitCode).toBeUndefined();
});

test('a missing secret fails, and one pasted with a line break warns', async () => {
  const printed = await doctor(await newTenant(services), { '/acme/old': 'whsec_old\n' });
  expect(printed).toContain('failed ssm:/tributary/blue/STRIPE The secret ssm:/tributary/blue/STRIPE cannot be read.');
  expect(printed).toContain('warning ssm:/acme/old It starts or ends with a space or a line break');
  expect(printed).toMatch(/\n1 failure, 1 warning\.$/);
  expect(process.exitCode).toBe(1);
});

test("before a first deploy, it checks the account and this shell's variables", async () => {
  const variables = { TRIBUTARY_URL: undefined, STRIPE: 'whsec_live' };
  const account = { stack: undefined, plan: 'FREE', variables };
  const printed = await doctor(await newTenant(services), SOUND, ' --stage blue --region eu-south-1', account);
  expect(printed).toContain('warning stack There is no stack tributary-blue in eu-south-1 yet.');
  expect(printed).toContain('failed plan The account is on the Free plan');
  expect(printed).toContain('ok env:STRIPE It is set.');
  expect(printed).toContain('warning api The database and queues were not checked.');
});

test('when the stack does not answer, the account is still checked', async () => {
  const variables = { TRIBUTARY_URL: 'http://127.0.0.1:1' };
  const printed = await doctor(await newTenant(services), SOUND, undefined, { variables });
  expect(printed).toMatch(/ok Lambda concurrency .*failed api .* cannot be reached/s);
});

test('a deployed stack needs its stage', async () => {
  await expect(doctor(await newTenant(services), SOUND, '')).rejects.toThrow('with --stage');
});

test.each([
  ['is down', () => openDatabase(async () => ({ host: '127.0.0.1', port: 1 })), 'It cannot be reached.'],
  ['is empty', () => services.newDatabase(), 'Deploy, which migrates it.'],
  [
    'is a replica',
    () =>
      openDatabase(async () => ({
        connectionString: services.platform.db.url,
        options: '-c default_transaction_read_only=on',
      })),
    'Point database.url at the writer.',
  ],
])('a database that %s fails, and the queues are still checked', async (_name, open, fix) => {
  const tenant = await newTenant(services);
  tenant.platform.db = await open();
  const printed = await doctor(tenant);
  expect(printed.split('\n').filter((line) => line.startsWith(' failed'))).toEqual([expect.stringContaining(fix)]);
  expect(printed).toContain('ok ingest queue');
  expect(process.exitCode).toBe(1);
});

test('a queue that is gone fails', async () => {
  const tenant = await newTenant(services);
  tenant.platform.queueDepth = () => countMessages(services.cloud.queueUrl('missing'), services.cloud.sqs);
  expect(await doctor(tenant)).toContain('failed ingest queue QueueDoesNotExist');
});

test('records that were set aside fail, and wake-ups do not', async () => {
  const tenant = await newTenant(services);
  for (const queue of ['ingest', 'ingest-dead-letter', 'clean-dead-letter'])
    await services.cloud.sqs.send(
      new SendMessageCommand({ QueueUrl: services.cloud.queueUrl(queue), MessageBody: '{}' }),
    );
  const printed = await doctor(tenant);
  expect(printed).toMatch(/failed ingest queue 1 waiting, 1 set aside\..*dlq replay --queue ingest --all/);
  expect(printed).toContain('ok clean queue 0 waiting, 1 set aside.');
});
