import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { startFunctions } from '../../lib/app/local/functions.ts';
import { readWiring } from '../../lib/app/local/wiring.ts';
import { debezium } from '../support/changes.ts';
import { removeScratch } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { startBroker } from './kafka/broker.ts';
import { startPoller } from './kafka/poller.ts';

const topic = 'shop.public.members';
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 100 });

let broker;
let stack;
beforeAll(async () => {
  broker = await startBroker();
  const db = {
    type: 'debezium',
    kafka: { brokers: [broker.address], topics: [topic] },
    batch: { max_seconds: 10 },
    tables: { members: { primary_key: ['id'], columns: { fee: 'decimal(10, 2)', since: 'date' } } },
  };
  const api = { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] };
  stack = await runStack({ config: { api, tenants: { acme: { sources: { db } } } } });
});
afterAll(async () => {
  await Promise.all([broker?.stop(), stack?.stop()]);
  removeScratch();
});

const client = (sasl) => new Kafka({ brokers: [broker.address], sasl, logLevel: logLevel.NOTHING });

/** As Debezium writes it: keyed by the row, and a delete with its tombstone. */
function messagesFor(op, row, lsn) {
  const key = JSON.stringify({ id: row.id });
  return [{ key, value: debezium(op, row, lsn).body }, ...(op === 'd' ? [{ key, value: null }] : [])];
}

async function historyOf(id) {
  const { body } = await stack.api('GET', `/sources/db/tables/members/history?key=${id}`);
  return (body.versions ?? []).map(({ change_type, data, is_current }) => [
    change_type,
    data.fee,
    data.since,
    is_current,
  ]);
}

test('the broker refuses a wrong password', async () => {
  const admin = client({ ...broker.sasl, password: 'wrong' }).admin({ retry: { retries: 0 } });
  onTestFinished(() => admin.disconnect());
  await expect(admin.connect()).rejects.toThrow(/authentication failed/i);
});

test('changes go from the broker to the history with no flush, and a redelivery adds nothing', async () => {
  const kafka = client(broker.sasl);
  const [admin, producer] = [kafka.admin(), kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner })];
  onTestFinished(() => Promise.all([admin.disconnect(), producer.disconnect()]));
  await Promise.all([admin.connect(), producer.connect()]);
  await admin.createTopics({ topics: [{ topic, numPartitions: 3 }], waitForLeaders: false });

  const row = (id, fee) => ({ id, fee, since: 20_513 });
  const messages = [
    ...messagesFor('r', row(1, 'B88='), 10),
    ...messagesFor('c', row(2, 'AfQ='), 20),
    ...messagesFor('u', row(1, 'C7c='), 30),
    // A change of key, from 2 to 3.
    ...messagesFor('d', { id: 2 }, 40),
    ...messagesFor('c', row(3, 'AfQ='), 40),
  ];
  await producer.send({ topic, messages });

  const { environment } = JSON.parse(readFileSync(join(stack.dataDir, 'stack.json')));
  const functions = startFunctions(readWiring(), environment, () => {});
  onTestFinished(functions.stop);
  const delivered = [];
  const poller = await startPoller(kafka, broker.address, topic, async (event) => {
    await functions.invoke('capture', event);
    const isFirst = delivered.length === 0;
    delivered.push(...Object.values(event.records).flat());
    if (isFirst) throw new Error('The first answer is lost on its way back.');
  });
  onTestFinished(() => poller.disconnect());

  await eventually(async () => {
    const changes = delivered.filter(({ value }) => value).length;
    expect(delivered.length).toBeGreaterThan(messages.length);
    expect((await stack.api('GET', '/status')).body.records).toMatchObject({
      ...{ received: delivered.length, loaded: 5, duplicate: changes - 5 },
      ...{ ignored: delivered.length - changes, quarantined: 0, pending: 0 },
    });
  });
  expect(await Promise.all([1, 2, 3].map(historyOf))).toEqual([
    [
      ['INSERT', '19.99', '2026-03-01', false],
      ['UPDATE', '29.99', '2026-03-01', true],
    ],
    [
      ['INSERT', '5.00', '2026-03-01', false],
      ['DELETE', '5.00', '2026-03-01', false],
    ],
    [['INSERT', '5.00', '2026-03-01', true]],
  ]);

  const seconds = [];
  for (const id of [4, 5, 6, 7, 8]) {
    const sent = performance.now();
    await producer.send({ topic, messages: messagesFor('c', row(id, 'AfQ='), 50 + id) });
    await eventually(async () => expect(await historyOf(id)).toHaveLength(1));
    seconds.push(((performance.now() - sent) / 1000).toFixed(1));
  }
  console.log(`Seconds from producing a change to reading it, with max_seconds: 10: ${seconds.join(', ')}`);
});
