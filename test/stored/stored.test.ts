import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { sweep } from '../../lib/operations/upkeep/sweep.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { shopify } from '../support/webhooks.ts';
import { openDataSet, unpack } from './data-set.ts';
import { figuresOf } from './figures.ts';

const DATA_SETS = readdirSync(import.meta.dirname).filter((name) => !name.endsWith('.ts'));

describe.each(DATA_SETS)('what %s stored', (name) => {
  const services = useServices();
  const folder = join(import.meta.dirname, name);
  const figures = JSON.parse(unpack(folder, 'figures.json'));
  let tenant;

  beforeAll(async () => {
    await openDataSet(services, folder);
    tenant = await newTenant(services, parse(readFileSync(join(folder, 'tributary.yml'), 'utf8')).tenants.demo, 'demo');
  });

  test('opens whole', async () => {
    expect(figures.profiles.length).toBeGreaterThan(20);
    expect(await figuresOf(tenant.get)).toEqual(figures);
  });

  test('refills an empty database, with the same ids', async () => {
    expect(await figuresOf((await tenant.restored()).get)).toEqual(figures);
  });

  test('is worked out again after the upgrade, with the same figures and ids', async () => {
    const [{ id }] = (await tenant.get('/imports')).imports;
    expect((await tenant.call('POST', `/imports/${id}/undo`)).body.error.code).toBe('upgrading');
    await sweep(tenant.platform, { tenant: 'demo' });
    expect(await tenant.rebuild()).toMatchObject({ status: 'succeeded', is_upgrade: true });
    expect(await figuresOf(tenant.get)).toEqual(figures);
  });

  test('lists its import, and takes it back', async () => {
    const { imports } = await tenant.get('/imports');
    const { id, records } = imports.find(({ records }) => records.loaded > 0);
    expect((await tenant.call('POST', `/imports/${id}/undo`, { body: { withdraw_opt_outs: true } })).status).toBe(202);
    await tenant.merge();
    expect(await tenant.get(`/imports/${id}`)).toMatchObject({
      status: 'undone',
      records: { ignored: records.received },
    });
    expect((await tenant.call('POST', '/rollbacks')).body.error.message).toContain('from before the upgrade');
  });

  test("takes a new order into a person's history", async () => {
    const { id, identifiers, order_count } = figures.profiles.find(({ order_count }) => order_count > 1);
    const email = identifiers.find((one) => one.startsWith('email:')).slice('email:'.length);
    const order = { id: 1, email, total_price: '5.00', currency: 'USD', created_at: '2026-12-01T12:00:00Z' };
    await tenant.load(shopify('orders/create', order, { 'x-shopify-shop-domain': 'fernway-tea.myshopify.com' }));
    expect(await tenant.profile(email)).toMatchObject({ id, order_count: order_count + 1 });
  });
});
