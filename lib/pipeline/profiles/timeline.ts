import { z } from 'zod';
import { formatMoney } from '../../core/values/currency.ts';
import { decimal, instant } from '../../core/values/schemas.ts';
import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { CALL_TYPES } from '../../records/facts/call-types.ts';
import { hasRoom } from './page-room.ts';

const momentFields = { occurred_at: instant, subject: z.string(), source: z.string(), name: z.string().nullable() };

const orderMomentSchema = z.object({
  type: z.literal('order'),
  ...momentFields,
  properties: z.object({
    id: z.string(),
    currency: z.string().nullable(),
    total: decimal.nullable(),
    refunded: decimal.nullable(),
    spent: decimal.nullable(),
    disputed: decimal.nullable(),
    financial_status: z.string().nullable(),
    is_cancelled: z.boolean(),
  }),
});
export type OrderMoment = z.output<typeof orderMomentSchema>;

const eventMomentSchema = z.object({
  type: z.enum(CALL_TYPES),
  ...momentFields,
  properties: z.record(z.string(), z.unknown()),
});
export type EventMoment = z.output<typeof eventMomentSchema>;

export const momentSchema = z.union([orderMomentSchema, eventMomentSchema]);
type Moment = OrderMoment | EventMoment;

/**
 * A profile's events and orders, newest first. An item past the bytes that a page can hold is returned as undefined.
 */
export async function readTimeline(
  db: Queryable,
  tenant: string,
  profileId: string,
  limit: number,
  before?: [occurred_at: Instant, subject: string],
): Promise<(Moment | undefined)[]> {
  const views = viewsOf(tenant);
  const latest = (select: string): string =>
    `(select * from (${select}) as moments where (occurred_at, subject) < ($3::timestamptz, $4)
      order by occurred_at desc, subject desc limit $2)`;
  const found = latest(`
      ${latest(`select type, occurred_at, subject, source, name, properties from ${views}.events where profile_id = $1`)}
      union all
      ${latest(`
        select 'order' as type, placed_at as occurred_at, subject, source, name, jsonb_build_object(
          'id', id, 'total', total::text, 'refunded', refunded::text, 'currency', currency,
          'spent', spent::text, 'disputed', disputed::text,
          'financial_status', financial_status, 'is_cancelled', cancelled_at is not null) as properties
        from ${views}.orders where profile_id = $1`)}`);
  const rows = await db.query<Moment & { has_room: boolean }>(
    `select type, occurred_at, subject, source, name, has_room, case when has_room then properties end as properties
     from (select *, ${hasRoom('properties', 'occurred_at desc, subject desc')} as has_room from ${found} as found) as moments
     order by occurred_at desc, subject desc`,
    [profileId, limit, ...(before ?? ['infinity', ''])],
  );
  return rows.map(({ has_room, ...moment }) => (has_room ? withMoney(moment) : undefined));
}

function withMoney(moment: Moment): Moment {
  if (moment.type !== 'order') return moment;
  const { properties } = moment;
  for (const name of ['total', 'refunded', 'spent', 'disputed'] as const) {
    properties[name] &&= formatMoney(properties[name], String(properties.currency));
  }
  return moment;
}
