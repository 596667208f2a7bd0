// @module-tag long
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sweep } from '../../lib/operations/upkeep/sweep.ts';
import { runCleanJob } from '../../lib/pipeline/clean/clean.ts';
import { advanceRebuild } from '../../lib/pipeline/rebuild/advance.ts';
import { advance, scan } from '../operations/privacy/erasing.ts';
import { openDataSet, unpack } from '../stored/data-set.ts';
import { figuresOf } from '../stored/figures.ts';
import { startReceiver } from '../support/receiver.ts';
import { NO_DEADLINE, newTenant, SECRETS } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { settingsFor } from './shop.ts';

// The tests share what release 0.1.0 stored of the shop in shop.ts, and run in order.
const services = useServices();
const folder = join(import.meta.dirname, '0.1.0');
const before = JSON.parse(unpack(folder, 'figures.json'));
let receiver;
let tenant;

beforeAll(async () => {
  receiver = await startReceiver(SECRETS['env:APP']);
  await openDataSet(services, folder);
  tenant = await newTenant(services, settingsFor('env:HOOK'), 'acme');
  tenant.platform.secret = async (reference) => SECRETS[reference] ?? receiver.url;
});
afterAll(() => receiver.stop());

/** What the stack does by itself after a deploy. */
async function letItRun() {
  const { platform } = tenant;
  const cleanQueue = { send: (job) => runCleanJob(platform, JSON.parse(job)) };
  await sweep(platform, { tenant: 'acme', is_full: true });
  await tenant.merge();
  await tenant.activate();
  await advanceRebuild({ ...platform, cleanQueue }, 'acme', NO_DEADLINE);
  await tenant.merge();
  await tenant.activate();
  await advance(tenant);
}

const rebuilds = async () => (await tenant.get('/rebuilds')).rebuilds;

test('the stored figures are worked out again with nobody asking', async () => {
  expect((await tenant.get('/status')).is_upgrading).toBe(true);
  expect((await tenant.profile('exchange@example.com')).total_spent).toBe('150.00');
  expect(await scan(tenant, ['forgotten'])).not.toEqual([]);
  await letItRun();
  expect([await rebuilds(), await tenant.get('/status')]).toMatchObject([
    [{ status: 'succeeded', is_upgrade: true }],
    { is_upgrading: false, records: { received: before.records.received, ignored: 0, pending: 0 } },
  ]);

  const expected = {
    'steady@example.com': { total_spent: '300.00' },
    'exchange@example.com': { total_spent: '90.00' },
    'disputed@example.com': { total_spent: '0.00' },
    'deleted@example.com': { total_spent: '120.00' },
    'guest@example.com': { email_consent: 'subscribed' },
    'future@example.com': { email_consent: 'unsubscribed' },
    'tagged@example.com': { traits: { tags: ['early bird'] } },
    'jo@grüße.example': { total_spent: '115.00' },
    'jo@xn--gre-6ka8l.example': { total_spent: '115.00' },
  };
  for (const [email, figures] of Object.entries(expected))
    expect([email, await tenant.profile(email)]).toMatchObject([email, figures]);
  expect((await tenant.profile('loyal@example.com')).identifiers).toHaveLength(53);
  const { totals } = await tenant.get('/reports/subscriptions?from=2026-03-01&to=2026-03-31&by=month');
  expect(totals.mrr).toBe('30.00');
});

test('every id still leads to its person, and only those of people who were in pieces have been retired', async () => {
  const retired = [];
  for (const { id, identifiers } of before.profiles) {
    const [type, value] = identifiers[0].split(':');
    const now = await tenant.get(`/profiles/${id}`);
    expect(now.id).toBe((await tenant.profile({ [type]: value })).id);
    if (now.id !== id) retired.push(value.replace(/^cus_\d+$/, 'loyal').replace(/^jo@.*/, 'jo'));
  }
  expect(retired.sort()).toEqual(['jo', ...Array(51).fill('loyal')]);
});

test('the destination hears only of those whose membership the corrections changed', () => {
  expect(before.sent).toEqual(
    ['disputed@example.com', 'exchange@example.com', 'jo@grüße.example', 'steady@example.com'].map(
      (email) => `entered ${email}`,
    ),
  );
  expect(receiver.changes().sort()).toEqual([
    'entered deleted@example.com',
    'exited disputed@example.com',
    'exited exchange@example.com',
  ]);
});

test('what an erasure missed is gone, and their order still counts', async () => {
  expect([await scan(tenant, ['forgotten']), (await tenant.get('/status')).records.suppressed]).toEqual([[], 1]);
  expect((await tenant.rows('orders')).filter(({ profile_id }) => !profile_id)).toMatchObject([{ id: '8' }]);
});

test('a restore gives the same people', async () => {
  expect(await figuresOf((await tenant.restored()).get)).toEqual(await figuresOf(tenant.get));
});

test('it happens once, and a rollback is not undone', async () => {
  expect((await tenant.rebuild({ path: '/rollbacks' })).status).toBe('succeeded');
  await letItRun();
  expect((await rebuilds()).map(({ kind }) => kind)).toEqual(['rollback', 'rebuild']);
});
