import { expect, test } from 'vitest';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, customer, day, order, refund, stripe } from '../../support/webhooks.ts';
import { importText, SETTINGS } from './importing.ts';

const services = useServices();
const csv = (...lines) => lines.join('\n');
const moneyOf = async (tenant) =>
  (await tenant.rows('orders'))
    .map(({ source, id, total, refunded }) => `${source} ${id} ${Number(total)} ${Number(refunded)}`)
    .sort();

test('importing twice changes nothing, a correction wins, and a rebuild gives the same', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const header = 'Invoice,Email,Date,SKU,Quantity,Price';
  const files = [
    csv(
      header,
      '1,wrong@example.com,2026-03-09,tea,2,5',
      'C2,bo@example.com,2026-03-01,tea,-1,5',
      '1,,2026-03-09,tea,2,5',
      '3,,never,tea,1,5',
    ),
    csv('customer_id,date,total', '7,2026-03-01,4', '7,2026-03-01,4'),
    csv('user_id,event,timestamp,Seats', '7,Upgraded,2026-03-02 09:00,3'),
    csv('id,Plan', '7,free'),
  ];
  for (const file of [...files, ...files]) await importText(tenant, file);
  await tenant.load();
  expect((await tenant.get('/status')).records).toMatchObject({
    received: 14,
    loaded: 6,
    duplicate: 6,
    quarantined: 2,
  });
  expect(await tenant.profile('wrong@example.com')).toMatchObject({
    total_spent: '20.00',
    first_order_at: '2026-03-09T04:00:00.000Z',
  });
  expect(await tenant.profile('bo@example.com')).toMatchObject({ total_spent: '-5.00' });
  expect(await tenant.rows('events')).toMatchObject([
    { name: 'Upgraded', occurred_at: '2026-03-02T14:00:00.000Z', properties: { Seats: 3 } },
  ]);

  await importText(tenant, csv(header, '1,ann@example.com,2026-03-05,tea,3,5'));
  await importText(tenant, csv('id,Plan', '7,pro'));
  await tenant.load();
  expect(await tenant.people()).toEqual(['7', 'ann@example.com', 'bo@example.com']);
  expect(await tenant.profile('ann@example.com')).toMatchObject({
    total_spent: '15.00',
    traits: { email: 'ann@example.com' },
  });
  expect(await tenant.profile({ user_id: '7' })).toMatchObject({ order_count: 2, traits: { plan: 'pro' } });
  expect((await tenant.rows('order_lines')).map(({ quantity }) => quantity).sort()).toEqual([-1, 3]);
  expect(await (await tenant.restored()).rows('orders')).toEqual(await tenant.rows('orders'));
});

test("a provider's export is the same orders, refunds and people as its webhooks", async () => {
  const tenant = await newTenant(services, SETTINGS);
  const at = '2026-03-01 07:00:00 -0500';
  const { rejects } = await importText(
    tenant,
    csv(
      'Name,Id,Email,Financial Status,Currency,Total,Refunded Amount,Created at,Lineitem quantity,Lineitem price',
      `#1,,,,,,,${at},1,40`,
      `#2,2,ann@example.com,paid,USD,50,0,${at},1,50`,
      `#1,820982911946154508,ann@example.com,partially_refunded,USD,100,30,${at},1,60`,
      `#3,3,ann@example.com,partially_refunded,USD,20,5,${at},1,20`,
      `#4,,ann@example.com,paid,USD,8,0,${at},1,8`,
      `#5,,,paid,USD,9,0,${at},1,9`,
    ),
  );
  expect(rejects).toMatchObject([{ lines: [7], message: expect.stringContaining('could be counted twice') }]);
  await importText(
    tenant,
    csv(
      'id,Created date (UTC),Amount,Amount Refunded,Refunded date (UTC),Currency,Status,Mode,Customer Email',
      'ch_1,2026-03-01 12:00:00,20.00,5.00,2026-03-03 12:00:00,usd,Paid,Live,cy@example.com',
      'ch_2,2026-03-01 12:00:00,500,0,,jpy,Paid,Live,cy@example.com',
      'ch_3,2026-03-01 12:00:00,7.00,0,,usd,Failed,Live,cy@example.com',
      'ch_4,2026-03-01 12:00:00,7.00,0,,usd,Paid,Test,cy@example.com',
      ',2026-03-01 12:00:00,7.00,0,,usd,requires_payment_method,Live,',
    ),
  );
  await importText(
    tenant,
    csv(
      'Customer ID,First Name,Email,Accepts Email Marketing,Default Address Zip,Tax Exempt',
      "'11,Old,di@example.com,yes,'02134,no",
    ),
  );
  const audience = 'Email Address,OPTIN_TIME,CONFIRM_TIME';
  const joined = '2026-01-01 10:00:00,2026-01-01 10:00:00';
  await importText(tenant, csv(`${audience},UNSUB_TIME`, `ed@example.com,${joined},2026-02-01 10:00:00`));
  await importText(tenant, csv(audience, `ed@example.com,${joined}`, `flo@example.com,${joined}`));
  await importText(tenant, csv(audience, 'gil@example.com,,'), {}, 'nonsubscribed_members.csv');
  await importText(tenant, csv('email,email_consent', 'ed@example.com,yes'));
  await tenant.load();
  expect(await moneyOf(tenant)).toContain('shop #4 8 0');

  await tenant.load(
    refund(9, 820982911946154508n, '30.00'),
    order(2, 'ann@example.com', '55.00', { name: '#2' }),
    order(4, 'ann@example.com', '8.00', { name: '#4' }),
    stripe('charge.succeeded', charge('ch_1', 'cy@example.com', 2000)),
    customer(11, {
      first_name: 'New',
      email: 'di@example.com',
      email_marketing_consent: { state: 'unsubscribed', consent_updated_at: day(1) },
    }),
  );
  expect(await moneyOf(tenant)).toEqual([
    'billing ch_1 20 5',
    'billing ch_2 500 0',
    'shop 2 55 0',
    'shop 3 20 5',
    'shop 4 8 0',
    'shop 820982911946154508 100 30',
  ]);
  expect(await tenant.profile('ann@example.com')).toMatchObject({
    order_count: 4,
    total_spent: '148.00',
    net_sales: '148.00',
  });
  expect((await tenant.profile('di@example.com')).traits).toMatchObject({ first_name: 'New', postal_code: '02134' });
  const consents = ['di', 'ed', 'flo', 'gil'].map(
    async (name) => (await tenant.profile(`${name}@example.com`)).email_consent,
  );
  expect(await Promise.all(consents)).toEqual(['unsubscribed', 'unsubscribed', 'subscribed', 'unknown']);
});

test('an id is one id however its accents are spelt, and a name stays as it was written', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const apart = 'René'.normalize('NFD');
  await importText(tenant, csv('customer_id,first_name', `${apart},${apart}`));
  await tenant.load();
  expect((await tenant.profile({ user_id: 'René'.normalize('NFC') })).traits.first_name).toBe(apart);
});
