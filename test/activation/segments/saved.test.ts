import { beforeAll, expect, test } from 'vitest';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { TEMPLATES } from '../../../lib/activation/segments/templates.ts';
import { replaceScores } from '../../../lib/analytics/scores.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { asWriter } from '../../../lib/platform/db/as-writer.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { openJournal } from '../../../lib/platform/journal/journal.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, day, event, order, shopify, stripe } from '../../support/webhooks.ts';

// One tenant's story, in order, since each load is slow.
const services = useServices();
const BIG = { segments: { big: { where: { field: 'total_spent', gte: 500 } } } };
const [ANN, BOB, CY, DI] = ['ann', 'bob', 'cy', 'di'].map((name) => `${name}@example.com`);
const TEA = { line_items: [{ id: 1, sku: 'TEA', quantity: 2, price: '5.00' }] };

let tenant;
let now = day(2);
const evaluate = (detail) =>
  updateSegments(tenant.platform, { tenant: tenant.name, correlation_id: 'test', ...detail });
const create = (name, where) => tenant.call('POST', '/segments', { body: { name, where } });
const edit = (name, where) => tenant.call('PUT', `/segments/${name}`, { body: { where } });
const refusal = ({ status, body }) => `${status} ${body.error?.message}`;

async function members(name, of = tenant) {
  const { profiles } = await of.get(`/segments/${name}/members`);
  const names = profiles.map(({ traits }) => traits.email.split('@')[0]);
  return names.sort().join(' ');
}

/** Runs the sweep, and then whatever it asks of segments. */
async function tick(request) {
  const seen = services.events.length;
  await sweep(tenant.platform, { tenant: tenant.name, ...request });
  for (const { 'detail-type': type, detail } of services.events.slice(seen)) {
    if (type === 'profiles.changed') await evaluate(detail);
  }
}

beforeAll(async () => {
  tenant = await newTenant(services, BIG);
  tenant.platform.now = () => new Date(now);
});

test('a segment saved before any record is not taken for a lost database', async () => {
  expect(await create('tea', { did: 'product', where: { field: 'sku', eq: 'tea' } })).toMatchObject({
    status: 201,
    body: { name: 'tea', origin: 'saved', status: 'pending', size: 0 },
  });
  await tenant.configure(BIG);
  expect(await tenant.get('/status')).toMatchObject({ is_restoring: false, segments: { big: 0, tea: 0 } });
});

test('templates and saved rules find their people among real webhooks', async () => {
  for (const [name, { where }] of Object.entries(TEMPLATES)) await create(name, where);
  await create('a_quiet', { all: [{ segment: 'first_time_buyers' }, { not: { segment: 'big' } }] });
  await create('valuable', { field: 'predictions.lifetime_value', gt: 100 });
  const checkout = (token, email) =>
    shopify('checkouts/create', { token, email, created_at: day(1, -60), updated_at: day(1, -60), currency: 'USD' });
  await tenant.load(
    order(1, ANN, '600.00', TEA),
    order(2, BOB, '10.00'),
    checkout('a', ANN),
    checkout('c', CY),
    stripe('charge.failed', charge('ch_1', DI, 900, { status: 'failed', amount_captured: 0 })),
    event({ email: ANN, type: 'signed_in', plan: 'pro', traits: { seats: 3 } }),
  );
  const { segments } = await tenant.get('/segments');
  expect(Object.fromEntries(await Array.fromAsync(segments, async ({ name }) => [name, await members(name)]))).toEqual({
    a_quiet: 'bob',
    abandoned_checkout: 'cy',
    big: 'ann',
    failed_payment: 'di',
    first_time_buyers: 'ann bob',
    lapsing_high_value: '',
    tea: 'ann',
    valuable: '',
  });
  expect(segments[2]).toMatchObject({
    origin: 'configured',
    size: 1,
    status: 'ready',
    used_by: { segments: ['a_quiet'] },
  });
  expect((await tenant.profile(BOB)).segments).toEqual(['a_quiet', 'first_time_buyers']);
  expect((await tenant.call('POST', '/exports', { body: { segment: 'tea' } })).status).toBe(202);
});

