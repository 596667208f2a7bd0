import { expect, onTestFinished, test } from 'vitest';
import { prepare } from '../../../lib/operations/upkeep/prepare.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order, refund } from '../../support/webhooks.ts';
import { newAudience } from '../destinations/audience.ts';
import { person } from '../destinations/drivers.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];

async function startHook() {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  return { receiver, settings: { type: 'webhook', url: receiver.url, secret: 'env:APP' } };
}

/** For what happens to a delivery, which is the same however its people came to be members. */
async function withAudience(more) {
  const { receiver, settings } = await startHook();
  const audience = await newAudience(services, { settings }, more);
  async function run(...people) {
    await audience.setPeople(people);
    await audience.sync();
  }
  return { audience, receiver, run };
}

/** For the whole way, from a source's webhook to the destination's. */
async function withPipeline() {
  const { receiver, settings } = await startHook();
  const tenant = await newTenant(services, {
    segments: { big: { where: { field: 'total_spent', gte: 500 } } },
    destinations: { hook: { ...settings, segments: ['big'] } },
  });
  async function run(...webhooks) {
    await tenant.load(...webhooks);
    await tenant.activate();
  }
  return { tenant, receiver, run };
}

test('an entry and an exit are each sent once, signed, in the public shape', async () => {
  const { tenant, receiver, run } = await withPipeline();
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
  const { audience, receiver } = await withAudience({ batch_size: 2 });
  await audience.setPeople(['a', 'b', 'c', 'd', 'e'].map((id) => person(id)));
  await Promise.all([audience.sync(), audience.sync()]);
  expect(receiver.accepted.map(({ data }) => data.profiles.length)).toEqual([2, 2, 1]);
  expect(new Set(receiver.changes()).size).toBe(5);
});

test('a failed delivery keeps its id and body, and nothing overtakes it', async () => {
  const { audience, receiver, run } = await withAudience();
  // The clock stands still, so that a slow machine cannot outlast the wait.
  const start = Date.now();
  audience.platform.now = () => new Date(start);
  receiver.answers.push(500, [302, { location: '/elsewhere' }], 404, 503);
  await run(person('ann'));
  await run(person('ann', { isMember: false }));
  expect(receiver.attempts).toHaveLength(4);
  expect((await audience.get('/status')).destinations.out).toEqual({
    delivered: 0,
    waiting: 1,
    refused_removals: 0,
    error: 'The endpoint answered 503.',
    failing_since: expect.any(String),
  });

  audience.platform.now = () => new Date(Date.now() + 20_000);
  await audience.sync();
  expect(new Set(receiver.attempts.slice(0, 5).map(({ id, body }) => id + body)).size).toBe(1);
  expect(receiver.changes()).toEqual([`entered ${ANN}`, `exited ${ANN}`]);
});

test('a failed delivery whose people have all gone does not count as delivered', { tags: 'long' }, async () => {
  const { audience, receiver, run } = await withAudience();
  receiver.answers.push(...Array(20).fill(503));
  await run(person('ann'));
  audience.platform.now = () => new Date(Date.now() + 60_000);
  await run();
  expect(receiver.changes()).toEqual([]);
  expect((await audience.get('/status')).destinations.out).toMatchObject({ delivered: 0, waiting: 1 });
});

test.each([
  ['Retry-After', [429, { 'retry-after': '120' }]],
  ['410 Gone', 410],
])('after %s not even a flush sends, but a retry does', async (_name, answer) => {
  const { audience, receiver, run } = await withAudience();
  receiver.answers.push(answer);
  await run(person('ann'));
  await audience.sync({ is_flush: true });
  expect(receiver.attempts).toHaveLength(1);
  expect((await audience.call('POST', '/retry')).body).toEqual({ files: 0, deliveries: 1 });
  await audience.sync();
  expect(receiver.changes()).toEqual([`entered ${ANN}`]);
});

test('a crash after the destination accepted repeats the delivery under the same id', async () => {
  const { audience, receiver } = await withAudience();
  await audience.setPeople([person('ann')]);
  const { journal } = audience.platform;
  audience.platform.journal = {
    ...journal,
    create: (...args) => (receiver.accepted.length > 0 ? Promise.reject(new Error('killed')) : journal.create(...args)),
  };
  await expect(audience.sync()).rejects.toThrow('killed');
  audience.platform.journal = journal;
  await audience.sync();
  const [first, second] = receiver.accepted;
  expect([receiver.accepted.length, second.id, second.body]).toEqual([2, first.id, first.body]);
});

test('two members who merge have not left, and each id leaves when they do', async () => {
  const { receiver, run } = await withPipeline();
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
  const { tenant, receiver, run } = await withPipeline();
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
