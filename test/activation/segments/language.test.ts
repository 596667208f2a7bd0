import { beforeAll, expect, test } from 'vitest';
import { offsetMs } from '../../../lib/records/segments/relative-time.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order, refund, shopify } from '../../support/webhooks.ts';

const services = useServices();
let tenant;

const line = (id, title, quantity, fields) => ({ id, title, quantity, price: '10.00', ...fields });
const placed = (id, name, at, line_items, fields) =>
  order(id, `${name}@example.com`, '30.00', { created_at: at, updated_at: at, line_items, ...fields });
const returning = (line_item_id, quantity) => ({
  refund_line_items: [{ line_item_id, quantity, subtotal: `${quantity}0.00` }],
});

async function who(where) {
  const { body } = await tenant.call('POST', '/segments/preview', { body: { where } });
  return body.sample?.map(({ traits }) => traits.email.split('@')[0]).sort() ?? body.error.message;
}
const bought = (title, more) => who({ did: 'product', where: { field: 'title', eq: title }, ...more });

beforeAll(async () => {
  // PostgreSQL would take this name for a fixed offset, with no summer time.
  tenant = await newTenant(services, { timezone: 'CET' });
  tenant.platform.now = () => new Date('2026-07-31T12:00:00Z');
  await tenant.load(
    placed(1, 'edited', day(1), [line(11, 'Mug', 1, { current_quantity: 0 }), line(12, 'Tea ', 2)]),
    refund(91, 1, '0.00', { transactions: [], ...returning(11, 1) }),
    placed(2, 'refunded', day(1), [line(21, 'Mug', 3, { current_quantity: 0 })]),
    refund(92, 2, '30.00', returning(21, 3)),
    placed(3, 'fewer', day(1), [line(31, 'Mug', 3, { current_quantity: 1 })]),
    refund(93, 3, '0.00', { transactions: [], ...returning(31, 2) }),
    placed(4, 'repaid', day(1), [line(41, 'Mug', 3, { current_quantity: 0 })]),
    refund(94, 4, '30.00', returning(41, 3)),
    shopify('orders/edited', {
      order_edit: { id: 7, order_id: 4, created_at: day(2), line_items: { removals: [{ id: 41, delta: 3 }] } },
    }),
    placed(5, 'late', '2026-01-31T10:00:00Z', [], { cancelled_at: day(1) }),
    placed(6, 'late', '2026-04-30T12:00:00Z', []),
    placed(7, 'late', '2026-06-30T22:30:00Z', []),
    customer(1, { email: 'late@example.com', default_address: { country_code: 'US' }, tags: 'a, b' }),
    event({ email: 'edited@example.com', traits: { country: 'United States', likes: [' Green '] } }),
  );
});

test('a line that was edited off an order was not bought, and one that was refunded was', async () => {
  expect(await bought('Mug')).toEqual(['fewer', 'refunded']);
  expect(await bought('Mug', { sum: { field: 'quantity', eq: 1 } })).toEqual(['fewer']);
});

test('a refund is money that was paid back, and can follow its order in a sequence', async () => {
  expect(await who({ did: 'refund', sum: { field: 'amount', eq: 30 } })).toEqual(['refunded', 'repaid']);
  expect(await who({ sequence: [{ did: 'order' }, { did: 'refund' }] })).toEqual(['refunded', 'repaid']);
});

test('orders are numbered without cancelled ones, and dated in the zone’s summer time', async () => {
  const nth = (eq, date) => ({
    did: 'order',
    where: {
      all: [
        { field: 'nth_order', eq },
        { field: 'occurred_at', eq: date },
      ],
    },
  });
  expect(await who({ all: [nth(1, '2026-04-30'), nth(2, '2026-07-01')] })).toEqual(['late']);
});

test('months and years are those of the calendar', async () => {
  const at = (text, now) => new Date(Date.parse(now) + offsetMs(text, new Date(now))).toISOString().slice(0, 10);
  expect([at('1 month ago', '2028-03-31'), at('1 year ago', '2028-02-29'), at('in 2 months', '2026-12-31')]).toEqual([
    '2028-02-29',
    '2027-02-28',
    '2027-02-28',
  ]);
  expect(await who({ did: 'order', within: '3 months', count: { eq: 2 } })).toEqual(['late']);
  expect(await who({ field: 'first_order_at', gt: '3 months ago' })).toEqual([]);
  const again = (within) => who({ sequence: [{ did: 'order' }, { did: 'order', within }] });
  expect([await again('2 months'), await again('3 months')]).toEqual([[], ['late']]);
  expect(await who({ did: 'order', within: '9999 years' })).toContain('must be a number of');
});

test('text is equal whatever the spaces at its ends, and a country by its code or its name', async () => {
  expect([await bought('tea'), await bought(' Tea')]).toEqual([['edited'], ['edited']]);
  expect(await who({ field: 'traits.likes', contains: 'green' })).toEqual(['edited']);
  for (const eq of ['US', 'United States']) expect(await who({ field: 'country', eq })).toEqual(['edited', 'late']);
});