test('lists are paged, and a builder is offered what the tenant has', async () => {
  for (const [path, key, count] of [
    ['/segments?limit=5', 'segments', 3],
    ['/segments/first_time_buyers/members?limit=1', 'profiles', 1],
  ]) {
    const rest = await tenant.get(`${path}&cursor=${(await tenant.get(path)).next_cursor}`);
    expect([rest[key].length, rest.next_cursor]).toEqual([count, undefined]);
  }
  const { fields, events } = await tenant.get('/segment-fields');
  expect(fields.filter(({ field }) => field.startsWith('traits.'))).toMatchObject([{ field: 'traits.seats' }]);
  expect(fields.find(({ field }) => field === 'tier')).toMatchObject({ type: 'choice', values: { length: 3 } });
  expect(events).toEqual([{ name: 'signed_in', properties: ['email', 'plan', 'timestamp', 'traits', 'type'] }]);
});

test('why gives each part its verdict and what was seen', async () => {
  const tests = [
    { field: 'total_spent', lt: 100 },
    { field: 'country', ne: 'US' },
    { did: 'product', sum: { field: 'quantity', gte: 2 } },
    TEMPLATES.abandoned_checkout.where,
  ];
  await create('mixed', { all: tests });
  expect(await tenant.get(`/segments/mixed/why/${(await tenant.profile(ANN)).id}`)).toMatchObject({
    is_member: false,
    verdict: {
      kind: 'all',
      holds: false,
      parts: [
        { holds: false, rule: tests[0], seen: { value: '600' } },
        { holds: true, seen: { value: null } },
        { holds: true, seen: { count: 1, sum: '2', last_at: '2026-03-01T12:00:00.000Z' } },
        { holds: false, seen: { started: 1, last_match_at: null } },
      ],
    },
  });
});

test('what would break or shadow a segment is refused', async () => {
  const rule = { did: 'order' };
  const preview = (where) => tenant.call('POST', '/segments/preview', { body: { where } });
  const asViewer = { body: { name: 'x', where: rule }, token: SECRETS['env:VIEWER'] };
  for (const [answer, message] of [
    [await create('big', rule), '409 A configured segment has this name'],
    [await create('tea', rule), '409 A saved segment has this name'],
    [await create('Tea time', rule), '400 name is not a usable name'],
    [await create('x', { segment: 'bog' }), '400 where.segment names no segment. Did you mean "big"?'],
    [await edit('big', rule), '409 This segment is set in tributary.yml'],
    [await edit('constructor', rule), '404 No such segment'],
    [await edit('first_time_buyers', { segment: 'a_quiet' }), 'first_time_buyers uses a_quiet uses first_time_buyers'],
    [await tenant.call('DELETE', '/segments/big'), '409 This segment is set in tributary.yml'],
    [await tenant.call('DELETE', '/segments/first_time_buyers'), '409 It is used by the segment a_quiet'],
    [await tenant.call('POST', '/segments', asViewer), '403'],
    [await tenant.call('GET', '/profiles?segment=bog'), '404 No such segment. Did you mean "big"?'],
    [await preview({ segment: 'mixed' }), '409 mixed is still being worked out'],
    [await tenant.call('POST', '/exports', { body: { segment: 'mixed' } }), '409 mixed is still being worked out'],
  ]) {
    expect(refusal(answer)).toContain(message);
  }
  expect((await tenant.call('DELETE', '/segments/mixed')).status).toBe(200);
});

test('an order that moves, a payment and a score each have their people looked at again, and nobody else', async () => {
  const { db } = tenant.platform;
  const cy = await tenant.profile(CY);
  await db.query(`update ${viewsOf(tenant.name)}.profiles set total_spent = 999 where id = $1`, [cy.id]);
  await tenant.load(
    order(1, BOB, '600.00', { ...TEA, updated_at: day(1, 5) }, 'orders/updated'),
    stripe('charge.succeeded', charge('ch_2', DI, 900)),
  );
  const sets = ['tea', 'big', 'a_quiet', 'failed_payment', 'abandoned_checkout'];
  expect(await Array.fromAsync(sets, (name) => members(name))).toEqual(['bob', 'bob', 'di', '', 'ann cy']);

  await asWriter(db, tenant.name, async (session) => {
    const select = `select $1::text as profile_id, '{"lifetime_value": "100.01"}'::jsonb as data`;
    await replaceScores(session, 'predictions', select, [cy.id]);
    await session.query('update profiles set total_spent = 0 where id = $1', [cy.id]);
  });
  await evaluate();
  expect(await members('valuable')).toBe('cy');
});

