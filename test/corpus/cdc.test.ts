import { expect, test } from 'vitest';
import { capture } from '../../lib/intake/capture/capture.ts';
import { bufferMessages } from '../../lib/intake/ingest/buffer.ts';
import { parseEnvelope } from '../../lib/records/raw/envelope.ts';
import { CLUSTER, kafkaEvent, kinesisEvent, STREAM } from '../intake/capture/streams.ts';
import { database, historyOf, rowsOf } from '../support/changes.ts';
import { corpusFile } from '../support/corpus.ts';
import { NO_DEADLINE, newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';

const services = useServices();
const linesOf = (name) => corpusFile('cdc', `${name}.ndjson`).trim().split('\n');
const posted = (lines) => lines.map((body) => ({ source: 'db', body }));
const PRODUCTS = [1, 2, 3, 4].flatMap((part) => linesOf(`dms_product_${part}`));

function tenantWith(
  type,
  keys,
  streams = { kafka: { cluster: CLUSTER, topics: ['members'] }, kinesis: { stream: STREAM } },
) {
  const tables = Object.fromEntries(Object.entries(keys).map(([table, primary_key]) => [table, { primary_key }]));
  return newTenant(services, { sources: { db: { ...database(tables, type), ...streams } } });
}

/** Takes the events through `capture` and the rest of the pipeline, and returns their envelopes. */
async function stream(tenant, ...events) {
  const queued = [];
  const ingestQueue = { send: async (body) => queued.push({ messageId: String(queued.length), body }) };
  for (const event of events) await capture({ ...tenant.platform, ingestQueue }, event);
  await bufferMessages(tenant.platform, queued, NO_DEADLINE);
  await tenant.load();
  return queued.flatMap(({ body }) => body.split('\n').map(parseEnvelope));
}

const story = async (tenant, id, table) =>
  (await historyOf(tenant, id, table)).map(({ change_type, changed_fields }) =>
    `${change_type} ${changed_fields}`.trim(),
  );

test.each([
  ['from Kafka', (tenant, lines) => stream(tenant, kafkaEvent(lines))],
  ['posted backwards', (tenant, lines) => tenant.load(...posted(lines.toReversed()))],
])('debezium_mysql_products, %s', async (_way, send) => {
  const tenant = await tenantWith('debezium', { 'inventory.products': 'id' });
  await send(tenant, linesOf('debezium_mysql_products'));
  const rows = await rowsOf(tenant, '', 'inventory.products');
  expect(rows.map(({ id }) => id)).toEqual([101, 102, 103, 104, 105, 106, 107, 108, 109, 110]);
  expect([rows[5].description, rows[9].weight]).toEqual(['18oz carpenter hammer', 0.5]);
  expect(await story(tenant, 111, 'inventory.products')).toEqual(['INSERT', 'UPDATE weight', 'DELETE']);
  expect((await tenant.get('/sources/db/tables')).tables).toMatchObject([{ rows: 10, versions: 16 }]);
});

test('debezium_with_schema and debezium_with_schema_all_types', async () => {
  const tenant = await tenantWith('debezium', { products: 'id', all_types_table: '_id' });
  await tenant.load(...posted(['debezium_with_schema', 'debezium_with_schema_all_types'].flatMap(linesOf)));
  expect(await rowsOf(tenant, '', 'products')).toMatchObject([{ id: 101, name: 'scooter' }]);
  expect(await rowsOf(tenant, '', 'all_types_table')).toMatchObject([
    {
      _fixed: '123456789876543212345678987654321.110',
      _big_decimal: '2222222222222222300000001111.1234567890',
      _date: '2023-03-23',
      _datetime: '2023-03-23T14:30:05.000Z',
      _datetime6: '2023-03-23T14:30:05.123456Z',
      _time: '10:13:23.000',
      _year: 2023,
      _point: { x: 1, y: 1 },
    },
  ]);
});

async function expectProducts(tenant) {
  const rows = await rowsOf(tenant, '', 'product');
  expect(rows.map(({ id }) => id)).toEqual([102, 103, 104, 105, 107]);
  expect(rows[3]).toEqual({
    id: 105,
    name: 'hammer',
    description: "14oz carpenter's hammer",
    weight: 0.875,
    address: 'Beijing',
  });
  expect(await story(tenant, 105, 'product')).toEqual(['INSERT', 'UPDATE address']);
  expect(await story(tenant, 101, 'product')).toEqual(['INSERT', 'DELETE']);
  expect((await tenant.get('/status')).records).toMatchObject({ received: 10, loaded: 10 });
  return rows;
}

test('dms_product from Kinesis, where the later of two inserts of a row wins', async () => {
  const tenant = await tenantWith('dms', { product: 'id' });
  await stream(tenant, kinesisEvent(PRODUCTS));
  expect((await expectProducts(tenant))[1]).toMatchObject({ id: 103, weight: null });
});

test('dms_product, posted in either order, gives one history', async () => {
  const results = [];
  for (const lines of [PRODUCTS, PRODUCTS.toReversed()]) {
    const tenant = await tenantWith('dms', { product: 'id' });
    for (const half of [lines.slice(0, 5), lines.slice(5)]) await tenant.load(...posted(half));
    results.push([await expectProducts(tenant), await story(tenant, 103, 'product')]);
  }
  expect(results[0]).toEqual(results[1]);
});

test("dms_postgres_kinesis_capture: 49 controls and 6 of DMS's own rows are ignored, and 82 rows are read", async () => {
  const messages = linesOf('dms_postgres_kinesis_capture').map((line) => JSON.parse(line));
  // Most of its tables have no key, so each is keyed by its first column. In one row of topk, that is null.
  const loads = messages.filter(({ metadata }) => metadata.operation === 'load');
  const keys = Object.fromEntries(loads.map(({ data, metadata }) => [metadata['table-name'], Object.keys(data)[0]]));
  const tenant = await tenantWith('dms', keys);
  const events = messages.map(({ kinesis, kinesis_msg_id, ...message }) =>
    kinesisEvent([JSON.stringify(message)], BigInt(kinesis.seq_no)),
  );
  await stream(tenant, { Records: events.flatMap(({ Records }) => Records) });
  const { records, sources } = await tenant.get('/status');
  expect(sources.db.reasons).toMatchObject({ ignored: { control_message: 55 }, quarantined: { missing_field: 1 } });
  expect(records).toMatchObject({ received: 137, loaded: 81, ignored: 55, quarantined: 1 });
  expect((await rowsOf(tenant, '', 'films')).map(({ title }) => title)).toEqual(['Avengers', 'Ghostbusters']);
});

test("AWS's sample events are kept exactly, and quarantined since they hold no changes", async () => {
  const events = ['kafka_base', 'kafka_multi_record', 'kinesis_stream'].map((name) =>
    JSON.parse(corpusFile('aws', `${name}.json`)),
  );
  const tenant = await tenantWith(
    'debezium',
    {},
    {
      kafka: { cluster: events[0].eventSourceArn, topics: ['mytopic'] },
      kinesis: { stream: events[2].Records[0].eventSourceARN },
    },
  );
  expect((await stream(tenant, ...events)).map(({ body }) => body)).toEqual([
    '{"key":"value"}',
    ...Array(3).fill('{\n  "id": 12345,\n  "name": "product5",\n  "price": 45\n}'),
    'Hello, this is a test.',
    'This is only a test.',
  ]);
  expect((await tenant.get('/status')).sources.db.reasons.quarantined).toEqual({ missing_field: 4, invalid_json: 2 });
});
