import { expect, onTestFinished, test } from 'vitest';
import { prepare } from '../../../lib/operations/upkeep/prepare.ts';
import { sweep } from '../../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../../lib/pipeline/clean/clean.ts';
import { isRestoring } from '../../../lib/pipeline/ledger/restoring.ts';
import { adoptSnapshot } from '../../../lib/pipeline/ledger/snapshot.ts';
import { openDatabase } from '../../../lib/platform/db/database.ts';
import { startReceiver } from '../../support/receiver.ts';
import { newTenant, SECRETS } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';
import { order } from '../../support/webhooks.ts';
import { advance, scan } from '../privacy/erasing.ts';

const services = useServices();
const [ANN, BOB] = ['ann@example.com', 'bob@example.com'];

function open(url) {
  const db = Object.assign(
    openDatabase(async () => ({ connectionString: url })),
    { url },
  );
  onTestFinished(() => db.close());
  return db;
}

/** `early` is a member before the snapshot, and Bob becomes one after it. */
async function setUp(early) {
  const receiver = await startReceiver(SECRETS['env:APP']);
  onTestFinished(receiver.stop);
  const { url } = await services.newDatabase();
  const first = openDatabase(async () => ({ connectionString: url }));
  const tenant = await newTenant(
    { platform: { ...services.platform, db: first } },
    {
      segments: { big: { where: { field: 'total_spent', gte: 500 } } },
      destinations: { hook: { type: 'webhook', url: receiver.url, secret: 'env:APP', segments: ['big'] } },
    },
  );
  const { platform, name } = tenant;
  await tenant.load(order(1, early, '600.00'));
  await tenant.activate();

  await first.close();
  const database = url.split('/').at(-1);
  await services.platform.db.query(`create database ${database}_copy template ${database}`);
  platform.db = open(url);
  await tenant.load(order(2, BOB, '600.00'));
  await tenant.activate();

  async function restore() {
    platform.db = open(`${url}_copy`);
    await adoptSnapshot(platform, 'cluster-2');
    await prepare(platform);
    const filesAtFirst = (await tenant.get('/files')).files.length;
    await tenant.activate();
    await sweep(platform, { tenant: name });
    for (const { key } of (await tenant.get('/files')).files) await runCleanJob(platform, { tenant: name, key });
    await tenant.merge();
    await sweep(platform, { tenant: name });
    await tenant.activate();
    return filesAtFirst;
  }
  return { tenant, receiver, restore };
}

test('a database from a snapshot catches up with the same ids, and tells a destination nothing meanwhile', {
  tags: 'long',
}, async () => {
  const { tenant, receiver, restore } = await setUp(ANN);
  const before = await tenant.get('/profiles');
  expect(await restore()).toBe(1);
  expect(await tenant.get('/profiles')).toEqual(before);
  expect(receiver.changes()).toEqual([`entered ${ANN}`, `entered ${BOB}`]);

  await adoptSnapshot(tenant.platform, 'cluster-2');
  expect(await isRestoring(tenant.platform.db, tenant.name)).toBe(false);
});

test('someone who was erased after the snapshot does not come back with it', { tags: 'long' }, async () => {
  // Not Ann, since the scan covers the other test's tenant too.
  const email = 'cy@example.com';
  const { tenant, restore } = await setUp(email);
  await tenant.call('POST', '/erasures', { body: { email } });
  await advance(tenant);
  await tenant.activate();
  expect(await advance(tenant)).toBe(false);
  const before = await tenant.get('/profiles');
  expect(await restore()).toBe(0);
  expect([await scan(tenant, [email]), await tenant.get('/profiles')]).toEqual([[], before]);
});
