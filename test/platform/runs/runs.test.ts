import { expect, test } from 'vitest';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { recordRun } from '../../../lib/platform/runs/record.ts';
import { readLines } from '../../../lib/records/raw/raw-file.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order, refund, shopify } from '../../support/webhooks.ts';

const services = useServices();
const SETTINGS = { segments: { buyers: { where: { field: 'order_count', gte: 1 } } } };

test('each job with work leaves a record, and a row leads back to its raw lines', async () => {
  const tenant = await newTenant(services, SETTINGS);
  const second = order(2, 'bob@example.com', '5.00');
  await tenant.load(order(1, 'ann@example.com', '1.00'), second, shopify('orders/create', '{'));
  const [{ key, correlation_id }] = (await tenant.get('/files')).files;
  const common = {
    status: 'succeeded',
    duration_ms: expect.any(Number),
    config_version: expect.stringMatching(/^\w{12}$/),
  };
  const { runs } = await tenant.get('/runs');
  expect(runs).toMatchObject([
    { ...common, job: 'segment', outputs: ['buyers'], counts: { entered: 2, exited: 0 } },
    {
      ...common,
      job: 'merge',
      correlation_id,
      outputs: expect.arrayContaining(['orders', 'profiles']),
      counts: { records: 3, profiles: 2 },
    },
    { ...common, job: 'clean', correlation_id, inputs: [key], counts: { loaded: 2, quarantined: 1 } },
  ]);

  await tenant.configure({ ...SETTINGS, currency: 'EUR' });
  await tenant.load(refund(1, 2, '1.00'));
  expect(
    (await tenant.get('/runs?job=merge')).runs.map((run) => run.config_version === runs[0].config_version),
  ).toEqual([false, true]);

  const { records } = await tenant.get('/trace?subject=order:shop:2');
  expect(records).toMatchObject([
    { raw_key: key, line: 2 },
    { raw_key: expect.stringContaining('refunds_'), line: 1 },
  ]);
  expect(JSON.parse((await Array.fromAsync(readLines(tenant.platform.raw, key))).flat()[1]).body).toBe(second.body);
  const { record_id } = (await tenant.rows('orders')).find(({ id }) => id === '2');
  expect((await tenant.get(`/trace?record_id=${record_id}`)).records).toEqual([records[0]]);
});

test('a job that throws, or that dies, is recorded as failed', async () => {
  const { name, platform, get } = await newTenant(services);
  const job = (work) => recordRun(platform, name, 'merge', (run) => run.start(platform.db, 'id', []).then(work));
  await expect(job(() => Promise.reject(new Error('no room for ann@example.com')))).rejects.toThrow('no room');
  await new Promise((started) => job(() => new Promise(() => started())));
  await sweep({ ...platform, now: () => new Date(Date.now() + 2 * 3_600_000) }, { tenant: name });
  expect((await get('/runs?status=failed')).runs.map(({ error }) => error)).toEqual([
    'It timed out, ran out of memory or was stopped.',
    'Error: no room for …',
  ]);
});
