import { expect, test } from 'vitest';
import { requestErasure } from '../../../lib/operations/privacy/erasure/request.ts';
import { advance } from '../../operations/privacy/erasing.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { seeded } from '../../support/full-order.ts';
import { tablesOf } from '../../support/histories.ts';
import { testSeeds } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { nameAt } from '../../support/text.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, customer, day, stripe } from '../../support/webhooks.ts';

const services = useServices();
const FEW = { identity: { types: { email: { max_people: 3 }, phone: { max_people: 3 } } } };

const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));
const stripeCustomer = (id, email, name, more) =>
  stripe('customer.created', { object: 'customer', id: `cus_${id}`, email, name, ...more });
const common = async (tenant) => (await tenant.rows('common_identifiers')).map(({ identifier }) => identifier);

test('a new customer id at each checkout is one loyal buyer, and a till is many people', async () => {
  const tenant = await newTenant(services);
  const spellings = ['Zoë Müller', 'ZOË MÜLLER', 'zoë  müller'];
  await tenant.load(
    ...many(500, (nth) => stripeCustomer(`a${nth}`, 'zoe@example.com', spellings[nth % 3], { phone: '+14155550132' })),
    ...many(51, (nth) => stripeCustomer(`b${nth}`, 'till@example.com', `Buyer ${nth}`)),
    ...many(51, (nth) => stripeCustomer(`c${nth}`, 'desk@example.com', 'Walk-in Customer')),
  );
  expect(await common(tenant)).toEqual(['email:desk@example.com', 'email:till@example.com']);
  expect((await tenant.profile('zoe@example.com')).identifiers).toHaveLength(502);
  expect(await tenant.people()).toHaveLength(103);
});

test('a mark goes when names show the people to be one, who then has the oldest id', { tags: 'long' }, async () => {
  const tenant = await newTenant(services, FEW);
  await tenant.load(stripeCustomer(0, 'ann@example.com'));
  const { id } = await tenant.profile('ann@example.com');
  await tenant.load(...many(4, (nth) => stripeCustomer(nth + 1, 'ann@example.com')));
  expect(await tenant.people()).toHaveLength(5);

  const billing_details = { email: 'ann@example.com', name: 'Ann Lee' };
  const paid = (nth) =>
    stripe('charge.succeeded', charge(`ch_${nth}`, '', 100, { customer: `cus_${nth}`, billing_details }));
  await tenant.load(paid(0), paid(1));
  expect(await common(tenant)).toEqual(['email:ann@example.com']);
  await tenant.load(paid(2));
  expect(await common(tenant)).toEqual([]);
  expect(await tenant.profile('ann@example.com')).toMatchObject({ id, order_count: 3 });
});

test('one more record with a common address is merged without the others that have it', async () => {
  const tenant = await newTenant(services, FEW);
  const says = (id, state, date) =>
    customer(id, { email: 'till@example.com', email_marketing_consent: { state, consent_updated_at: day(date) } });
  await tenant.load(
    ...many(20, (nth) => customer(nth + 1, { email: 'till@example.com' })),
    says(21, 'unsubscribed', 1),
  );
  await tenant.load(says(22, 'unsubscribed', 2), says(23, 'subscribed', 3));
  const { runs } = await tenant.get('/runs?job=merge');
  expect(runs.map(({ counts }) => counts.subjects)).toEqual([2, 21]);
});

/** Small worlds, in each of which a few addresses go to many customers, of whom some share a name. */
function inventCustomers(random) {
  return many(40, (world) =>
    many(4 + random(9), (nth) => {
      const id = 100 * (world + 1) + random(7);
      const [first_name, last_name] = random(2) ? nameAt(random(2)) : [];
      const choice = () => ({
        state: random(2) ? 'subscribed' : 'unsubscribed',
        consent_updated_at: day(2, random(9)),
      });
      return {
        id,
        webhook: customer(id, {
          email: `${world}e${random(5) ? 0 : 1}@example.com`,
          phone: random(2) ? `+1415${200 + world}010${random(2)}` : undefined,
          first_name,
          last_name,
          email_marketing_consent: random(3) ? undefined : choice(),
          sms_marketing_consent: random(3) ? undefined : choice(),
          updated_at: day(3, nth),
        }),
      };
    }),
  ).flat();
}

testSeeds(
  'marks, and the choices on common addresses, are the same in pieces, after erasures and in a rebuild',
  { quick: 0, long: 1 },
  async (seed) => {
    const random = seeded(seed);
    // Whatever the seed, this crowd is still one after the erasures.
    const crowd = many(7, (nth) => ({ webhook: customer(nth + 1, { email: 'till@example.com' }) }));
    const customers = [...inventCustomers(random), ...crowd];
    const [atOnce, inPieces] = [await newTenant(services, FEW), await newTenant(services, FEW)];
    const withoutRecordIds = async (tenant) =>
      JSON.parse(JSON.stringify(await tablesOf(tenant)).replace(/[0-9a-f]{8}-[0-9a-f-]{27,}/g, ''));
    await atOnce.load(...customers.map(({ webhook }) => webhook));
    for (const piece of Map.groupBy(customers, () => Math.max(0, random(8) - 4)).values())
      await inPieces.load(...piece.map(({ webhook }) => webhook));
    expect(await withoutRecordIds(inPieces)).toEqual(await withoutRecordIds(atOnce));

    const before = await common(inPieces);
    const profile_ids = (await inPieces.rows('identifiers'))
      .filter(({ type, value }) => type === 'shopify_customer_id' && value % 3 === 0)
      .map(({ profile_id }) => profile_id);
    await requestErasure(inPieces.platform, {
      tenant: inPieces.name,
      reason: 'retention',
      profile_ids,
      suppress: false,
    });
    await advance(inPieces);
    await inPieces.merge();
    const after = await common(inPieces);
    expect(after.length).toBeGreaterThan(0);
    expect(after.length).toBeLessThan(before.length);

    const live = await tablesOf(inPieces);
    expect(await inPieces.rebuild()).toMatchObject({ status: 'succeeded' });
    expect(await tablesOf(inPieces)).toEqual(live);
  },
);

test('a mark goes with a delivery that an earlier one displaces', async () => {
  const tenant = await newTenant(services, { ...FEW, sources: { site: SITE } });
  const call = (nth, email) => ({ type: 'identify', messageId: `m${nth}`, userId: `u${nth}`, traits: { email } });
  await sendBatch(
    tenant,
    many(4, (nth) => call(nth, 'desk@example.com')),
    { at: day(2) },
  );
  await tenant.load();
  expect(await common(tenant)).toEqual(['email:desk@example.com']);
  await sendBatch(tenant, [call(3, 'own@example.com')], { at: day(1) });
  await tenant.load();
  expect(await common(tenant)).toEqual([]);
});
