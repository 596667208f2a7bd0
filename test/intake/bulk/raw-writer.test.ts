import { expect, test, vi } from 'vitest';
import { apiSink } from '../../../lib/app/cli/upload.ts';
import { methodOf, pathOf } from '../../../lib/app/client/typed.ts';
import { openGatedWriter } from '../../../lib/intake/bulk/gated-writer.ts';
import { bucketSink } from '../../../lib/intake/bulk/sink.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { event } from '../../support/webhooks.ts';

const services = useServices();
const GOOD = { topic: 'event', headers: {}, body: event({ email: 'ann@example.com' }).body };

function writerFor({ name, platform }, { failAt, ...options } = {}) {
  const steps = [];
  const store = bucketSink(platform.raw, platform.now);
  const writer = openGatedWriter({
    ...{ tenant: name, source: 'app', settings: platform.project.tenants[name], now: platform.now },
    batch: { max_records: 3, max_seconds: 300 },
    async sink(file) {
      if (steps.length === failAt) throw new Error('S3 is down');
      const key = await store(file);
      steps.push(`${file.stream}:${file.records}`);
      return key;
    },
    ...options,
  });
  /** A letter adds a record to that stream, and a digit is a checkpoint. */
  async function play(script) {
    for (const step of script) {
      if (/\d/.test(step)) writer.checkpoint(async () => void steps.push(step));
      else await writer.add({ stream: step, ...GOOD });
    }
  }
  return { writer, steps, play };
}

test('files are full, a checkpoint follows all the records before it, and a quiet stream does not hold it up', async () => {
  const tenant = await newTenant(services);
  const { writer, steps, play } = writerFor(tenant);
  await play('0a1bb2b3b4/5');
  expect(await writer.finish()).toMatchObject({ records: 6, files: { length: 4 } });
  expect(steps).toEqual(['0', 'a:1', 'b:3', '2', '3', 'b:1', '-:1', '5']);
  await tenant.load();
  expect((await tenant.get('/status')).records).toMatchObject({ received: 6, pending: 0, quarantined: 0 });
});

test('a command stores files through URLs that the API signs, and can overwrite none', async () => {
  const tenant = await newTenant(services);
  const sink = apiSink(async (name, input) => (await tenant.call(methodOf(name), pathOf(name, input), input)).body);
  const results = [];
  for (const script of ['aa', 'aaa']) {
    const { writer, play } = writerFor(tenant, { sink, run: 'same-run' });
    await using _ = writer;
    results.push(await play(script).then(writer.finish));
  }
  expect(results[1].files).toEqual(results[0].files);
  await tenant.load();
  expect((await tenant.get('/files')).files).toMatchObject([
    { records: 2, correlation_id: 'same-run', state: 'loaded' },
  ]);
});

test('a slow trickle is stored in time', async () => {
  const { writer, steps, play } = writerFor(await newTenant(services), {
    batch: { max_records: 3, max_seconds: 0.01 },
  });
  await using _ = writer;
  await play('a1');
  await vi.waitFor(() => expect(steps).toEqual(['a:1', '1']), 30_000);
});

test('after a file fails to be stored, no checkpoint is saved', async () => {
  const { writer, steps, play } = writerFor(await newTenant(services), { failAt: 2 });
  await using _ = writer;
  await expect(play('aaa1aaa2aaa3').then(writer.finish)).rejects.toThrow('S3 is down');
  expect(steps).toEqual(['a:3', '1']);
});

test.each([
  [0.3, ['a:3', 'a:2', '2']],
  [0.1, []],
])('a gate that allows a failure rate of %d publishes %j', async (max_failure_rate, published) => {
  const { writer, steps, play } = writerFor(await newTenant(services), { gate: { max_failure_rate, min_score: 0 } });
  await using _ = writer;
  await play('aaa1a');
  await writer.add({ stream: 'a', ...GOOD, body: '{' });
  await play('2');
  const outcome = await writer.finish().catch(({ message }) => message);
  expect(outcome).toEqual(
    published.length > 0 ? expect.any(Object) : expect.stringContaining('1 of 5 records would be quarantined'),
  );
  expect(steps).toEqual(published);
});
