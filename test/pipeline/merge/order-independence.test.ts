import { randomUUID } from 'node:crypto';
import * as fc from 'fast-check';
import { expect } from 'vitest';
import { viewsOf } from '../../../lib/platform/db/tenants.ts';
import { seeded } from '../../support/full-order.ts';
import { anyWebhook, HISTORY_SETTINGS, inWorld, tablesOf } from '../../support/histories.ts';
import { draw, testSeeds } from '../../support/properties.ts';
import { newTenant } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();

/** The orders whose lines in the ledger do not add up to them. */
function unbalancedOrders({ platform, name }) {
  return platform.db.query(`
    select subject from ${viewsOf(name)}.orders
    full join (
      select subject, sum(net_sales) as net_sales, sum(refunded) as refunded, count(*) filter (where step = 1) as sales
      from ${viewsOf(name)}.sales_lines group by subject) as lines using (subject)
    where (lines.sales, coalesce(lines.net_sales, 0), lines.refunded)
      is distinct from (1, coalesce(tenant_net_sales, 0), round(orders.refunded * rate, 2))`);
}

const history = fc.array(anyWebhook, { minLength: 15, maxLength: 60, size: 'max' });

// A merge skips the models that have no input, which only a short history leaves it to do.
testSeeds(
  'any order, duplication and batching of a history gives the same tables, and the counts balance',
  { quick: 0, long: 3 },
  async (seed) => expectSameTables(await draw(history, seed), seeded(seed)),
);

testSeeds('so it does for twenty histories that share their merges', { quick: 0, long: 2 }, async (seed) => {
  const histories = await fc.sample(history, { seed, numRuns: 20 });
  await expectSameTables(histories.flatMap(inWorld), seeded(seed));
});

async function expectSameTables(webhooks, random) {
  const first = webhooks.map((webhook) => ({
    ...webhook,
    id: randomUUID(),
    received_at: '2026-12-01T00:00:00.000Z',
  }));
  // The queue repeats a message under the same id. A provider repeats a webhook later, and it gets a new one.
  const repeats = first.flatMap(
    (one) => [[], [one], [{ ...one, id: randomUUID(), received_at: '2026-12-02T00:00:00.000Z' }]][random(3)],
  );
  const shuffled = [...first, ...repeats]
    .map((one) => [random(1e9), one])
    .sort(([a], [b]) => a - b)
    .map(([, one]) => one);

  const [atOnce, inPieces] = [await newTenant(services, HISTORY_SETTINGS), await newTenant(services, HISTORY_SETTINGS)];
  await atOnce.load(...first);
  for (const batch of Map.groupBy(shuffled, () => random(4)).values()) await inPieces.load(...batch);

  expect(await tablesOf(inPieces)).toEqual(await tablesOf(atOnce));
  expect(await unbalancedOrders(inPieces)).toEqual([]);
  const { received, ...outcomes } = (await inPieces.get('/status')).records;
  expect([received, Object.values(outcomes).reduce((a, b) => a + b)]).toEqual([shuffled.length, shuffled.length]);
  expect(outcomes).toMatchObject({ loaded: (await atOnce.get('/status')).records.loaded, pending: 0 });
}
