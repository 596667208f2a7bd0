import { z } from 'zod';
import type { Tenant } from '../../app/project/schema.ts';
import { formatMoney } from '../../core/values/currency.ts';
import { decimal } from '../../core/values/schemas.ts';
import type { Database } from '../../platform/db/database.ts';
import { readWithin } from '../../platform/db/time-limit.ts';
import type { Rule } from '../../records/segments/rule.ts';
import { compileRule, scopeOn } from './compile.ts';

/** What a question about a tenant's segments needs. An API request has this shape. */
export interface SegmentContext {
  db: Database;
  tenant: string;
  settings: Tenant;
  now(): Date;
}

export const previewSchema = z.object({
  count: z.int(),
  total_spent: decimal,
  lifetime_value: decimal.nullable().describe('The sum of `predictions.lifetime_value`, or null if no member has one'),
  currency: z.string(),
  sample: z
    .array(
      z.object({
        id: z.string(),
        traits: z.record(z.string(), z.unknown()),
        order_count: z.int(),
        total_spent: decimal,
      }),
    )
    .describe('The first by id, which is as good as at random'),
});
export type Preview = z.output<typeof previewSchema>;

/** Counts and samples the people who match a rule now. `ruleSchema` must have accepted the rule. Nothing is stored. */
export async function previewSegment(
  { db, tenant, settings, now }: SegmentContext,
  where: Rule,
  { sample = 10, timeout_seconds = 20 } = {},
): Promise<Preview> {
  const { timezone, currency } = settings;
  const values: unknown[] = [sample];
  const [row] = await readWithin(db, tenant, timeout_seconds, (tables) =>
    tables.query<Omit<Preview, 'currency'>>(
      `with matching as materialized (
         select id, total_spent from profiles where ${compileRule(where, scopeOn(values, timezone, now()))})
       select
         count(*),
         coalesce(sum(total_spent), 0) as total_spent,
         (select sum((data ->> 'lifetime_value')::numeric)
          from scores join matching on id = profile_id where family = 'predictions') as lifetime_value,
         (select coalesce(json_agg(member order by id), '[]') from (
            select id, traits, order_count, total_spent::text from profiles
            where id = any(array(select id from matching order by id limit $1))) as member) as sample
       from matching`,
      values,
    ),
  );
  const found = row as Omit<Preview, 'currency'>;
  return {
    count: found.count,
    total_spent: formatMoney(found.total_spent, currency),
    lifetime_value: found.lifetime_value && formatMoney(found.lifetime_value, currency),
    currency,
    sample: found.sample.map((member) => ({ ...member, total_spent: formatMoney(member.total_spent, currency) })),
  };
}
