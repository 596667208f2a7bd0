import { advanceErasures } from '../../lib/operations/privacy/erasure/advance.ts';
import { fullOrder } from '../support/full-order.ts';
import { NO_DEADLINE, newTenant } from '../support/tenant.ts';
import { shopify } from '../support/webhooks.ts';
import { count, cpu, report, sideBySide } from './measure.ts';

const FILES = 3;
const RECORDS = Number(process.env.RECORDS ?? 20_000);
const TOGETHER = 20;

/** People have orders in most files, and each file has a dead letter. */
export default async function erasure(services) {
  const tenant = await newTenant(services);
  for (let file = 0; file < FILES; file++) {
    const orders = Array.from({ length: RECORDS - 1 }, (_, nth) => fullOrder(file * RECORDS + nth, RECORDS / 4));
    await tenant.load(...[...orders, '{"id":'].map((body) => shopify('orders/create', body)));
  }
  const people = (await tenant.rows('profiles')).map(({ id }) => id);

  async function erase(many) {
    for (const profile_id of people.splice(0, many)) await tenant.call('POST', '/erasures', { body: { profile_id } });
    return cpu(async () => {
      if (await advanceErasures(tenant.platform, tenant.name, NO_DEADLINE)) throw new Error('An erasure did not end.');
    });
  }
  const [ours, baseline] = await sideBySide(
    3,
    () => erase(TOGETHER),
    () => erase(1),
  );
  const name = `${TOGETHER} erasures over ${FILES} files of ${count(RECORDS)} orders, against one`;
  report(name, `${ours.toFixed(1)} s of CPU`, `${baseline.toFixed(1)} s`, ours / baseline, { atMost: 2 });
}
