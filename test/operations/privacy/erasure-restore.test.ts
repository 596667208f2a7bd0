import { expect, test } from 'vitest';
import { report } from '../../../lib/operations/alerts/report.ts';
import { requestErasure } from '../../../lib/operations/privacy/erasure/request.ts';
import { endRestoreIfDone } from '../../../lib/operations/upkeep/restore.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { database, debezium } from '../../support/changes.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { day, event, order } from '../../support/webhooks.ts';
import { advance, erase, latest, records, scan } from './erasing.ts';

const services = useServices();

test('an erasure outlives its database, and one for retention spares the active and lets the rest return', {
  tags: 'long',
}, async () => {
  const tenant = await newTenant(services);
  const [hal, ida] = ['hal@example.net', 'ida@example.net'];
  await tenant.load(order(1, hal, '1.00'), event({ email: hal }), order(2, ida, '2.00', { created_at: day(9) }));
  const profile_ids = (await tenant.rows('profiles')).map(({ id }) => id);
  const request = { tenant: tenant.name, reason: 'retention', profile_ids, inactive_since: day(5), suppress: false };
  await requestErasure(tenant.platform, request);
  while ((await latest(tenant)).phase !== 'redacting') await advance(tenant, {}, 0);
  await advance(tenant, {}, 0);
  const tomorrow = () => new Date(Date.now() + 25 * 3_600_000);
  await report({ ...tenant.platform, now: tomorrow, alertTopic: { async publish() {} } }, tenant.name);
  expect((await tenant.get('/alerts')).alerts.map(({ kind }) => kind)).toContain('erasure');

  const copy = await tenant.restored();
  await advance(copy);
  expect(await latest(copy)).toMatchObject({ waiting_for: ['restore'] });
  await endRestoreIfDone(copy.platform, copy.name);
  expect([await advance(copy), await scan(copy, [hal]), await copy.people()]).toEqual([false, [], [ida]]);

  await copy.load(order(3, hal, '3.00'));
  expect(await copy.profile(hal)).toMatchObject({ order_count: 1, total_spent: '3.00' });
});

test('rules across records count the same afterwards, though one file is parked and another has lost its clean file', {
  tags: 'long',
}, async () => {
  const rules = (column) => [{ id: 'known', type: 'references', column, table: 'members' }];
  const identifiers = { user_id: 'id', email: 'mail' };
  const tenant = await newTenant(services, {
    sources: {
      ...SOURCES,
      db: database({
        members: { primary_key: 'id', rules: rules('sponsor'), maps_to: { type: 'customers', identifiers } },
        sales: {
          primary_key: 'id',
          rules: rules('seller'),
          maps_to: { type: 'orders', identifiers: { email: 'mail' }, total: 'sum' },
        },
      }),
    },
  });
  const [kim, lee] = ['kim@example.net', 'lee@example.net'];
  await tenant.load(
    debezium('c', { id: 1, mail: kim, sponsor: null }, 1),
    debezium('c', { id: 2, mail: lee, sponsor: 1 }, 2),
    // It is withheld, since its seller is unknown.
    debezium('c', { id: 1, mail: kim, sum: '9.00', seller: 7 }, 3, { table: 'sales' }),
  );
  const parked = (await tenant.seal([event({ email: kim })])).find((key) => key.includes('/app/'));
  await tenant.clean([parked]);
  await tenant.platform.db.query(`update ${viewsOf(tenant.name)}.files set state = 'parked' where key = $1`, [parked]);

  await tenant.platform.processed.remove(
    await Array.fromAsync(tenant.platform.processed.list(`clean/v1/${tenant.name}/db/`)),
  );

  await erase(tenant, { user_id: '1' });
  expect(await scan(tenant, [kim])).toEqual([]);
  await tenant.call('POST', '/retry');
  await runCleanJob(tenant.platform, { tenant: tenant.name, key: parked });
  await tenant.merge();
  for (const one of [tenant, await tenant.restored()]) {
    expect([await one.people(), await one.rows('orders')]).toEqual([[`2 ${lee}`], []]);
    expect(await records(one)).toMatchObject({ received: 4, loaded: 3, suppressed: 1 });
  }
});
