import { expect, test } from 'vitest';
import { erase, scan } from '../../operations/privacy/erasing.ts';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { tablesOf } from '../../support/histories.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, event, order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const PHONE = '+14155550132';
const ANNS_ACCOUNT = { id: 7, email: ANN, first_name: 'Ann', last_name: 'Lee' };
const bobsEmail = { identifiers: [{ type: 'email', value: BOB }] };

/** Splits, checks that the preview changed nothing and showed just that, and gives each half in a line. */
async function split(tenant, body) {
  const path = `/profiles/${(await tenant.profile(ANN)).id}/split`;
  const before = [await tablesOf(tenant), await tenant.get('/decisions')];
  const preview = await tenant.call('POST', `${path}/preview`, { body });
  expect([await tablesOf(tenant), await tenant.get('/decisions')]).toEqual(before);
  await tenant.decide(path, body);
  return Array.fromAsync(preview.body.people, async (foreseen) => {
    const { profile } = (await tenant.call('POST', '/erasures/preview', { body: { profile_id: foreseen.id } })).body;
    expect(profile).toMatchObject(foreseen);
    const { traits, identifiers, orders, event_count } = foreseen;
    return [
      traits.first_name,
      identifiers.map(({ value }) => value).join(' '),
      orders.map(({ id }) => id).join(),
      event_count,
    ];
  });
}

async function sharedAccount() {
  const tenant = await newTenant(services);
  await tenant.load(
    order(1, ANN, '10.00', { customer: ANNS_ACCOUNT }),
    order(2, BOB, '20.00', { customer: ANNS_ACCOUNT, phone: PHONE, billing_address: { first_name: 'Bob' } }),
  );
  return tenant;
}

test('without its records an email leaves alone, and the preview shows that', async () => {
  expect(await split(await sharedAccount(), bobsEmail)).toEqual([
    ['Ann', `${ANN} ${PHONE} 7`, '1,2', 0],
    [undefined, BOB, '', 0],
  ]);
});

test("with them it takes the orders placed on somebody else's account, later ones too, until it is undone", {
  tags: 'long',
}, async () => {
  const tenant = await sharedAccount();
  const whole = await tenant.profile(ANN);
  const [staying, leaving] = await split(tenant, { ...bobsEmail, with_records: true });
  expect([staying, leaving.slice(1)]).toEqual([
    ['Ann', `${ANN} 7`, '1', 0],
    [`${BOB} ${PHONE}`, '2', 0],
  ]);
  await tenant.decide('/decisions/1/undo');
  expect(await tenant.profile(BOB)).toEqual(whole);

  await tenant.decide(`/profiles/${whole.id}/split`, { ...bobsEmail, with_records: true });
  await tenant.load(
    order(3, BOB, '5.00', { customer: ANNS_ACCOUNT }),
    order(4, null, '1.00', { customer: ANNS_ACCOUNT }),
  );
  expect([await tenant.profile(ANN), await tenant.profile(BOB)]).toMatchObject([
    { id: whole.id, total_spent: '11.00' },
    { total_spent: '25.00' },
  ]);
  expect(await tablesOf(await tenant.restored())).toEqual(await tablesOf(tenant));

  await erase(tenant, { email: BOB });
  expect((await scan(tenant, [BOB, PHONE])).filter((place) => place.includes(tenant.name))).toEqual([]);
  expect(await tenant.profile(ANN)).toMatchObject({ id: whole.id, total_spent: '11.00' });
});

test("after a merge, one email takes along the ids and devices that are tied to it alone, and not a household's phone", {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services, { sources: { ...SOURCES, site: SITE } });
  const viewed = { type: 'track', event: 'Viewed', anonymousId: 'device-2' };
  await sendBatch(tenant, [viewed, { ...viewed, userId: 'u2' }]);
  await tenant.load(
    order(1, ANN, '10.00', { customer: ANNS_ACCOUNT, phone: PHONE }),
    order(2, BOB, '20.00', { customer: { id: 8, email: BOB, first_name: 'Bob' }, phone: PHONE }),
    event({ user_id: 'u2', email: BOB }),
  );
  await tenant.decide(`/profiles/${(await tenant.profile(ANN)).id}/merge`, {
    profile_id: (await tenant.profile(BOB)).id,
  });
  expect(await split(tenant, { ...bobsEmail, with_records: true })).toEqual([
    ['Ann', `${ANN} ${PHONE} 7`, '1', 0],
    ['Bob', `device-2 ${BOB} 8 u2`, '2', 3],
  ]);
});

test('of two customers who gave one email, one leaves and the email stays', async () => {
  const tenant = await newTenant(services);
  await tenant.load(
    order(1, ANN, '10.00', { customer: ANNS_ACCOUNT }),
    order(2, ANN, '20.00', { customer: { id: 8, email: ANN, first_name: 'Bob' } }),
  );
  expect(
    await split(tenant, { identifiers: [{ type: 'shopify_customer_id', value: '8' }], with_records: true }),
  ).toEqual([
    ['Ann', `${ANN} 7`, '1', 0],
    ['Bob', '8', '2', 0],
  ]);
});

test('a split that would take every record is refused', async () => {
  const tenant = await newTenant(services);
  await tenant.load(event({ user_id: 'u1', email: BOB }), customer(1, { email: ANN }));
  const path = `/profiles/${(await tenant.profile(BOB)).id}/split`;
  for (const ending of ['/preview', ''])
    expect(await tenant.call('POST', path + ending, { body: { ...bobsEmail, with_records: true } })).toMatchObject({
      status: 400,
      body: { error: { code: 'nothing_left' } },
    });
});
