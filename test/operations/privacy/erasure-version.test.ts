import { expect, test } from 'vitest';
import { SITE, sendBatch } from '../../sources/tracking/sender.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, day, order } from '../../support/webhooks.ts';
import { advance, alerts, erase, latest } from './erasing.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];
const PHONE = '+14155550132';

const VISIT = { type: 'track', event: 'Viewed', anonymousId: 'device-1' };

/** Those who are known `before` her have older ids, and those who come `after` have younger ones. */
async function annIsToBeErased({ before, after } = {}) {
  const tenant = await newTenant(services, { sources: { ...SOURCES, site: SITE } });
  await before?.(tenant);
  await tenant.load(
    customer(1, { email: ANN, first_name: 'Ann', phone: PHONE }),
    order(1, ANN, '10.00'),
    order(2, BOB, '20.00', { phone: PHONE, created_at: day(2), updated_at: day(2) }),
  );
  await after?.(tenant);
  const [ann, bob] = [await tenant.profile(ANN), await tenant.profile(BOB)];
  const { profile } = (await tenant.call('POST', '/erasures/preview', { body: { email: ANN } })).body;
  expect(profile).toMatchObject({
    id: ann.id,
    version: ann.version,
    names: ['Ann'],
    orders: [{ id: '1', total: '10.00' }],
    left_to_others: [{ type: 'phone', value: PHONE }],
  });
  expect((await tenant.call('POST', '/erasures', { body: { profile_id: ann.id, version: ann.version } })).status).toBe(
    202,
  );
  return [tenant, ann, bob];
}

test('nobody can be merged with a person whose erasure is waiting or running', async () => {
  const [tenant, ann, bob] = await annIsToBeErased();
  const phases = [];
  while (await tenant.profile(ANN)) {
    const { status, body } = await tenant.call('POST', `/profiles/${bob.id}/merge`, { body: { profile_id: ann.id } });
    expect([status, body.error.code]).toEqual([409, 'being_erased']);
    phases.push((await latest(tenant)).phase);
    await advance(tenant, {}, 0);
  }
  expect(phases).toEqual(expect.arrayContaining(['sealing', 'redacting']));
  await advance(tenant);
  expect(await latest(tenant)).toMatchObject({ warning: null, reached_nobody: false, receipt: { profiles: 1 } });
  expect(await tenant.profile(BOB)).toMatchObject({ id: bob.id, total_spent: '20.00' });
});

test('if a record joins the person to another before the erasure runs, nobody is erased, and it says so', async () => {
  const [tenant] = await annIsToBeErased();
  await tenant.seal([customer(1, { email: BOB, updated_at: day(3) })]);
  await advance(tenant);
  expect(await latest(tenant)).toMatchObject({
    reached_nobody: true,
    warning: expect.stringContaining('joined with another'),
  });
  expect(await alerts(tenant, 'erasure_warning')).toHaveLength(1);
  await tenant.load(order(3, ANN, '1.00'));
  expect(await tenant.profile(BOB)).toMatchObject({ total_spent: '31.00' });
});

const visit = (tenant) => sendBatch(tenant, [VISIT]).then(() => tenant.load());

test('nor is anybody if the other person has the older id, which was once a device', { tags: 'long' }, async () => {
  async function before(tenant) {
    await visit(tenant);
    await sendBatch(tenant, [{ type: 'identify', anonymousId: 'device-1', traits: { email: BOB } }]);
    await tenant.load();
  }
  const [tenant] = await annIsToBeErased({ before });
  await tenant.seal([customer(1, { email: BOB, updated_at: day(3) })]);
  await advance(tenant);
  expect(await latest(tenant)).toMatchObject({ warning: expect.stringContaining('joined with another') });
});

test.each(['before', 'after'])(
  'more of their own records, and a device first seen %s them, do not stop it',
  { tags: 'long' },
  async (when) => {
    const [tenant] = await annIsToBeErased({ [when]: visit });
    expect(await tenant.people()).toContain('device-1');
    await sendBatch(tenant, [{ type: 'identify', userId: 'u1', anonymousId: 'device-1', traits: { email: ANN } }]);
    await advance(tenant);
    expect(await tenant.people()).toEqual([`${PHONE} ${BOB}`]);
    expect(await erase(tenant, { email: 'nobody@example.com' })).toMatchObject({
      status: 'succeeded',
      reached_nobody: true,
    });
  },
);
