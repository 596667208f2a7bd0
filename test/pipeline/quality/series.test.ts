import { expect, test } from 'vitest';
import { addQualityCommands } from '../../../lib/app/cli/commands/quality.ts';
import { cleanFile } from '../../../lib/pipeline/clean/clean.ts';
import { commandsFor } from '../../support/commands.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { customer, order, shopify } from '../../support/webhooks.ts';

const services = useServices();

test('a quarantined record earns no warning, whichever rule quarantined it', async () => {
  const rules = [
    { id: 'modest', type: 'range', column: 'total', max: 100, severity: 'warning' },
    { id: 'sane', type: 'range', column: 'total', max: 1000, severity: 'error' },
    { id: 'own_email', type: 'unique', column: 'email', severity: 'warning' },
    { id: 'own_name', type: 'unique', column: 'name', severity: 'error' },
  ];
  const tenant = await newTenant(services, { sources: { shop: { ...SOURCES.shop, tables: { orders: { rules } } } } });
  await tenant.load(
    order(1, 'ann@example.com', '500.00', { name: '#1' }),
    order(2, 'bob@example.com', '5000.00', { name: '#2' }),
    order(3, 'ann@example.com', '5.00', { name: '#1' }),
  );
  expect((await tenant.get('/status')).records).toMatchObject({ loaded: 1, quarantined: 2 });
  expect((await tenant.get('/warnings')).warnings).toMatchObject([{ rule: 'modest', records: 1 }]);
});

test('every file is measured once, and warnings are counted by rule', async () => {
  const orders = {
    rules: [{ id: 'one_each', type: 'unique', column: 'email', severity: 'warning' }],
    checks: [{ type: 'completeness', column: 'email', min: 0.9 }],
  };
  const tenant = await newTenant(services, { sources: { shop: { ...SOURCES.shop, tables: { orders } } } });
  await tenant.load(
    order(1, 'ann@example.com', '5.00'),
    order(2, 'ann@example.com', '0.00'),
    order(3, null, '0.00'),
    shopify('orders/create', '{'),
    customer(9, { email: 'bob@example.com' }),
  );
  for (const file of await tenant.rows('files'))
    await cleanFile(tenant.platform, { tenant: tenant.name, lane: tenant.name }, file, { outputs: [], counts: {} });

  const { measurements } = await tenant.get('/quality?source=shop');
  expect(measurements).toMatchObject([
    { stream: 'customers', size: 1, score: 1, checks: [] },
    {
      stream: 'orders',
      size: 4,
      quarantined: 1,
      score: 0.25,
      timeliness: 0,
      checks: [{ value: 2 / 3, passed: false }],
    },
  ]);
  const { next_cursor } = await tenant.get('/quality?limit=1');
  expect(await tenant.get(`/quality?cursor=${next_cursor}`)).toEqual({ measurements: [measurements[1]] });
  expect((await tenant.get('/warnings')).warnings.map(({ rule, records }) => [rule, records])).toEqual([
    ['order_total_positive', 2],
    ['order_has_buyer', 1],
    ['one_each', 1],
  ]);
  const tributary = await commandsFor(tenant, addQualityCommands);
  expect(await tributary('warnings')).toContain('order_total_positive 2');
  expect(await tenant.get('/warnings?since=2027-01-01')).toEqual({ warnings: [] });
  expect((await tenant.call('GET', '/quality?since=yesterday')).body.error.message).toMatch(/^since must be a date/);
  expect(JSON.stringify(await tenant.rows('measurements'))).not.toContain('example.com');
});
