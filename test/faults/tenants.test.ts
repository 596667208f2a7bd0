import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { writePart } from '../../lib/intake/ingest/parts.ts';
import { sealWaiting } from '../../lib/intake/ingest/seal.ts';
import { kickOff } from '../../lib/pipeline/clean/kickoff.ts';
import { requestMerge } from '../../lib/pipeline/merge-request.ts';
import { locks } from '../../lib/platform/db/locks.ts';
import { formatEnvelope } from '../../lib/records/raw/envelope.ts';
import { NO_DEADLINE, newTenant, SOURCES } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { order } from '../support/webhooks.ts';

const services = useServices();
const orders = (count) => Array.from({ length: count }, (_, n) => order(n + 1, 'ann@example.com', '1.00'));

test("a flood is sealed after the other tenants' records, not before", async () => {
  const sources = { shop: { ...SOURCES.shop, batch: { max_records: 2 } } };
  const [flooded, quiet] = [await newTenant(services, { sources }, 'a'), await newTenant(services, { sources }, 'b')];
  const { spool, raw } = services.platform;
  for (const envelopes of [orders(8).map(flooded.envelope), orders(1).map(quiet.envelope)])
    await writePart(spool, envelopes[0], envelopes.map(formatEnvelope));

  const sealed = [];
  const watched = { ...raw, create: (key, ...rest) => sealed.push(key[0]) && raw.create(key, ...rest) };
  const project = { tenants: { ...flooded.platform.project.tenants, ...quiet.platform.project.tenants } };
  await sealWaiting({ ...services.platform, project, raw: watched }, { all: true, deadline: NO_DEADLINE });
  expect(sealed).toEqual(['a', 'b', 'a', 'a', 'a']);
});

test('jobs are grouped by tenant, so that SQS shares the functions out', async () => {
  const tenant = await newTenant(services);
  const [key] = await tenant.seal(orders(1));
  const sent = [];
  const { middlewareStack } = services.cloud.sqs;
  middlewareStack.add((next) => (call) => sent.push(call.input) && next(call), { name: 'watch' });
  onTestFinished(() => middlewareStack.remove('watch'));

  await kickOff(tenant.platform, key);
  await requestMerge(tenant.platform.mergeQueue, tenant.name);
  expect(sent).toMatchObject([
    // SQS refuses that id on a queue that is not FIFO.
    { MessageGroupId: tenant.name, MessageDeduplicationId: undefined },
    { MessageGroupId: tenant.name, MessageDeduplicationId: expect.any(String) },
  ]);
});

test("neither a poison file nor a merge that hangs holds up another tenant's records", async () => {
  const [poisoned, other] = [await newTenant(services), await newTenant(services)];
  const { raw, db } = services.platform;
  const [key] = await poisoned.seal(orders(1));
  await raw.put(key, gzipSync('not an envelope\n').subarray(0, 20), await raw.head(key));
  await expect(poisoned.clean([key])).rejects.toThrow('is not gzip to its end');

  await db.locked(locks.writer(poisoned.name), () => other.load(...orders(2)));
  expect((await other.get('/status')).records).toMatchObject({ loaded: 2, pending: 0 });
  expect((await poisoned.get('/status')).records).toMatchObject({ loaded: 0, pending: 1 });
});
