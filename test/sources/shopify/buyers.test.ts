import { describe, expect, test } from 'vitest';
import { shopify as source } from '../../../lib/sources/shopify/index.ts';
import { importText, SETTINGS } from '../../intake/imports/importing.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order, shopify } from '../../support/webhooks.ts';

const services = useServices();
const ANN = 'ann@example.com';
const iso = (time) => new Date(time).toISOString();

function factsOf({ headers, body }) {
  const record = { source: 'shop', topic: headers['x-shopify-topic'], received_at: iso(day(20)), headers, body };
  return source.map(record, { shop: 'acme.myshopify.com' }, { country: 'US' }).facts;
}
const choices = (webhook) => (factsOf(webhook).consents ?? []).map(({ id, state, as_of }) => [id, state, as_of]);
const checkout = (token, fields) =>
  shopify('checkouts/update', { token, created_at: day(1), updated_at: day(1), ...fields });
const unsubscribe = (email_address, consent_updated_at) =>
  shopify('customers_email_marketing_consent/update', {
    customer_id: email_address,
    email_address,
    email_marketing_consent: { state: 'unsubscribed', consent_updated_at },
  });

describe('a box at the checkout', () => {
  const ticked = { buyer_accepts_marketing: true };

  test('is a yes as of when the order was placed, and unticked is nothing', () => {
    expect(choices(order(1, ANN, '5.00', { ...ticked, updated_at: day(9) }))).toEqual([
      [`email:${ANN}`, 'subscribed', iso(day(1))],
    ]);
    expect(choices(order(1, ANN, '5.00', { buyer_accepts_marketing: false }))).toEqual([]);
  });

  test('is no yes while the shop waits for it to be confirmed', () => {
    const waiting = { id: 7, email: ANN, email_marketing_consent: { state: 'pending' } };
    expect(choices(order(1, ANN, '5.00', { ...ticked, customer: waiting })).map(([, state]) => state)).toEqual([
      'pending',
    ]);
  });

  test('reaches the profile, and never undoes a later no', async () => {
    const tenant = await newTenant(services);
    const texts = { buyer_accepts_sms_marketing: true, sms_marketing_phone: '415 555 0132' };
    await tenant.load(
      checkout('a', { email: ANN, ...ticked, ...texts }),
      order(2, 'bo@example.com', '5.00', { ...ticked, updated_at: day(9) }, 'orders/updated'),
      unsubscribe('bo@example.com', day(5)),
      checkout('c', { email: 'cy@example.com', ...ticked }),
      checkout('c', { email: 'cy@example.com', ...ticked, updated_at: day(9) }),
      unsubscribe('cy@example.com', day(5)),
      checkout('d', { email: 'di@example.com', ...ticked }),
      checkout('d', { email: 'di@example.com', buyer_accepts_marketing: false, updated_at: day(1, 30) }),
      unsubscribe('ed@example.com', day(1)),
      order(5, 'ed@example.com', '5.00', { ...ticked, created_at: day(3), updated_at: day(3) }),
    );
    expect(await tenant.profile(ANN)).toMatchObject({ email_consent: 'subscribed', sms_consent: 'subscribed' });
    const others = ['bo', 'cy', 'di', 'ed'].map(
      async (name) => (await tenant.profile(`${name}@example.com`)).email_consent,
    );
    expect(await Promise.all(others)).toEqual(['unsubscribed', 'unsubscribed', 'unknown', 'subscribed']);
  });
});

test.each([
  [true, day(3), 'subscribed'],
  [false, day(1, 1), 'not_subscribed'],
  [false, day(3), 'unsubscribed'],
])("an old API version's accepts_marketing of %s, set at %s, is %s", (accepts_marketing, at, state) => {
  const fields = { email: ANN, created_at: day(1), accepts_marketing, accepts_marketing_updated_at: at };
  expect(choices(customer(1, fields))).toEqual([[`email:${ANN}`, state, iso(at)]]);
});

