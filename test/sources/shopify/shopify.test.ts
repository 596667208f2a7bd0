import { describe, expect, test } from 'vitest';
import { readObject } from '../../../lib/platform/aws/bucket.ts';
import { useSharedTenant } from '../../support/shared-tenant.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order, refund, shopify } from '../../support/webhooks.ts';

const services = useServices();
const testShared = useSharedTenant(services);
const ANN = 'ann@example.com';
const rowsWith = async (tenant, table, column, value) =>
  (await tenant.rows(table)).filter((row) => row[column] === value);

describe('orders', () => {
  testShared('ids past 2^53 stay whole, and neighbours stay apart', async (tenant, email) => {
    await tenant.load(
      order(820982911946154508n, email, '10.00'),
      order(820982911946154509n, email, '0.10'),
      refund(1, 820982911946154509n, '0.03'),
    );
    expect(await tenant.orders(email)).toMatchObject([
      { id: '820982911946154508', source: 'shop', total: '10.00', refunded: '0.00', currency: 'USD' },
      { id: '820982911946154509', total: '0.10', refunded: '0.03' },
    ]);
    expect(await tenant.profile(email)).toMatchObject({ order_count: 2, total_spent: '10.07' });
  });

  testShared('the latest version wins by its instant, and what it leaves out stays', async (tenant, email) => {
    await tenant.load(
      shopify('orders/updated', { id: 11, total_price: '75.00', updated_at: '2026-03-01T08:00:00-05:00' }),
    );
    await tenant.load(
      order(11, email, '50.00', {
        name: '#1',
        updated_at: '2026-03-01T12:30:00Z',
        line_items: [{ id: 5, quantity: 2, price: '25.00' }],
      }),
    );
    expect(await tenant.orders(email)).toMatchObject([
      { total: '75.00', name: '#1', lines: [{ id: '5', quantity: 2 }] },
    ]);
  });

  testShared('within one second, the trigger time decides', async (tenant, email) => {
    const update = (total_price, at) =>
      shopify(
        'orders/updated',
        { id: 21, email, currency: 'USD', total_price, updated_at: day(1) },
        { 'x-shopify-triggered-at': at },
      );
    await tenant.load(
      update('3.00', '2026-03-01T12:00:00.100000002Z'),
      update('2.00', '2026-03-01T12:00:00.100000001Z'),
      update('1.00', '2026-03-01T12:00:00.1Z'),
    );
    expect((await tenant.profile(email)).total_spent).toBe('3.00');
  });

  testShared('cancelled and deleted orders leave the totals, even when the news comes first', async (tenant, email) => {
    await tenant.load(
      shopify('orders/delete', { id: 33 }),
      order(32, email, '20.00', { cancelled_at: day(1) }, 'orders/cancelled'),
    );
    await tenant.load(
      order(31, email, '10.00'),
      order(32, email, '20.00', { cancelled_at: null }),
      order(33, email, '30.00'),
    );
    expect(await tenant.profile(email)).toMatchObject({ order_count: 1, total_spent: '10.00', net_sales: '10.00' });
    expect((await tenant.orders(email)).map(({ id }) => id)).toEqual(['31', '32']);
  });

  testShared('net sales leave out tax, shipping, gift cards and returns', async (tenant, email) => {
    // 2 x 60 less a discount of 12 is 108, of which 18 is tax. With a gift card of 25 and shipping of 5, 138 is paid.
    const line_items = [
      {
        id: 1,
        price: '60.00',
        quantity: 2,
        discount_allocations: [{ amount: '12.00' }],
        tax_lines: [{ price: '18.00' }],
      },
      { id: 2, price: '25.00', quantity: 1, gift_card: true },
    ];
    await tenant.load(order(41, email, '138.00', { taxes_included: true, subtotal_price: '133.00', line_items }));
    expect(await tenant.profile(email)).toMatchObject({ total_spent: '138.00', net_sales: '90.00' });

    // One comes back, worth 54 of which 9 is tax, and 4 more is given for the trouble.
    const order_adjustments = [{ kind: 'refund_discrepancy', amount: '-4.00' }];
    await tenant.load(
      refund(47, 41, '58.00', { refund_line_items: [{ subtotal: 54, total_tax: 9.0 }], order_adjustments }),
    );
    expect(await tenant.profile(email)).toMatchObject({ total_spent: '80.00', net_sales: '41.00' });
  });

  testShared(
    'a refund counts once its money has moved, and once though the order repeats it',
    async (tenant, email) => {
      const transactions = (status) => [
        { kind: 'refund', status, amount: '30.00' },
        { kind: 'refund', status: 'failure', amount: '5.00' },
      ];
      await tenant.load(order(51, email, '100.00'), refund(57, 51, '', { transactions: transactions('pending') }));
      expect((await tenant.profile(email)).total_spent).toBe('100.00');
      const settled = {
        updated_at: day(3),
        current_total_price: '70.00',
        refunds: [{ id: 57, transactions: transactions('success') }],
      };
      await tenant.load(order(51, email, '100.00', settled, 'orders/updated'));
      expect((await tenant.profile(email)).total_spent).toBe('70.00');
    },
  );

  testShared("a refund in the buyer's currency is converted as its order was", async (tenant, email) => {
    const total_price_set = { shop_money: { amount: '100.00' }, presentment_money: { amount: '15300' } };
    const inYen = (id, amount) =>
      refund(id, 61, '', { transactions: [{ kind: 'refund', status: 'success', amount, currency: 'JPY' }] });
    await tenant.load(order(61, email, '100.00', { presentment_currency: 'JPY', total_price_set }), inYen(67, '5100'));
    expect(await tenant.orders(email)).toMatchObject([{ total: '100.00', refunded: '33.33' }]);
  });

  testShared('an edit is recorded, and its update brings the new lines and total', async (tenant, email) => {
    const line = (id, current_quantity) => ({ id, price: '10.00', quantity: 1, current_quantity });
    const line_items = { additions: [{ id: 6, delta: 1 }], removals: [{ id: 5, delta: 1 }] };
    await tenant.load(
      order(71, email, '10.00', { line_items: [line(5, 1)] }),
      shopify('orders/edited', { order_edit: { id: 9, order_id: 71, committed_at: day(2), line_items } }),
      order(71, email, '20.00', { updated_at: day(2), line_items: [line(5, 0), line(6, 1)] }, 'orders/updated'),
    );
    expect(await rowsWith(tenant, 'order_edits', 'order_id', '71')).toMatchObject([
      { order_id: '71', line_id: '5', quantity_change: -1 },
      { line_id: '6', quantity_change: 1 },
    ]);
    expect(await rowsWith(tenant, 'order_lines', 'order_id', '71')).toMatchObject([
      { id: '5', current_quantity: 0 },
      { id: '6', current_quantity: 1 },
    ]);
    expect(await tenant.profile(email)).toMatchObject({ order_count: 1, total_spent: '20.00' });
  });

  test('an order with no buyer counts for the shop, and for no person', async () => {
    const tenant = await newTenant(services);
    await tenant.load(
      order(1, null, '10.00', { customer: null }),
      order(2, 'noemail@gmail.com', '10.00'),
      order(3, '', '10.00', { customer: {} }),
    );
    expect(await tenant.get('/status')).toMatchObject({ orders: 3, profiles: 0 });
  });

  testShared('an order that is moved to another customer does not join the two', async (tenant, email) => {
    await tenant.load(order(81, email, '10.00', { customer: { id: 81, email } }));
    const { id } = await tenant.profile(email);
    await tenant.load(
      order(
        81,
        'bob@example.com',
        '10.00',
        { customer: { id: 82, email: 'bob@example.com' }, updated_at: day(2) },
        'orders/updated',
      ),
    );
    expect(await tenant.profile(email)).toMatchObject({ id, order_count: 0 });
    expect(await tenant.profile('bob@example.com')).toMatchObject({ order_count: 1 });
  });
});

