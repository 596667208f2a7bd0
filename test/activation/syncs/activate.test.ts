import { expect, onTestFinished, test } from 'vitest';
import { prepare } from '../../../lib/operations/upkeep/prepare.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order, refund } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];

async function setUp(hook = {}) {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const tenant = await newTenant(services, {
    segments: { big: { where: { field: 'total_spent', gte: 500 } } },
    destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['big'], ...hook } },
  });
  async function run(...webhooks) {
    await tenant.load(...webhooks);
    await tenant.activate();
  }
  return { tenant, receiver, run };
}

test('an entry and an exit are each sent once, signed, in the public shape', async () => {
  const { tenant, receiver, run } = await setUp();
  await run(order(1, ANN, '600.00'), order(2, BOB, '5.00'));
  await run(order(3, ANN, '1.00'));
  await run(refund(1, 1, '200.00'));
  expect(receiver.changes()).toEqual([`entered ${ANN}`, `exited ${ANN}`]);
  expect(JSON.parse(receiver.accepted[0].body)).toEqual({
    type: 'segment.entered',
    timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
    data: {
      tenant: tenant.name,
      segment: 'big',
      profiles: [
        { id: (await tenant.profile(ANN)).id, identifiers: [{ type: 'email', value: ANN }], traits: { email: ANN } },
      ],
    },
  });
});

test('profiles go in batches, and two runs at once send nobody twice', async () => {
  const { tenant, receiver } = await setUp({ batch_size: 2 });
  await tenant.load(...[1, 2, 3, 4, 5].map((id) => order(id, `${id}@example.com`, '500.00')));
  await Promise.all([tenant.activate(), tenant.activate()]);
  expect(receiver.accepted.map(({ data }) => data.profiles.length)).toEqual([2, 2, 1]);
  expect(new Set(receiver.changes()).size).toBe(5);
});

test('a failed delivery keeps its id and body, and nothing overtakes it', async () => {
  const { tenant, receiver, run } = await setUp();
  // The clock stands still, so that a slow load cannot outlast the wait.
  const start = Date.now();
  tenant.platform.now = () => new Date(start);
  receiver.answers.push(500, [302, { location: '/elsewhere' }], 404, 503);
  await run(order(1, ANN, '600.00'));
  await run(refund(1, 1, '200.00'));
  expect(receiver.attempts).toHaveLength(4);
  expect((await tenant.get('/status')).destinations.hook).toEqual({
    delivered: 0,
    waiting: 1,
    refused_removals: 0,
    error: 'The endpoint answered 503.',
    failing_since: expect.any(String),
  });

  tenant.platform.now = () => new Date(Date.now() + 20_000);
  await tenant.activate();
  expect(new Set(receiver.attempts.slice(0, 5).map(({ id, body }) => id + body)).size).toBe(1);
  expect(receiver.changes()).toEqual([`entered ${ANN}`, `exited ${ANN}`]);
});

test.each([
  ['Retry-After', [429, { 'retry-after': '120' }]],
  ['410 Gone', 410],
])('after %s not even a flush sends, but a retry does', async (_name, answer) => {
  const { tenant, receiver, run } = await setUp();
  receiver.answers.push(answer);
  await run(order(1, ANN, '600.00'));
  await tenant.activate({ is_flush: true });
  expect(receiver.attempts).toHaveLength(1);
  expect((await tenant.call('POST', '/retry')).body).toEqual({ files: 0, deliveries: 1 });
  await tenant.activate();
  expect(receiver.changes()).toEqual([`entered ${ANN}`]);
});

test('a crash after the destination accepted repeats the delivery under the same id', async () => {
  const { tenant, receiver } = await setUp();
  await tenant.load(order(1, ANN, '600.00'));
  const { journal } = tenant.platform;
  tenant.platform.journal = {
    ...journal,
    create: (...args) => (receiver.accepted.length > 0 ? Promise.reject(new Error('killed')) : journal.create(...args)),
  };
  await expect(tenant.activate()).rejects.toThrow('killed');
  tenant.platform.journal = journal;
  await tenant.activate();
  const [first, second] = receiver.accepted;
  expect([receiver.accepted.length, second.id, second.body]).toEqual([2, first.id, first.body]);
});

test('two members who merge have not left, and each id leaves when they do', async () => {
  const { receiver, run } = await setUp();
  await run(order(1, ANN, '600.00', { customer: { id: 1 } }), order(2, BOB, '600.00'));
  await run(customer(1, { email: BOB, updated_at: day(2) }));
  expect(receiver.accepted).toHaveLength(1);
  await run(refund(1, 1, '600.00'), refund(2, 2, '600.00'));
  const [entered, exited] = receiver.accepted.map(({ data }) => data.profiles.map(({ id }) => id));
  expect([exited, exited.length]).toEqual([entered, 2]);
});

test('a lost database is restored from S3 with the same ids, and nobody is sent anything twice', {
  tags: 'long',
}, async () => {
  const { tenant, receiver, run } = await setUp();
  await run(order(1, ANN, '600.00'));
  await run(order(2, BOB, '600.00'));
  const before = await tenant.get('/profiles');

  const { platform, name } = tenant;
  platform.db = await services.newDatabase();
  await prepare(platform);
  await sweep(platform, { tenant: name });
  for (const { key } of (await tenant.get('/files')).files.reverse()) {
    await tenant.activate();
    await runCleanJob(platform, { tenant: name, key });
    await tenant.merge();
  }
  await sweep(platform, { tenant: name });
  expect(await tenant.get('/profiles')).toEqual(before);

  await run(refund(1, 1, '200.00'));
  expect(receiver.changes()).toEqual([`entered ${ANN}`, `entered ${BOB}`, `exited ${ANN}`]);
});
