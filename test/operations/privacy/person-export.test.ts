import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { exportPerson } from '../../../lib/app/cli/person-export.ts';
import { writePart } from '../../../lib/intake/ingest/parts.ts';
import { report } from '../../../lib/operations/alerts/report.ts';
import { mentionFinder } from '../../../lib/operations/privacy/export/mentions.ts';
import { restoreAnswers } from '../../../lib/operations/privacy/export/requests.ts';
import { takePersonExport } from '../../../lib/operations/privacy/export/take.ts';
import { openQueue } from '../../../lib/platform/aws/queue.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { database, debezium } from '../../support/changes.ts';
import { clientOver } from '../../support/client.ts';
import { startReceiver } from '../../support/receiver.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { newTenant, SECRETS, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, refund, shopify } from '../../support/webhooks.ts';

const services = useServices();
const phone = '+14155550132';
const ann = { id: 77001234, email: 'ann@example.com', first_name: 'Ann', phone };
const bob = { id: 77005678, email: 'bob@example.com', first_name: 'Bob', phone };
let tenant;
let receiver;

beforeAll(async () => {
  receiver = await startReceiver(SECRETS['env:APP']);
  const maps_to = { type: 'events', identifiers: { email: 'mail' }, name: 'Seat' };
  tenant = await newTenant(services, {
    sources: { ...SOURCES, db: database({ members: { primary_key: ['id'], maps_to } }) },
    segments: { buyers: { where: { field: 'order_count', gte: 1 } } },
    destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['buyers'] } },
  });
  const first = order(1, ann.email, '12345678901234.10', { customer: ann });
  await tenant.load(
    first,
    first,
    refund(9, 1, '0.10'),
    order(2, bob.email, '5.00', { customer: bob, created_at: day(2), updated_at: day(2) }),
    // These two were Bob's before they were Ann's.
    order(3, bob.email, '7.00', { created_at: day(3), updated_at: day(3) }),
    order(3, ann.email, '7.00', { created_at: day(3), updated_at: day(4) }, 'orders/updated'),
    debezium('c', { id: 1, mail: bob.email, seat: 'A' }, 1),
    debezium('u', { id: 1, mail: ann.email, seat: 'A' }, 2),
    debezium('u', { id: 1, mail: ann.email, seat: 9007199254740993n }, 3),
    event({ email: ann.email }),
    shopify('orders/create', '{"email": "Ann@example.com",'),
    shopify('orders/create', '{"email": "ann@example.com", "cc": "bob@example.com",'),
    shopify('orders/create', '{"email": "joann@example.com",'),
    shopify('customers/data_request', { customer: ann }, { 'x-shopify-triggered-at': day(5) }),
  );
  await tenant.activate();
  await tenant.platform.db.query("insert into tributary.suppressions select $1, unnest($2::text[]), 'manual', now()", [
    tenant.name,
    [ann.email, bob.email],
  ]);
});
afterAll(() => receiver.stop());

/** The command, with the function run in place of its event. */
async function exported(options) {
  const api = clientOver(tenant, {
    'POST /person-exports': () => takePersonExport(tenant.platform, services.events.at(-1).detail),
  });
  const { to } = await exportPerson({ api, options: { ...options, to: join(scratchFolder(), 'person.ndjson') } });
  const text = readFileSync(to, 'utf8');
  const lines = text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return { text, lines, of: (name) => lines.filter(({ section }) => section === name).map(({ data }) => data) };
}

test("holds all that is the person's, and nothing of someone who shares their phone or had their order", async () => {
  const { text, of } = await exported({ email: ' ANN@example.com' });
  expect(text).not.toMatch(new RegExp(`bob|joann|77005678|${(await tenant.profile(bob.email)).id}`, 'i'));

  expect(of('profiles')).toMatchObject([{ traits: { first_name: 'Ann' }, order_count: 2 }]);
  expect(
    of('orders')
      .map(({ total }) => total)
      .sort(),
  ).toEqual([expect.stringMatching(/^12345678901234\.10*$/), expect.stringMatching(/^7(\.0+)?$/)]);
  expect(of('refunds')).toHaveLength(1);
  expect(of('events')).toHaveLength(2);
  expect(of('row_versions').filter(({ source }) => source === 'db')).toHaveLength(2);
  expect(text).toContain('9007199254740993');
  expect(of('segment_members')).toMatchObject([{ segment: 'buyers' }]);
  expect(
    of('sent_keys')
      .map(({ destination, segment, key }) => `${destination} ${segment} ${key}`)
      .sort(),
  ).toEqual([
    `hook buyers email:${ann.email}`,
    `hook buyers phone:${phone}`,
    `hook buyers shopify_customer_id:${ann.id}`,
  ]);
  expect(of('deliveries')).toMatchObject([{ destination: 'hook', change: 'entered' }]);
  expect(of('suppressions')).toMatchObject([{ address: ann.email }]);
  expect(of('privacy_requests')).toHaveLength(1);
  expect(of('dead_letters')).toMatchObject([{ record: { body: '{"email": "Ann@example.com",' } }]);
  // Order 1 twice, its refund, the update of order 3, two changes, the event and the request.
  expect(of('raw_records')).toHaveLength(8);
  expect(of('withheld')).toContainEqual({
    raw_key: expect.any(String),
    line: expect.any(Number),
    reason: expect.any(String),
  });
});

test('the other user of a shared phone gets nothing of its holder', async () => {
  const { text, of } = await exported({ profile: (await tenant.profile(bob.email)).id });
  expect(text).not.toMatch(new RegExp(`\\bann\\b|77001234|${(await tenant.profile(ann.email)).id}`, 'i'));
  expect(of('orders')).toMatchObject([{ id: '2' }]);
});