describe('other currencies', () => {
  const euros = (id, created_at) => order(id, ANN, '100.05', { currency: 'EUR', created_at });

  test("take the rate of their day in the tenant's zone", async () => {
    const rates = [
      { currency: 'EUR', from: '2026-03-01', rate: 1.1 },
      { currency: 'EUR', from: '2026-03-02', rate: '2' },
    ];
    const tenant = await newTenant(services, { timezone: 'America/New_York', rates });
    await tenant.load(euros(1, '2026-03-02T04:59:59Z'), euros(2, '2026-03-02T05:00:00Z'));
    // 110.055 rounds up to 110.06.
    expect((await tenant.profile(ANN)).total_spent).toBe('310.16');
  });

  test('are flagged without a rate, and count once one is added', async () => {
    const tenant = await newTenant(services);
    await tenant.load(euros(1, day(1)), order(2, ANN, '5.00'));
    expect(await tenant.profile(ANN)).toMatchObject({ order_count: 2, total_spent: '5.00', orders_missing_rate: 1 });
    await tenant.configure({ rates: [{ currency: 'EUR', from: '2026-01-01', rate: 2 }] });
    await tenant.merge();
    expect(await tenant.profile(ANN)).toMatchObject({ total_spent: '205.10', orders_missing_rate: 0 });
  });
});

