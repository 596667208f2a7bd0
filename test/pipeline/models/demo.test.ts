import { expect, test } from 'vitest';
import { inventShop } from '../../../lib/app/demo/shop/index.ts';
import { newTenant, SOURCES } from '../../support/tenant.ts';
import { useServices } from '../../support/use-services.ts';

const services = useServices();

test("the demo's history has exchanges, an edit and a lost dispute", async () => {
  const { history } = inventShop(200, new Date('2026-07-14T16:00:00Z'));
  const disputed = history.filter(({ stream }) => stream === 'disputes').map(({ body }) => body.order_id);
  const changed = history.filter(
    ({ body }) => disputed.includes(body.id) || body.refunds?.[0]?.transactions.length === 0,
  );
  const tenant = await newTenant(services, { sources: { shop: SOURCES.shop } });
  await tenant.load(
    ...changed.map(({ stream, body: record }) => ({
      ...{ source: 'shop', stream, topic: `singer/${stream}` },
      body: JSON.stringify({ type: 'RECORD', stream, record }),
    })),
  );
  const lives = Map.groupBy(await tenant.rows('sales_lines'), ({ subject }) => subject);
  const stories = [...lives.values()].map((lines) => {
    const kept = lines.reduce((sum, { net_sales }) => sum + Math.round(net_sales * 100), 0);
    return `${lines.map(({ kind }) => kind)} ${kept > 0 ? 'kept' : 'lost'}`;
  });
  expect(new Set(stories)).toEqual(new Set(['sale,refund,edit kept', 'sale,refund kept', 'sale,dispute lost']));
});
