import { describe, expect, test } from 'vitest';
import { pipe, record, schema } from '../../intake/singer/tap.ts';
import { database, debezium, dms, rowsOf } from '../../support/changes.ts';
import { useSharedTenant } from '../../support/shared-tenant.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event } from '../../support/webhooks.ts';

const services = useServices();
const asOrders = { primary_key: 'id', maps_to: { type: 'orders', identifiers: { phone: 'phone' }, total: 'total' } };
const sources = {
  ...SOURCES,
  db: database({ members: asOrders }),
  taps: { type: 'singer', tables: { sales: asOrders } },
};
// It is a number in both countries.
const sale = (id) => ({ id, total: '29.35', phone: '2079460958' });
const arrivingNow = (webhook) => ({ ...webhook, received_at: new Date().toISOString() });

async function meanings(tenant) {
  const phones = new Map((await tenant.rows('owners')).map(({ subject, identifier }) => [subject, identifier]));
  return (await tenant.rows('orders'))
    .map(({ subject, id, currency }) => `${id} ${currency} ${phones.get(subject)}`)
    .sort();
}

test('a record keeps the currency and country that it arrived under, unless they are restated', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { sources });
  await pipe(tenant, [schema('sales', {}), record('sales', sale(1))]);
  await tenant.load(arrivingNow(debezium('c', sale(2), 1)));
  const british = { sources, currency: 'GBP', country: 'GB' };
  await tenant.configure(british);
  await tenant.load(arrivingNow(debezium('c', sale(3), 2)));
  const settled = ['1 USD phone:+12079460958', '2 USD phone:+12079460958', '3 GBP phone:+442079460958'];
  await tenant.rebuild();
  expect(await meanings(tenant)).toEqual(settled);
  expect(await meanings(await tenant.restored())).toEqual(settled);

  await tenant.configure({ ...british, restate_from: '2020-01-01' });
  await tenant.configure({ ...british, restate_from: '2020-01-01', currency: 'EUR' });
  await tenant.rebuild({ force: true });
  expect(await meanings(tenant)).toEqual([1, 2, 3].map((id) => `${id} GBP phone:+442079460958`));
});

test('orders from before there was a history keep their currency, even if the upgrade changes it', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { sources });
  await tenant.load(debezium('c', sale(1), 1));
  const { journal } = tenant.platform;
  await journal.remove(await Array.fromAsync(journal.list(`${tenant.name}/locales/`)));
  await tenant.configure({ sources, currency: 'GBP' });
  await tenant.rebuild();
  expect(await meanings(tenant)).toEqual(['1 USD phone:+12079460958']);
});

const asCustomers = {
  primary_key: 'id',
  maps_to: {
    type: 'customers',
    identifiers: { email: 'email' },
    consent: { email: 'news' },
    opt_out: { email: 'left_at' },
  },
};

describe('rows that are loaded', () => {
  const members = { primary_key: 'id' };
  const testShared = useSharedTenant(services, {
    sources: {
      ...SOURCES,
      db: database({ members: asCustomers }),
      debezium: database({ members }),
      dms: database({ members }, 'dms'),
      taps: { type: 'singer' },
    },
  });

  testShared("a row's consent is read however it is written, and a snapshot undoes no unsubscribe", async (tenant) => {
    const member = (op, name, fields, lsn = 60) =>
      debezium(op, { id: name, email: `${name}@example.com`, ...fields }, lsn);
    const unsubscribe = (name) =>
      event({ event_id: name, timestamp: day(1), email: `${name}@example.com`, traits: { consent: { email: false } } });
    await tenant.load(
      member('c', 'one', { news: 1 }),
      member('c', 'zero', { news: 0 }),
      member('c', 'word', { news: 'N' }),
      member('c', 'dated', { news: true, left_at: day(1) }),
      ...[unsubscribe('copied'), member('r', 'copied', { news: true })],
      ...[member('r', 'flipped', { news: false }), member('r', 'flipped', { news: true }, 70)],
      ...[unsubscribe('joined'), member('c', 'joined', { news: true }), member('r', 'joined', { news: true }, 70)],
    );
    const expected = { subscribed: ['one', 'flipped', 'joined'], unsubscribed: ['zero', 'word', 'dated', 'copied'] };
    for (const [state, names] of Object.entries(expected)) {
      for (const name of names) expect((await tenant.profile(`${name}@example.com`)).email_consent, name).toBe(state);
    }
  });

  testShared('a change that is dated 2062 does not stand against those that follow it', async (tenant) => {
    const [far, soon] = ['2062-01-01T00:00:00Z', new Date(Date.now() + 60_000).toISOString()];
    const later = (webhook) => ({ ...webhook, received_at: soon });
    const unlogged = (plan, at) => ({
      ...debezium('u', { id: 1, plan }, 0, { lsn: undefined, ts_ms: Date.parse(at) }),
      source: 'debezium',
    });
    const migrated = (operation, plan, timestamp) => ({
      ...dms(operation, { id: 1, plan }, { timestamp }),
      source: 'dms',
    });
    await pipe(tenant, [
      schema('members', {}),
      record('members', { id: 1, plan: 'old' }, { time_extracted: far }),
      record('members', { id: 1, plan: 'new' }, { time_extracted: soon }),
    ]);
    await tenant.load(
      unlogged('old', far),
      later(unlogged('new', soon)),
      migrated('load', 'old', far),
      later(migrated('update', 'new', soon)),
    );
    for (const source of ['debezium', 'dms', 'taps'])
      expect(await rowsOf(tenant, '', 'members', source), source).toEqual([{ id: 1, plan: 'new' }]);
  });
});