describe('customers', () => {
  testShared('are normalised; an absent field is unknown, and a null one is cleared', async (tenant) => {
    const email_marketing_consent = { state: 'subscribed', consent_updated_at: day(1) };
    const default_address = { city: 'Leeds', country: 'United Kingdom' };
    await tenant.load(
      customer(1, {
        email: ' Ann@Example.com',
        phone: '0113 496 0000',
        last_name: 'Lee',
        tags: 'vip, tea',
        default_address,
        email_marketing_consent,
      }),
    );
    await tenant.load(customer(1, { email: ANN, last_name: null, updated_at: day(2) }));
    const profile = await tenant.profile({ phone: '+44 113 496 0000' });
    expect(profile.traits).toMatchObject({
      email: ANN,
      phone: '+441134960000',
      tags: ['vip', 'tea'],
      city: 'Leeds',
      country: 'GB',
    });
    expect(profile.traits).not.toHaveProperty('last_name');
    expect(await rowsWith(tenant, 'consents', 'subject', 'customer:shop:1')).toMatchObject([
      { channel: 'email', address: ANN, state: 'subscribed' },
    ]);
  });

  testShared('consent topics are ordered by when the choice was made', async (tenant, email) => {
    const chose = (state, at) =>
      shopify('customers_email_marketing_consent/update', {
        customer_id: 11,
        email_address: email,
        email_marketing_consent: { state, consent_updated_at: at },
      });
    const sms = shopify('customers_marketing_consent/update', {
      id: 11,
      phone: '+14155550132',
      sms_marketing_consent: { state: 'SUBSCRIBED' },
    });
    await tenant.load(chose('unsubscribed', day(5)), chose('subscribed', day(4)), chose(null, day(6)), sms);
    expect(await rowsWith(tenant, 'consents', 'subject', 'customer:shop:11')).toMatchObject([
      { channel: 'email', state: 'unsubscribed' },
      { channel: 'sms', state: 'subscribed' },
    ]);
  });

  test("Shopify's merge joins two profiles only if it completed, and the retired id still leads there", async () => {
    const tenant = await newTenant(services);
    const ids = {
      admin_graphql_api_customer_kept_id: 'gid://shopify/Customer/1',
      admin_graphql_api_customer_deleted_id: 'gid://shopify/Customer/2',
    };
    await tenant.load(customer(1, { email: ANN }));
    await tenant.load(
      customer(2, { email: 'ann@work.example' }),
      shopify('customers/merge', { ...ids, status: 'failed' }),
    );
    const [elder, younger] = [await tenant.profile(ANN), await tenant.profile('ann@work.example')];
    expect(younger.id).not.toBe(elder.id);
    await tenant.load(shopify('customers/merge', { ...ids, status: 'completed' }));
    expect((await tenant.get(`/profiles/${younger.id}`)).id).toBe(elder.id);
    expect((await tenant.get('/status')).profiles).toBe(1);
  });

  testShared('any text survives', async (tenant, email) => {
    const first_name = 'a,"b"\r\n\\.\n\'); drop table profiles; -- \\N 😀';
    await tenant.load(
      customer(21, { email, first_name, last_name: 'nul\0 half\ud83d' }),
      order(91, email, '1.00', { name: first_name }),
    );
    await tenant.load(order(92, email, '1.00'));
    expect((await tenant.profile(email)).traits).toMatchObject({ first_name, last_name: 'nul\uFFFD half\uFFFD' });
    expect((await tenant.orders(email))[0].name).toBe(first_name);
  });
});

test('every record is accounted for, and a bad one is set aside with its reason', async () => {
  const tenant = await newTenant(services);
  const good = order(1, ANN, '10.00');
  const bad = [
    shopify('orders/create', '{"id": 2,'),
    shopify('orders/create', Buffer.from([0xff])),
    order(undefined, ANN, '1.00'),
    order(3, ANN, '12,50'),
    order(4, ANN, '1.00', { created_at: '99999-01-01T00:00:00Z' }),
    order(5, ANN, '1.00', { line_items: [{ id: 1, price: '99999999999999', quantity: 1000 }] }),
  ];
  await tenant.load(...bad, good, good, order(6, ANN, '1.00', { test: true }), shopify('themes/publish', { id: 1 }));
  await tenant.load(good);

  expect((await tenant.get('/status')).sources.shop).toEqual({
    records: { received: 11, loaded: 1, duplicate: 2, ignored: 2, quarantined: 6, suppressed: 0, pending: 0 },
    reasons: {
      loaded: { new_event: 1 },
      duplicate: { same_event: 2 },
      ignored: { test_mode: 1, unknown_topic: 1 },
      quarantined: { invalid_json: 1, invalid_encoding: 1, missing_field: 1, invalid_field: 3 },
    },
  });
  const { deadLetters } = tenant.platform;
  const [key] = await Array.fromAsync(deadLetters.list(`${tenant.name}/shop/invalid_field/`));
  const letter = JSON.parse(String(await readObject(deadLetters, key)).split('\n')[0]);
  expect(letter).toMatchObject({
    v: 1,
    rule: 'total_price',
    reason: expect.stringContaining('must be a decimal amount'),
    line: 4,
    attempts: 1,
  });
  expect(JSON.parse(letter.record).body).toBe(bad[3].body);
});

test('with include_test, test orders count as any other', async () => {
  const tenant = await newTenant(services, { sources: { shop: { ...SOURCES.shop, include_test: true } } });
  await tenant.load(order(1, ANN, '10.00', { test: true }));
  expect(await tenant.orders(ANN)).toMatchObject([{ is_test: true }]);
  expect((await tenant.profile(ANN)).total_spent).toBe('10.00');
});

testShared("a checkout's total is in the currency that the buyer saw", async (tenant, email) => {
  const checkout = { token: 't', email, currency: 'USD', presentment_currency: 'JPY', total_price: '15000' };
  await tenant.load(shopify('checkouts/update', checkout));
  expect(await tenant.rows('checkouts')).toMatchObject([{ currency: 'JPY', total: '15000.0000' }]);
});
