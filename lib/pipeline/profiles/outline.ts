import { z } from 'zod';
import type { TenantLocale } from '../../core/config/tenant-locale.ts';
import { formatMoney } from '../../core/values/currency.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { orderSchema } from './orders.ts';
import { identifiersOf, profileSchema } from './read.ts';
import { isAboutToChange, versionOf } from './version.ts';

/** Enough of a person to see who a merge, a split or an erasure is about. */
export const outlineSchema = profileSchema
  .pick({
    id: true,
    identifiers: true,
    order_count: true,
    total_spent: true,
    currency: true,
    orders_missing_rate: true,
  })
  .extend({
    version: z.string(),
    is_changing: z.boolean().describe('A merge or a split of theirs has been decided, and is not carried out yet'),
    traits: profileSchema.shape.traits.describe('Only their name, email and phone'),
    orders: z
      .array(
        orderSchema.pick({
          id: true,
          source: true,
          name: true,
          placed_at: true,
          cancelled_at: true,
          total: true,
          currency: true,
        }),
      )
      .describe('The newest few, cancelled ones included'),
    cancelled_order_count: z.int(),
    event_count: z.int(),
  })
  .meta({ id: 'PersonOutline' });
export type Outline = z.output<typeof outlineSchema>;

const MOST_ORDERS = 10;

/** The profiles' outlines, in the order of `ids`. Each id must be current, rather than merged into another. */
export async function readOutlines(
  db: Queryable,
  tenant: string,
  { currency }: TenantLocale,
  ids: string[],
): Promise<Outline[]> {
  const views = viewsOf(tenant);
  const rows = await db.query<Outline>(
    `select id, ${versionOf(tenant, 'profiles.id')} as version, ${isAboutToChange(tenant, 'profiles.id')} as is_changing,
       (select coalesce(jsonb_object_agg(key, value), '{}') from jsonb_each(traits)
        where key in ('name', 'first_name', 'last_name', 'email', 'phone')) as traits,
       ${identifiersOf(tenant)} as identifiers, order_count, total_spent, orders_missing_rate,
       (select coalesce(json_agg(newest order by placed_at desc, source, id), '[]') from (
          select id, source, name, placed_at, cancelled_at, total::text, currency from ${views}.orders
          where profile_id = profiles.id order by placed_at desc, source, id limit ${MOST_ORDERS}) as newest) as orders,
       (select count(cancelled_at) from ${views}.orders where profile_id = profiles.id) as cancelled_order_count,
       (select count(*) from ${views}.events where profile_id = profiles.id) as event_count
     from ${views}.profiles where id = any($1) order by array_position($1, id collate "default")`,
    [ids],
  );
  return rows.map((row) => ({
    ...row,
    total_spent: formatMoney(row.total_spent, currency),
    currency,
    orders: row.orders.map((order) => ({
      ...order,
      placed_at: new Date(order.placed_at).toISOString(),
      cancelled_at: order.cancelled_at && new Date(order.cancelled_at).toISOString(),
      total: order.total && formatMoney(order.total, order.currency ?? ''),
    })),
  }));
}
