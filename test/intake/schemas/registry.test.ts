import { expect, test } from 'vitest';
import { observe } from '../../../lib/intake/schemas/observe.ts';
import { declareSchema } from '../../../lib/intake/schemas/registry.ts';
import { openSample } from '../../../lib/intake/schemas/sample.ts';
import { describeChange } from '../../../lib/intake/schemas/versions.ts';
import { openInspector } from '../../../lib/pipeline/quality/inspector.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { cleanRecord } from '../../../lib/sources/clean-record.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event, order, shopify } from '../../support/webhooks.ts';

const services = useServices();
const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const orders = (count, fields) => many(count, (n) => order(n + 1, 'ann@example.com', '1.00', fields(n)));

async function start() {
  const db = database({ members: { primary_key: 'id', columns: { seats: 'integer' } } });
  const tenant = await newTenant(services, { sources: { ...SOURCES, db } });
  const settings = tenant.platform.project.tenants[tenant.name];
  return {
    ...tenant,
    /** The webhooks arrive now, as one file. The result inspects that file. */
    file(webhooks) {
      const envelopes = webhooks.map(tenant.envelope);
      const [{ source, stream }] = envelopes;
      const key = `${tenant.name}/${source}/year=2026/month=12/day=01/${stream}_batch_1.ndjson.gz`;
      return () => {
        const inspector = openInspector(tenant.platform, { tenant: tenant.name, lane: tenant.name }, { id: 1, key });
        for (const [at, envelope] of envelopes.entries())
          inspector.see(cleanRecord(formatEnvelope(envelope), at + 1, settings));
        return inspector.save();
      };
    },
    history: async (path) =>
      (await tenant.get(`/schemas/${path}`)).versions.reverse().map(({ changes }) => changes.map(describeChange)),
  };
}

test('a new field is accepted, and a removed or retyped one is drift, whenever older files are cleaned', async () => {
  const { file, history } = await start();
  const old = () => ({ token: 'x', number: 1, client_details: { width: 1 } });
  const [first, late] = [file(orders(25, old)), file(orders(25, old))];
  const changed = many(3, () => file(orders(4, () => ({ number: '1', client_details: { width: 1 }, channel: 'web' }))));
  for (const inspect of [first, changed[0], changed[0], late, changed[0], changed[1]]) await inspect();
  const before = [[], ['number changed from number to string', 'channel was added']];
  expect(await history('shop/orders')).toEqual(before);
  for (const inspect of [changed[2], first, late]) await inspect();
  expect(await history('shop/orders')).toEqual([...before, ['token was removed']]);
});

test('what only varies is not drift, and the keys of maps are not kept', async () => {
  const { file, get, rows } = await start();
  const usual = (n) => ({
    note: 'x',
    ...(n % 7 === 3 ? {} : { optional: 1 }),
    mixed: n === 10 ? 'one' : 1,
    client_details: { width: 1, 'bob@example.com': 1 },
    discount_codes: [{ code: 'A' }],
    metadata: { annabel: 1 },
  });
  await file(orders(40, usual))();
  await file(
    orders(40, () => ({ note: null, mixed: 'one', client_details: null, discount_codes: [], metadata: {} })),
  )();
  await file(many(40, (id) => shopify('orders/delete', { id })))();
  await file(many(40, () => event({ email: 'ann@example.com', scores: { annabel: 1 } })))();
  await file(many(40, () => event({ type: 'annabel_left', user_id: 'u' })))();

  const versions = await rows('schema_versions');
  expect(versions.flatMap(({ changes }) => changes).filter(({ change }) => change !== 'added')).toEqual([]);
  const { schemas } = await get('/schemas');
  expect(schemas.map(({ stream }) => stream)).toEqual(['events', 'orders']);
  expect(schemas[1].fields).toContainEqual({ field: 'mixed', types: ['number', 'string'] });
  expect(schemas[1].fields).toContainEqual({ field: 'discount_codes[].code', types: ['string'] });
  expect(JSON.stringify([versions, await rows('schema_shapes')])).not.toMatch(/annabel|example/);
});

test("a table's columns are registered as they came, and a delete says nothing of them", async () => {
  const { file, history } = await start();
  const changes = (op, row) => file(many(25, (id) => debezium(op, { id, ...row }, id)))();
  await changes('c', { seats: 1, plan: 'pro', big: 1 });
  await changes('d', {});
  await changes('u', { seats: 1, plan: 'pro', big: 2n ** 60n });
  expect(await history('db/members')).toEqual([[]]);
  await changes('u', { seats: '1', big: 1 });
  expect(await history('db/members')).toEqual([[], ['seats changed from number to string', 'plan was removed']]);
});

test('an imported file has no schema', () => {
  const envelope = { source: 'files', stream: 'customers', topic: 'customers', body: '{"rows":[{"Name":"Ann"}]}' };
  expect(observe({ envelope, event: '' }, { sources: { files: { type: 'file' } } })).toEqual([]);
});

test('a declared schema is believed at once, unless a later one is known', async () => {
  const { platform, name, history, call } = await start();
  const declare = (date, properties) =>
    declareSchema(platform, name, {
      source: 'db',
      stream: 'a/b',
      at: day(date).replace('Z', '.000Z'),
      schema: { properties },
    });
  const first = {
    id: { type: 'integer' },
    address: { type: ['null', 'object'], properties: { zip: { type: 'string' } } },
  };
  await declare(1, first);
  await declare(2, { ...first, id: { type: ['number', 'null'] } });
  expect(await declare(4, { id: { anyOf: [{ type: 'string' }] }, address: { type: 'object' }, age: {} })).toHaveLength(
    2,
  );
  expect(await declare(3, first)).toEqual([]);
  expect(await history('db/a%2Fb')).toEqual([
    [],
    ['address.zip was removed', 'id changed from number to string', 'age was added'],
  ]);
  expect((await call('GET', '/schemas/db/nothing')).status).toBe(404);
});

test('the sample is small, spans the file, and has its rare topic', () => {
  const sample = openSample();
  for (let line = 1; line <= 20_000; line++)
    sample.see({ envelope: { topic: line === 778 ? 'rare' : 'usual', body: '' }, record: { line }, rows: [] });
  const lines = sample.taken().map(({ line }) => line);
  expect(lines.length).toBeLessThan(66);
  expect(lines).toContain(778);
  expect(lines.at(-1)).toBeGreaterThan(19_400);
});
