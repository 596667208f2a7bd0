import { beforeAll, describe, expect, test } from 'vitest';
import { updateSegments } from '../../../lib/activation/segments/membership.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { kickOff } from '../../../lib/pipeline/clean/kickoff.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, event, order, refund } from '../../support/webhooks.ts';

const services = useServices();
const membersOf = async (tenant) => namesOf((await tenant.get('/profiles?segment=chosen')).profiles);
const namesOf = (profiles) =>
  profiles
    .map(({ traits }) => traits.email.split('@')[0])
    .sort()
    .join(' ');

describe('rules', () => {
  let tenant;
  beforeAll(async () => {
    tenant = await newTenant(services, { timezone: 'America/New_York' });
    await tenant.load(
      customer(1, {
        email: 'ann@example.com',
        tags: 'VIP, tea',
        last_name: "O'Hara%",
        default_address: { country: 'US' },
      }),
      customer(2, { email: 'bob@example.org', tags: 'vipers', default_address: { country: 'CA' } }),
      order(1, 'ann@example.com', '500.00', { created_at: '2026-03-02T04:00:00Z' }),
      order(2, 'bob@example.org', '499.99', { created_at: '2026-03-02T06:00:00Z' }),
      event({ email: 'cy@example.com', traits: { seats: 12, "it's": true } }),
      event({ email: 'bob@example.org', traits: { seats: 'many' } }),
    );
  });

  test.each([
    [{ field: 'total_spent', gte: 500 }, 'ann'],
    [{ field: 'total_spent', gt: 0, lte: '499.99' }, 'bob'],
    [{ field: 'order_count', in: [0, 2] }, 'cy'],
    [{ field: 'country', eq: 'us' }, 'ann'],
    [{ field: 'country', ne: 'US' }, 'bob cy'],
    [{ field: 'country', not_in: ['US', 'CA'] }, 'cy'],
    [{ field: 'country', exists: false }, 'cy'],
    [{ field: 'tags', contains: 'vip' }, 'ann'],
    [{ field: 'last_name', contains: "'hara%" }, 'ann'],
    [{ field: 'email', starts_with: '%' }, ''],
    [{ field: 'email', ends_with: '.ORG' }, 'bob'],
    [{ field: 'last_order_at', eq: '2026-03-01' }, 'ann'],
    [{ field: 'last_order_at', gte: '2026-03-02T05:00:00Z' }, 'bob'],
    [{ not: { field: 'last_order_at', gte: '2026-03-02' } }, 'ann cy'],
    [{ field: 'traits.seats', gt: 9 }, 'cy'],
    [{ field: "traits.it's", eq: true }, 'cy'],
    [{ field: "traits.x') or true --", eq: "' or ''='" }, ''],
    [
      {
        any: [
          { field: 'country', eq: 'CA' },
          { all: [{ field: 'order_count', eq: 0 }, { not: { field: 'traits.seats', lt: 5 } }] },
        ],
      },
      'bob cy',
    ],
  ])('%j holds for "%s"', async (where, members) => {
    const { body } = await tenant.call('POST', '/segments/preview', { body: { where } });
    expect(namesOf(body.sample)).toBe(members);
  });
});

const BIG = { segments: { chosen: { where: { field: 'total_spent', gte: 500 } } } };
const changesOf = ({ name }) =>
  services.events
    .filter((event) => event['detail-type'] === 'segment.changed' && event.detail.tenant === name)
    .map(({ detail }) => detail);

test('entries and exits are published, and nothing else is', async () => {
  const tenant = await newTenant(services, BIG);
  await tenant.load(order(1, 'ann@example.com', '600.00'), order(2, 'bob@example.com', '1.00'));
  await tenant.load(order(3, 'ann@example.com', '1.00'));
  await tenant.load(refund(1, 1, '200.00'));
  expect(changesOf(tenant)).toMatchObject([
    { segment: 'chosen', entered: 1, exited: 0 },
    { entered: 0, exited: 1 },
  ]);
});

test('nobody enters on an order whose refund is still being cleaned', async () => {
  const tenant = await newTenant(services, BIG);
  const [orders, refunds] = await tenant.seal([order(1, 'ann@example.com', '600.00'), refund(1, 1, '200.00')]);
  await kickOff(tenant.platform, refunds);
  await tenant.clean([orders]);
  await tenant.merge();
  await runCleanJob(tenant.platform, { tenant: tenant.name, key: refunds });
  await tenant.merge();
  expect([await membersOf(tenant), changesOf(tenant)]).toEqual(['', []]);
});

test('an event that could not be published waits in the outbox', async () => {
  const tenant = await newTenant(services);
  await tenant.load(order(1, 'ann@example.com', '600.00'));
  await tenant.configure(BIG);
  const bus = { publish: () => Promise.reject(new Error('EventBridge is down')) };
  await expect(
    updateSegments({ ...tenant.platform, bus }, { tenant: tenant.name, correlation_id: 'test' }),
  ).rejects.toThrow('down');
  expect([await membersOf(tenant), changesOf(tenant)]).toEqual(['ann', []]);
  await tenant.merge();
  expect(changesOf(tenant)).toMatchObject([{ entered: 1 }]);
});
