import { describe, expect, test } from 'vitest';
import { typed } from '../../../lib/records/captured-tables/columns.ts';
import { database, debezium, historyOf, rowsOf } from '../../support/changes.ts';
import { seeded } from '../../support/full-order.ts';
import { testSeeds } from '../../support/properties.ts';
import { useSharedTenant } from '../../support/shared-tenant.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order, stripe } from '../../support/webhooks.ts';

const services = useServices();
const MEMBERS = { primary_key: ['id'], columns: { id: 'string', plan: 'string', seats: 'integer' } };
const identifiers = { user_id: 'member' };
const MAPPED = {
  members: {
    primary_key: 'id',
    maps_to: {
      type: 'customers',
      identifiers: { user_id: 'id', email: 'mail' },
      traits: { plan: 'plan' },
      consent: { email: 'news' },
    },
  },
  sales: {
    primary_key: ['shop', 'no'],
    maps_to: { type: 'orders', identifiers, total: 'sum', refunded: 'back', placed_at: 'at' },
  },
  logins: { primary_key: 'id', maps_to: { type: 'events', identifiers, name: 'Logged In', occurred_at: 'at' } },
};
const at = (seconds) => new Date(day(1, seconds)).toISOString();
const UNCHANGED = '__debezium_unavailable_value';

describe('changes that are loaded', () => {
  const testShared = useSharedTenant(services, {
    sources: { ...SOURCES, db: database({ members: MEMBERS }), erp: database(MAPPED) },
  });

  testShared(
    'a late change is spliced in, each in a batch gets a version, and a repeat or a no-op adds none',
    async (tenant) => {
      const [created, upgraded, grown] = [
        ['c', 'free', 1, 10],
        ['u', 'pro', 1, 20],
        ['u', 'pro', 5, 30],
      ].map(([op, plan, seats, lsn]) => debezium(op, { id: 7, plan, seats }, lsn));
      await tenant.load(
        grown,
        created,
        debezium('u', { id: 7, plan: 'pro', seats: '5' }, 35),
        debezium('d', { id: 7, plan: '', seats: 0 }, 40),
      );
      expect((await historyOf(tenant, 7))[1].changed_fields).toEqual(['plan', 'seats']);

      await tenant.load(upgraded, created);
      const version = (change_type, plan, seats, from, to, changed_fields) => ({
        ...{ change_type, data: { id: '7', plan, seats }, changed_fields, is_current: false },
        ...{ valid_from: at(from), valid_to: to && at(to) },
      });
      expect(await historyOf(tenant, 7)).toMatchObject([
        version('INSERT', 'free', 1, 10, 20, []),
        version('UPDATE', 'pro', 1, 20, 30, ['plan']),
        version('UPDATE', 'pro', 5, 30, 40, ['seats']),
        version('DELETE', 'pro', 5, 40, null, []),
      ]);
      const plansAt = async (seconds) => (await rowsOf(tenant, `as_of=${at(seconds)}`)).map(({ plan }) => plan);
      expect(await Promise.all([9, 10, 19, 20, 40].map(plansAt))).toEqual([[], ['free'], ['free'], ['pro'], []]);
      expect(await rowsOf(tenant)).toEqual([]);
      expect((await tenant.get('/sources/db/tables')).tables).toEqual([
        { name: 'members', rows: 0, versions: 4, gaps: 0 },
      ]);
      expect((await tenant.rows('db__members_history'))[0]).toMatchObject({
        id: '7',
        plan: 'free',
        seats: 1,
        version: 1,
      });
      expect((await tenant.call('GET', '/sources/db/tables/membrs')).body.error.message).toContain(
        'Did you mean "members"?',
      );
    },
  );

  testShared("Shopify's and Stripe's customers have a history too", async (tenant, email) => {
    const ann = { email, first_name: 'Ann' };
    await tenant.load(
      customer(1, { ...ann, last_name: null, updated_at: day(4) }),
      order(9, email, '1.00', { customer: { id: 1, ...ann, updated_at: day(2) } }),
      customer(1, { ...ann, last_name: 'Lee' }),
      stripe('customer.deleted', { object: 'customer', id: 'cus_1' }, day(2)),
      stripe('customer.created', { object: 'customer', id: 'cus_1', name: 'Ann' }),
    );
    expect(await historyOf(tenant, 1, 'customers', 'shop')).toMatchObject([
      { change_type: 'INSERT', data: { ...ann, last_name: 'Lee' }, valid_to: '2026-03-04T12:00:00.000Z' },
      { change_type: 'UPDATE', data: { ...ann, last_name: null }, changed_fields: ['last_name'], is_current: true },
    ]);
    expect(await historyOf(tenant, 'cus_1', 'customers', 'billing')).toMatchObject([
      { change_type: 'INSERT' },
      { change_type: 'DELETE', data: { name: 'Ann' }, is_current: false },
    ]);
  });

  testShared(
    'tables mapped to customers, orders and events feed a profile, and a deleted row leaves it',
    async (tenant) => {
      const change = (...args) => ({ ...debezium(...args), source: 'erp' });
      const sale = (op, no, lsn, back = 0) =>
        change(op, { shop: 'a,b', no, member: 7, sum: '20.10', back, at: day(2) }, lsn, { table: 'sales' });
      await tenant.load(
        change('c', { id: 7, mail: ' Ann@Example.com', plan: 'pro', news: true }, 1),
        ...[sale('c', 1, 2), sale('u', 1, 3, '5.05'), sale('c', 2, 4), sale('c', 3, 5), sale('d', 3, 6)],
        change('c', { id: 1, member: 7, at: day(3) }, 7, { table: 'logins' }),
      );
      const profile = await tenant.profile('ann@example.com');
      expect(profile).toMatchObject({
        traits: { plan: 'pro' },
        email_consent: 'subscribed',
        order_count: 2,
        total_spent: '35.15',
      });
      expect((await tenant.get(`/profiles/${profile.id}/timeline`)).timeline).toMatchObject([
        { name: 'Logged In', occurred_at: '2026-03-03T12:00:00.000Z', properties: { member: 7 } },
        { properties: { id: 'a\\,b,2' } },
        { properties: { id: 'a\\,b,1', refunded: '5.05' } },
      ]);

      await tenant.load(...['sales', 'logins'].map((table) => change('t', null, 8, { table })));
      expect(await tenant.profile('ann@example.com')).toMatchObject({ order_count: 0, last_seen_at: null });
    },
  );
});

