import { expect, test } from 'vitest';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, event, order } from '../../support/webhooks.ts';

const services = useServices();
const [ANN, BOB, HOME] = ['ann@example.com', 'bob@example.com', '+14155550132'];

const refusals = async (tenant) =>
  (await tenant.get('/refused-links')).links.map(({ from, to, refusal }) => `${from} ${to} ${refusal}`);

test("placeholders and a tenant's blocked values join nobody, and blocking reaches old profiles", async () => {
  const tenant = await newTenant(services);
  await tenant.load(
    ...[ANN, BOB].flatMap((email) => [null, 'undefined', 0].map((user_id) => event({ user_id, email }))),
    ...[1, 2].map((id) => customer(id, { email: 'noemail@example.com', phone: '+1 000 000 0000' })),
    ...[3, 4].map((id) => customer(id, { email: 'till@example.com' })),
  );
  expect(await tenant.people()).toEqual(['1', '2', '3 4 till@example.com', ANN, BOB]);

  await tenant.configure({ identity: { blocked: { email: ['Till@Example.com'] } } });
  await tenant.merge();
  expect(await tenant.people()).toEqual(['1', '2', '3', '4', ANN, BOB]);
  expect((await tenant.profile({ shopify_customer_id: 3 })).traits).toEqual({});
  expect(await refusals(tenant)).toContain('shopify_customer_id:3 email:till@example.com blocked');
});

test('a limit is checked on the whole cluster, and the weaker link gives way even though it came first', async () => {
  const tenant = await newTenant(services);
  await tenant.load(
    event({ user_id: 'u1', phone: HOME, timestamp: day(1) }),
    customer(1, { email: BOB, phone: HOME, updated_at: day(2) }),
  );
  expect(await tenant.people()).toEqual([`${HOME} 1 ${BOB} u1`]);

  await tenant.load(event({ user_id: 'u2', email: BOB, timestamp: day(3) }));
  expect(await tenant.people()).toEqual([`${HOME} u1`, `1 ${BOB} u2`]);
  expect(await refusals(tenant)).toEqual([`shopify_customer_id:1 phone:${HOME} limit`]);

  await tenant.configure({ identity: { types: { user_id: { limit: 'none' } } } });
  await tenant.load(event({ user_id: 'u1', email: BOB }));
  expect(await tenant.people()).toEqual([`${HOME} 1 ${BOB} u1 u2`]);
});

test("a household's phone does not join two people with different emails, and stays a trait of both", async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(2, BOB, '2.00', { phone: HOME, updated_at: day(2) }), order(1, ANN, '1.00', { phone: HOME }));
  expect(await tenant.people()).toEqual([`${HOME} ${ANN}`, BOB]);
  expect(await tenant.profile(BOB)).toMatchObject({ total_spent: '2.00', traits: { phone: HOME } });
  expect(await tenant.get(`/explain?from=email:${ANN}&to=order:shop:2`)).toMatchObject({
    is_same_person: false,
    links: [{ from: `email:${BOB}`, to: `phone:${HOME}`, refusal: 'shared', subject: 'order:shop:2', source: 'shop' }],
  });
});

test('a value seen with too many people stops linking, and those it had joined come apart', async () => {
  const tenant = await newTenant(services, { identity: { types: { email: { max_people: 3 } } } });
  await tenant.load(...[1, 2, 3].map((id) => customer(id, { email: 'desk@example.com' })));
  expect(await tenant.people()).toEqual(['1 2 3 desk@example.com']);
  await tenant.load(customer(4, { email: 'desk@example.com' }));
  await tenant.load(customer(5, { email: 'desk@example.com' }));
  expect(await tenant.people()).toEqual(['1', '2', '3', '4', '5']);

  await tenant.configure({});
  await tenant.merge();
  expect(await tenant.people()).toEqual(['1 2 3 4 5 desk@example.com']);
});

test("a tenant's own type is read from a trait, links, and can be searched by", async () => {
  const tenant = await newTenant(services, { identity: { types: { loyalty_id: { trait: 'card', limit: 1 } } } });
  await tenant.load(
    event({ email: ANN, traits: { card: 7001 } }),
    event({ email: 'ann@work.example', traits: { card: '7001' } }),
    event({ email: ANN, traits: { card: 7002 }, timestamp: day(2) }),
    event({ email: BOB, traits: { card: 0 } }),
  );
  expect(await tenant.people()).toEqual([`7001 ${ANN} ann@work.example`, '7002', BOB]);
  expect((await tenant.profile({ loyalty_id: 7001 })).id).toBe((await tenant.profile(ANN)).id);
});

test('an id founded on a phone stays with the person when the phone turns out to be someone else’s', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, null, '1.00', { phone: HOME, updated_at: day(5) }));
  const { id } = await tenant.profile({ phone: HOME });
  await tenant.load(order(2, BOB, '1.00', { phone: HOME, updated_at: day(6) }));
  await tenant.load(order(3, ANN, '1.00', { phone: HOME, updated_at: day(1) }));
  expect(await tenant.people()).toEqual([`${HOME} ${ANN}`, BOB]);
  expect((await tenant.profile(BOB)).id).toBe(id);
  expect((await (await tenant.restored()).profile(BOB)).id).toBe(id);
});
