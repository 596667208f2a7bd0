import { expect, test } from 'vitest';
import { historyOf } from '../../support/changes.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { charge, day, stripe } from '../../support/webhooks.ts';
import { CRM, changeEvent, sfId } from '../salesforce/events.ts';
import { deliver } from './running.ts';

const services = useServices();
const [EMAIL, Id] = ['ann@example.com', sfId('003', 1)];
const taps = { type: 'singer' };

function linesOf(stream, key, record) {
  return [
    { type: 'SCHEMA', stream, schema: { type: 'object', properties: { [key]: {} } }, key_properties: [key] },
    { type: 'ACTIVATE_VERSION', stream, version: 1 },
    { type: 'RECORD', stream, record, version: 1, time_extracted: day(5) },
    { type: 'ACTIVATE_VERSION', stream, version: 1 },
  ].map((message) => `${JSON.stringify(message)}\n`);
}

const LINES = [
  ...linesOf('charges', 'id', charge('ch_1', EMAIL, 1000, { livemode: true, created: day(1), amount_refunded: 300 })),
  ...linesOf('Contact', 'Id', { Id, LastName: 'Ray', Email: EMAIL, SystemModstamp: day(2) }),
];

test("the usual taps' records are the same as their webhooks", async () => {
  const tenant = await newTenant(services, { sources: { ...SOURCES, crm: CRM, taps } });
  await deliver(tenant, 'taps', LINES);
  await tenant.load(
    stripe('charge.succeeded', charge('ch_1', EMAIL, 1000)),
    changeEvent('CREATE', 'Contact', Id, { Name: { LastName: 'Lee' }, Email: EMAIL, Title: 'Dr' }),
  );
  expect(await tenant.orders(EMAIL)).toMatchObject([{ source: 'billing', total: '10.00', refunded: '3.00' }]);
  expect(await historyOf(tenant, Id, 'Contact', 'crm')).toMatchObject([
    { change_type: 'INSERT' },
    { changed_fields: ['LastName'], data: { Title: 'Dr' }, is_current: true },
  ]);
});

test("with no source of their provider's, they are the singer source's own", async () => {
  const tenant = await newTenant(services, { sources: { taps } });
  await deliver(tenant, 'taps', LINES);
  await tenant.load();
  expect(await tenant.profile(EMAIL)).toMatchObject({ total_spent: '7.00', traits: { last_name: 'Ray' } });
  expect(await historyOf(tenant, Id, 'Contact', 'taps')).toMatchObject([{ is_current: true }]);
});