test('finds someone with no profile in the dead letters, and keeps no note of who was sought', async () => {
  expect((await exported({ email: 'joann@example.com' })).lines).toMatchObject([{ section: 'dead_letters' }]);
  const { id } = (await tenant.call('POST', '/person-exports', { body: { email: 'nobody@example.com' } })).body;
  await takePersonExport(tenant.platform, { tenant: tenant.name, export_id: id });
  const { selection, snapshot } = await tenant.get(`/exports/${id}`);
  expect([selection, snapshot.rows]).toEqual([{ profile_id: null }, 0]);
});

test("Shopify's request is listed until its export is fetched, and stays answered when the database is lost", async () => {
  const [request] = (await tenant.get('/data-requests')).requests;
  expect(request).toMatchObject({ email: ann.email, due_at: '2026-04-04T12:00:00.000Z', answered_at: null });
  await tenant.call('POST', '/person-exports', { body: { request_id: request.id } });
  expect((await tenant.get('/data-requests')).requests).toEqual([request]);
  const alerted = async () => {
    await report({ ...tenant.platform, count() {}, alertTopic: { async publish() {} } }, tenant.name);
    return (await tenant.get('/alerts')).alerts.filter(({ kind }) => kind === 'data_request');
  };
  expect(await alerted()).toMatchObject([{ message: expect.stringMatching(`2026-04-04.*--request ${request.id}`) }]);

  expect((await exported({ request: request.id })).of('orders')).toHaveLength(2);
  expect((await tenant.get('/data-requests')).requests).toEqual([]);

  const { db, journal } = tenant.platform;
  const answered = await tenant.get('/data-requests?status=answered');
  await db.query('delete from tributary.answered_requests');
  await restoreAnswers(db, journal, tenant.name);
  expect(await tenant.get('/data-requests?status=answered')).toEqual(answered);
});

test.each([
  [{}, 400, 'must name the person in one way'],
  [{ email: ann.email, phone }, 400, 'must name the person in one way'],
  [{ emial: ann.email }, 400, 'Did you mean "email"?'],
  [{ email: 'ann' }, 400, 'not a valid email'],
  [{ profile_id: 'x' }, 404, 'No profile has this id'],
  [{ request_id: 'x' }, 404, 'No request has this id'],
])('refuses %j', async (body, status, message) => {
  expect(await tenant.call('POST', '/person-exports', { body })).toMatchObject({
    status,
    body: { error: { message: expect.stringContaining(message) } },
  });
});

test.each([
  ['to=ann%40example.com', true],
  ['next=%253Fto%253Dann%2540example.com', true],
  ['ann@example.com.au', undefined],
  ['user 17', undefined],
  ['{"userId": 17,', true],
  [`{"phone":"${phone}"}`, false],
  ['ring (415) 555-0132', false],
  ['home@example.com', false],
])('whether %s is about her alone: %s', (text, isAlone) => {
  const identifiers = [
    { type: 'email', value: ann.email },
    { type: 'email', value: 'home@example.com', is_contested: true },
    { type: 'user_id', value: '17' },
    { type: 'phone', value: phone, is_shared: true },
  ];
  expect(mentionFinder(identifiers, tenant.platform.project.tenants[tenant.name])(text, 'app')?.isAlone).toBe(isAlone);
});

test('holds her records that are not loaded yet, wherever they wait, and says what it could not search', async () => {
  const { platform, name } = tenant;
  const [work, cy] = ['ann@work.example', 'cy@example.com'];
  await tenant.load(
    event({
      data: { url: `/?next=${encodeURIComponent(encodeURIComponent(`/?to=${ann.email}`))}`, mark: 'anonymous' },
    }),
    event({ email: bob.email, data: { friend: ann.email } }),
  );
  const before = await tenant.seal([]);
  const sealed = async (...webhooks) => {
    const [key] = (await tenant.seal(webhooks)).filter((one) => !before.includes(one));
    before.push(key);
    return key;
  };
  const parked = await sealed(event({ email: work, data: { mark: 'parked' } }), event({ email: cy }));
  await tenant.clean([parked, await sealed(refund(19, 21, '1.00', { note: 'cleaned' }))]);
  await platform.db.query(`update ${viewsOf(name)}.files set state = 'parked' where key = $1`, [parked]);
  await sealed(
    order(21, ann.email, '2.00', { note: 'sealed' }),
    order(22, ann.email, '2.00', { customer: { id: bob.id }, note: 'of bob' }),
  );
  const damaged = await sealed(event({ email: cy }));
  await platform.raw.put(damaged, 'not gzip');
  // Only this record says that the address at work is hers.
  const spooled = tenant.envelope(customer(ann.id, { email: work, note: 'spooled', updated_at: day(8) }));
  await writePart(platform.spool, spooled, [formatEnvelope(spooled)]);
  await openQueue(services.cloud.queueUrl('ingest-dead-letter'), services.cloud.sqs).send('{}');

  const { text, of } = await exported({ email: ann.email });
  expect(text).not.toMatch(/bob|cy@/i);
  const waiting = of('raw_records').filter(({ state }) => state);
  expect(
    waiting.map(({ state, record }) => `${state} ${/"(?:note|mark)":"(\w+)"/.exec(record.body)[1]}`).sort(),
  ).toEqual(['parked parked', 'pending cleaned', 'pending sealed', 'spooled spooled']);
  expect(of('events').filter(({ properties }) => properties.data?.mark === 'anonymous')).toHaveLength(1);
  expect(of('withheld').filter(({ state }) => state)).toHaveLength(1);
  expect(of('withheld').filter(({ raw_key }) => raw_key.includes('/app/'))).toHaveLength(1);
  expect(of('unreached')).toMatchObject([{ raw_key: damaged }, { queue: 'ingest' }]);
});