testSeeds(
  'shuffled and repeated changes give the history that playing them in order gives, with no gap or overlap',
  { quick: 0, long: 1 },
  async (seed) => {
    const random = seeded(seed);
    const pick = (...choices) => choices[random(choices.length)];
    const log = Array.from({ length: 1500 }, (_, lsn) => ({
      lsn: lsn + 1,
      op: lsn % 600 === 599 ? 't' : pick('c', 'u', 'u', 'u', 'r', 'd'),
      row: { id: String(random(150)), plan: pick('a', 'b\t"\n', null, UNCHANGED), seats: pick(1, 1, 2) },
      // The database's clock wanders, and often stands still.
      ts_ms: Date.parse(day(1, Math.floor(lsn / 50) + random(3))),
    }));

    const expected = new Map();
    for (const { op, row } of log) {
      for (const id of op === 't' ? expected.keys() : [row.id]) {
        const versions = expected.get(id) ?? [];
        const last = versions.at(-1);
        const live = last?.change_type === 'DELETE' ? undefined : last;
        const data = { ...row, plan: row.plan === UNCHANGED ? (live?.data.plan ?? null) : row.plan };
        const changed = live && ['plan', 'seats'].filter((column) => data[column] !== live.data[column]);
        if (op === 'd' || op === 't') {
          if (live || !last) versions.push({ change_type: 'DELETE', data: live?.data ?? data });
        } else if (!live) versions.push({ change_type: op === 'u' && !last ? 'UPDATE' : 'INSERT', data });
        else if (changed.length > 0) versions.push({ change_type: 'UPDATE', data, changed_fields: changed });
        expected.set(id, versions);
      }
    }

    const tenant = await newTenant(services, { sources: { ...SOURCES, db: database({ members: MEMBERS }) } });
    const sent = log.flatMap(({ op, row, lsn, ts_ms }) => Array(1 + random(2)).fill(debezium(op, row, lsn, { ts_ms })));
    for (const batch of Map.groupBy(sent.toReversed(), () => random(3)).values()) await tenant.load(...batch);

    for (const [id, versions] of expected) {
      const actual = await historyOf(tenant, id);
      expect(
        actual.map((one) => ({ ...one, data: { plan: null, ...one.data } })),
        id,
      ).toMatchObject(versions);
      expect(actual.map(({ valid_to }) => valid_to)).toEqual([
        ...actual.slice(1).map(({ valid_from }) => valid_from),
        null,
      ]);
      expect(actual.filter(({ valid_from, valid_to }) => valid_to && valid_to < valid_from)).toEqual([]);
      expect(actual.filter(({ is_current }) => is_current)).toEqual(
        actual.slice(-1).filter(({ change_type }) => change_type !== 'DELETE'),
      );
    }
    expect((await tenant.get('/status')).records).toMatchObject({ received: sent.length, loaded: log.length });
  },
);

test.each([
  ['integer', ['12', 12, '1.2e1', '9007199254740993'], [12, 12, 12, '9007199254740993'], [1.5, 'x', true, '']],
  ['decimal', ['1.50', 1e-7, '-.5'], ['1.50', '0.0000001', '-0.5'], ['1,5', {}]],
  ['boolean', ['TRUE', 0, 't'], [true, false, true], ['yes please', 2]],
  ['timestamp', ['2026-03-01 13:00:00.0004060+01:00'], ['2026-03-01T12:00:00.000406Z'], ['2026-02-30T00:00:00Z']],
])('a column of type %s', (x, values, stored, unfit) => {
  const read = (value) => typed({ x: value }, { columns: { x } }).x;
  expect(values.map(read)).toEqual(stored);
  for (const value of unfit) expect(() => read(value)).toThrow(/^x must be/);
});
