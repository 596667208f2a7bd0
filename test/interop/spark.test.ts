import { setTimeout as sleep } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { localCluster } from '../../lib/app/local/spark.ts';
import { viewsOf } from '../../lib/platform/db/tenants.ts';
import { sent, subscription } from '../analytics/reports/billing.ts';
import { randomLife } from '../pipeline/models/lives.ts';
import { webhooksOf } from '../pipeline/models/payloads.ts';
import { csv, requestUndo, store, undo } from '../pipeline/undo/undoing.ts';
import { CRM, changeEvent, sfId } from '../sources/salesforce/events.ts';
import { seeded } from '../support/full-order.ts';
import { anyWebhook, HISTORY_SETTINGS, tablesOf } from '../support/histories.ts';
import { scratchFolder } from '../support/scratch.ts';
import { newTenant } from '../support/tenant.ts';
import { useServices } from '../support/use-services.ts';
import { event, order } from '../support/webhooks.ts';

const services = useServices();
const at = (name) => `${name}@example.com`;

const [ACCOUNT, CONTACT] = [sfId('001', 1), sfId('003', 1)];
const CRM_EVENTS = [
  changeEvent('CREATE', 'Account', ACCOUNT, { Name: 'Acme' }),
  changeEvent('CREATE', 'Contact', CONTACT, { Email: at('fay'), AccountId: ACCOUNT }),
  changeEvent('GAP_UPDATE', 'Account', ACCOUNT, {}, 1),
];

/** Versions in any order, refunds, edits, disputes, refused merges, and an operator's merge and split. */
async function seededTenant() {
  const tenant = await newTenant(services, {
    ...HISTORY_SETTINGS,
    sources: { ...HISTORY_SETTINGS.sources, crm: CRM, files: { type: 'file' } },
  });
  const webhooks = await fc.sample(anyWebhook, { seed: 1, numRuns: 300 });
  const random = seeded(1);
  const lives = Array.from({ length: 20 }, (_, index) => randomLife(random, 1001 + index));
  const cy = event({ user_id: 'cy', email: at('cy') });
  await tenant.load(...webhooks.slice(150), order(90, at('ann'), '400.00'), order(91, at('bob'), '1.00'), cy);
  const [ann, bob] = [await tenant.profile(at('ann')), await tenant.profile(at('bob'))];
  await tenant.decide(`/profiles/${ann.id}/merge`, { profile_id: bob.id });
  await tenant.decide(`/profiles/${(await tenant.profile(at('cy'))).id}/split`, {
    identifiers: [{ type: 'email', value: at('cy') }],
  });
  const twice = { ...sent('created', subscription('twice')), id: 'twice', received_at: '2026-12-01T00:00:00.000Z' };
  await tenant.load(...webhooks.slice(0, 170), ...CRM_EVENTS, ...lives.flatMap(webhooksOf), twice, twice);

  // An order that goes back to its first total, a duplicate, and two imports that are undone, one but for its no.
  const imported = (total) => csv('order_id,email,date,total', `1,${at('gus')},2026-03-01,${total}`);
  for (const total of ['45', '4500', '45', '45']) await store(tenant, imported(total));
  await requestUndo(tenant, await store(tenant, imported('9')), { withdraw_opt_outs: true });
  await undo(tenant, await store(tenant, csv('email,email_consent,city', `${at('gus')},no,Oslo`, `${at('hal')},yes,`)));
  expect(await tenant.profile(at('gus'))).toMatchObject({ total_spent: '45.00', email_consent: 'unsubscribed' });
  return tenant;
}

test('merges, a rebuild on DuckDB and one on Spark make the same tables, with the same ids', async () => {
  const tenant = await seededTenant();
  const { platform } = tenant;
  Object.assign(platform, { spark: localCluster(platform, scratchFolder()), subjectsPerBucket: 40 });
  const snapshot = async () => ({ ...(await tablesOf(tenant)), profile_ids: await tenant.rows('profile_ids') });

  // Spark is the first to see Dee and Eve. Dee's id is left to it, but a live merge gives Eve hers while it runs.
  await tenant.clean(await tenant.seal([order(92, at('dee'), '2.00'), order(93, at('eve'), '3.00')]));
  const hold = (state) =>
    platform.db.query(
      `update ${viewsOf(tenant.name)}.files set state = $1 where id = (select max(id) from ${viewsOf(tenant.name)}.files)`,
      [state],
    );
  const incremental = await snapshot();
  let [held, loaded] = [];
  const onSpark = await tenant.rebuild({
    engine: 'spark',
    async between({ id, progress }) {
      if (progress?.buckets && !held) {
        held = true;
        await hold('received');
        await tenant.load(event({ email: at('eve') }));
      }
      if (progress?.buckets && progress.buckets_loaded === progress.buckets && !loaded) {
        const lane = viewsOf(`${tenant.name}~${id}`);
        const profiles = await platform.db.query(`select traits ->> 'email' as email from ${lane}.profiles`);
        loaded = { ...progress, emails: profiles.map(({ email }) => email) };
      }
      await sleep(progress?.buckets_loaded === 0 ? 1000 : 0);
    },
  });
  expect(onSpark).toMatchObject({ status: 'succeeded', engine: 'spark', error: null });
  // The merges that follow had only Eve to do, and Fay if her account came in a later bucket. The rest is Spark's work.
  expect([loaded.buckets > 2, loaded.subjects_left]).toEqual([true, expect.toBeOneOf([1, 2])]);
  expect([loaded.emails.includes(at('dee')), loaded.emails.includes(at('eve'))]).toEqual([true, false]);
  expect(await Array.fromAsync(platform.processed.list(`spark/${tenant.name}/`))).toEqual([]);
  const fromSpark = await snapshot();
  expect(fromSpark.profile_ids).toHaveLength(incremental.profile_ids.length + 2);

  for (const [table, rows] of Object.entries(fromSpark)) {
    expect(rows, table).not.toEqual([]);
    expect(rows, table).toEqual(expect.arrayContaining(incremental[table]));
  }
  expect((await tenant.profile(at('fay'))).traits.company).toBe('Acme');
  const refusals = (await tenant.rows('identity_links')).map(({ refusal }) => refusal);
  expect(refusals).toEqual(expect.arrayContaining(['separated', 'limit', 'too_common']));

  expect(await tenant.rebuild({ engine: 'duckdb' })).toMatchObject({ status: 'succeeded', engine: 'duckdb' });
  expect(await snapshot()).toEqual(fromSpark);
  // An empty database is refilled by ordinary merges, with the ids that the journal has.
  const restored = await tenant.restored();
  expect({ ...(await tablesOf(restored)), profile_ids: await restored.rows('profile_ids') }).toEqual(fromSpark);
});
