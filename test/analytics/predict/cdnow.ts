import { importText } from '../../intake/imports/importing.ts';
import { corpusFile } from '../../support/corpus.ts';
import { newTenant } from '../../support/tenant.ts';
import { csv } from './shop.ts';

/** The usual split: 39 weeks to learn from, and 39 to foretell. */
export const CUTOFF = '1997-09-30';
export const HOLDOUT_DAYS = 273;

/** The `sample` or `master` set, as a file of orders. */
export function cdnowOrders(set) {
  const lines = corpusFile('cdnow', `CDNOW_${set}.txt`).matchAll(
    /^ *(\d+) +(?:\d+ +)?(\d{4})(\d\d)(\d\d) +\d+ +([\d.]+)/gm,
  );
  const rows = [...lines].map(([, customer, year, month, day, total]) => [customer, `${year}-${month}-${day}`, total]);
  return csv('order_id,customer_id,date,total', rows);
}

export async function cdnowTenant(services, set, predictions) {
  const sources = { files: { type: 'file' } };
  const tenant = await newTenant(services, { timezone: 'America/New_York', sources, predictions });
  await importText(tenant, cdnowOrders(set), { as: 'orders' });
  await tenant.load();
  return tenant;
}