test('the sweep moves people by the clock, through segments that use such a segment too', async () => {
  now = day(31, 1);
  await evaluate();
  expect(await members('a_quiet')).toBe('di');
  await tick();
  expect([await members('first_time_buyers'), await members('a_quiet')]).toEqual(['', '']);
  now = day(32);
  expect((await tenant.get('/segments/a_quiet/history?days=3')).history).toEqual([
    { day: '2026-03-30', size: 1, entered: 0, exited: 0 },
    { day: '2026-03-31', size: 0, entered: 0, exited: 1 },
    { day: '2026-04-01', size: 0, entered: 0, exited: 0 },
  ]);
  expect((await tenant.get('/segments/a_quiet/history')).history[0]).toEqual({
    day: '2026-03-02',
    size: 1,
    entered: 2,
    exited: 1,
  });
});

test('a rule that fails is frozen, holds up no other, and is tried again by the daily sweep', async () => {
  const { db } = tenant.platform;
  const [{ generation }] = await db.query('select generation from tributary.tenants where name = $1', [tenant.name]);
  const table = `generation_${generation}.segment_members`;
  // A division by zero stands in for a query that runs out of time.
  await db.query(`alter table ${table} add constraint fails check (1 / (segment <> 'doomed')::int = 1)`);
  await create('doomed', { did: 'order' });
  await create('fine', { did: 'order' });
  await evaluate();
  await db.query(`alter table ${table} drop constraint fails`);
  await tick();
  expect(await tenant.get('/segments/doomed')).toMatchObject({
    status: 'frozen',
    error: expect.stringContaining('zero'),
  });
  expect(await members('fine')).toBe('bob di');
  await tick({ is_full: true });
  expect(await tenant.get('/segments/doomed')).toMatchObject({ status: 'ready', size: 2 });
});

test('a segment whose rule names one that a deploy removed keeps its people, even through a merge', async () => {
  await edit('a_quiet', { not: { segment: 'big' } });
  await create('above', { segment: 'a_quiet' });
  await evaluate();
  await tenant.configure({});
  const [bob, cy] = [await tenant.profile(BOB), await tenant.profile(CY)];
  await tenant.decide(`/profiles/${bob.id}/merge`, { profile_id: cy.id });
  expect(await tenant.get('/segments/a_quiet')).toMatchObject({
    status: 'frozen',
    size: 3,
    error: expect.stringContaining('names no segment'),
  });
  expect(await tenant.get('/segments/above')).toMatchObject({
    status: 'frozen',
    error: 'It uses a_quiet, which is frozen.',
  });
  expect((await tenant.profile(CY)).segments).toContain('a_quiet');
  await tenant.configure(BIG);
  await evaluate();
  expect([await members('above'), (await tenant.get('/segments/above')).status]).toEqual(['ann di', 'ready']);
});

test('saved segments outlast a crash before the commit, a rebuild and a lost database', async () => {
  const journal = openJournal(tenant.platform.journal, tenant.name, 'segments');
  const { length } = await Array.fromAsync(journal.after(0));
  await journal.append(length + 1, { name: 'late', segment: { where: { did: 'order' } }, at: now });
  expect(refusal(await create('late', { did: 'event' }))).toContain('409');
  await evaluate();

  const listed = await tenant.get('/segments');
  expect(listed.segments.find(({ name }) => name === 'late')).toMatchObject({ size: 2 });
  await tenant.rebuild();
  expect(await tenant.get('/segments')).toEqual(listed);
  const copy = await tenant.restored();
  const kept = ({ name, where, saved_at }) => ({ name, where, saved_at });
  expect((await copy.get('/segments')).segments.map(kept)).toEqual(listed.segments.map(kept));
  expect(await members('above', copy)).toBe('ann di');
});