describe('a phone on an address', () => {
  const at = (first_name, phone, country_code = 'US') => ({ first_name, last_name: 'Lee', phone, country_code });
  const phoneIn = (webhook) => factsOf(webhook).traits.find(({ id }) => id === 'phone')?.value;

  test("is read in that address's country, and is not taken from a gift", () => {
    const billing_address = at('Ann', null);
    const sent = (shipping_address) => order(1, ANN, '5.00', { billing_address, shipping_address });
    expect(phoneIn(sent(at('A.', '020 7946 0958', 'GB')))).toBe('"+442079460958"');
    expect(phoneIn(sent(at('Grace', '415 555 0133')))).toBeUndefined();
    expect(phoneIn(customer(1, { phone: null, default_address: at('Ann', '415 555 0132') }))).toBe('"+14155550132"');
  });

  test("is a trait that finds its guest, joins nobody, and gives way to the buyer's own", async () => {
    const tenant = await newTenant(services, { ...SETTINGS, identity: { blocked: { phone: ['+14155550199'] } } });
    const later = { created_at: day(5), updated_at: day(5) };
    await importText(
      tenant,
      'Name,Id,Email,Financial Status,Accepts Marketing,Total,Created at,Lineitem quantity,Lineitem price,Billing Phone,Phone\n' +
        '#9,9,fay@example.com,paid,yes,5.00,2026-03-02 10:00:00 +0000,1,5.00,(415) 555-0138,',
    );
    await tenant.load(
      order(1, ANN, '5.00', { billing_address: at('Ann', '(415) 555-0132') }),
      order(2, ANN, '5.00', { ...later, shipping_address: { phone: '415 555 0133' } }),
      order(3, 'bo@example.com', '5.00', { shipping_address: at('Bo', '415 555 0132') }),
      order(4, 'cy@example.com', '5.00', { phone: '415 555 0134' }),
      order(5, 'cy@example.com', '5.00', { ...later, billing_address: at('Cy', '415 555 0135') }),
      order(6, 'di@example.com', '5.00', { billing_address: at('Di', '415 555 0199') }),
    );
    const found = async (query) =>
      (await tenant.get(`/profiles?${query}`)).profiles.map(({ traits }) => traits.email).sort();
    for (const query of ['phone=4155550132', 'q=(415) 555-0132'])
      expect(await found(query), query).toEqual([ANN, 'bo@example.com']);
    expect(await found('q=%2B1415555013')).toHaveLength(4);
    expect((await tenant.call('GET', '/profiles?q=%2B1415555013', { token: 'viewer-token' })).body.profiles).toEqual(
      [],
    );
    expect((await tenant.profile('cy@example.com')).traits.phone).toBe('+14155550134');
    expect((await tenant.profile('di@example.com')).traits).not.toHaveProperty('phone');
    expect(await tenant.profile('fay@example.com')).toMatchObject({
      traits: { phone: '+14155550138' },
      consents: [{ state: 'subscribed', chosen_at: '2026-03-02T10:00:00.000Z' }],
    });
  });
});

describe('a body under a topic that is not its own', () => {
  const money = { total_price: '5.00', line_items: [] };
  const BODIES = {
    'orders/updated': { id: 1, token: 't', email: ANN, financial_status: 'paid', ...money },
    'checkouts/update': { id: 1, token: 't', email: ANN, ...money },
    'customers/update': { id: 1, email: ANN, first_name: 'Ann', tax_exemptions: [] },
    'products/update': { id: 1, title: 'Tea', variants: [] },
    'refunds/create': { id: 1, order_id: 2, transactions: [] },
    'disputes/update': { id: 1, order_id: 2, initiated_at: day(1), status: 'lost' },
    'customer.tags_added': { customerId: 'gid://shopify/Customer/1', tags: ['vip'] },
    'customers/purchasing_summary': { customerId: 'gid://shopify/Customer/1', numberOfOrders: 1 },
  };

  test.each(Object.keys(BODIES))('is refused, if it is that of %s', (own) => {
    expect(factsOf(shopify(own, BODIES[own]))).toBeDefined();
    const destructive = ['orders/delete', 'customers/delete', 'products/delete', 'customers/merge', 'customers/redact'];
    for (const topic of [...Object.keys(BODIES), ...destructive].filter((topic) => topic !== own))
      expect(() => factsOf(shopify(topic, BODIES[own])), topic).toThrow(`The body is not that of ${topic}`);
  });

  test("deletes only with a deletion's shape", () => {
    const gone = {
      id: 1,
      phone: null,
      addresses: [],
      tax_exemptions: [],
      admin_graphql_api_id: 'gid://shopify/Customer/1',
    };
    expect(factsOf(shopify('customers/delete', gone)).customers).toMatchObject([{ is_deleted: true }]);
    for (const [topic, body] of [
      ['orders/delete', { id: 1, email: ANN }],
      ['orders/delete', { id: 1, admin_graphql_api_id: gone.admin_graphql_api_id }],
      ['customers/delete', { ...gone, updated_at: day(1) }],
      ['customers/delete', { id: 1, phone: '+14155550132', sms_marketing_consent: { state: 'subscribed' } }],
    ])
      expect(() => factsOf(shopify(topic, body))).toThrow('nothing is changed');
  });
});
