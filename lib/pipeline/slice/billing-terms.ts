import type { Queryable } from '../../platform/db/database.ts';
import { type Engines, toDuck, toPostgres } from '../../platform/duckdb/transfer.ts';
import { addStoredFacts, STORED_FACT_COLUMNS } from '../ledger/fact-tables.ts';

// Thousands of subscriptions may share a coupon or a price. So those are read beside the slice and do not join it, or a
// change to one subscription would recompute all the others.

/** The queries run in this order, since a payer's discounts name more coupons. */
const WANTED = {
  payers_and_prices: `
    select payer as subject from subscriptions_facts
    union select price from subscription_items_facts`,
  coupons: 'select distinct coupon as subject from discounts_facts',
};

/** Gives DuckDB the stored facts of the payers, prices and coupons that the slice's subscriptions name. */
export async function loadBillingTerms(engines: Engines): Promise<void> {
  const { postgres, duck } = engines;
  if ((await duck.rows('select 1 from subscriptions_facts limit 1')).length === 0) return;
  for (const [name, query] of Object.entries(WANTED)) {
    await postgres.query(`create temporary table wanted_${name} (subject text collate "C") on commit drop`);
    await toPostgres(engines, `wanted_${name}`, query);
    await toDuck(
      engines,
      `stored_${name}`,
      STORED_FACT_COLUMNS,
      `select ${Object.keys(STORED_FACT_COLUMNS).join(', ')} from facts
       where subject = any(array(table wanted_${name} except table slice))`,
    );
    await addStoredFacts(duck, `stored_${name}`);
  }
}

/** Marks as stale the subscriptions that depend on a subject in the temporary table `seeds`. */
export async function markDependentSubscriptions(postgres: Queryable): Promise<void> {
  await postgres.query(`
    insert into stale_subjects
    select billing_references.subject from seeds join billing_references on target = seeds.subject
    on conflict do nothing`);
}
