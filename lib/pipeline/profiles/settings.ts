import { z } from 'zod';
import { suggest } from '../../core/config/suggest.ts';
import { AMOUNT } from '../../core/values/decimal.ts';

const REVENUE = 'must be an amount, such as 10000';
const revenue = z
  .union([z.string(), z.number().transform(String)], { error: REVENUE })
  .pipe(z.string().regex(AMOUNT, { error: REVENUE }));

/** What lib/pipeline/models/people/activities.sql can read. An event's properties and context can be read too. */
const FIELDS = {
  events: ['name', 'source', 'occurred_at'],
  orders: ['total_spent', 'net_sales', 'source', 'placed_at'],
  order_lines: ['quantity', 'title', 'sku', 'product_id'],
};
const SUMMABLE = /^(?:total_spent|net_sales|quantity)$|\./;
/** A path into an event's properties or context, without the characters that mean something in a JSON path. */
const EVENT_PATH = /^(?:properties|context)(?:\.[^.[\]"'*\\]+)+$/;

const computedTrait = z
  .strictObject({
    aggregate: z.enum(['count', 'sum', 'first', 'last', 'most_frequent']),
    of: z.enum(['events', 'orders', 'order_lines']),
    event: z.string().min(1).optional(),
    field: z.string().optional(),
    days: z.int().min(1).max(3650).optional(),
  })
  .superRefine(({ aggregate, of, event, field }, context) => {
    const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    const choices = of === 'events' ? [...FIELDS.events, 'properties.<name>', 'context.<name>'] : FIELDS[of];
    if (event && of !== 'events') fault('event', 'applies only to events. Remove it');
    if (field === undefined) {
      if (aggregate !== 'count') fault('field', `is missing. ${suggest(field, choices)}`);
    } else if (!FIELDS[of].includes(field) && !(of === 'events' && EVENT_PATH.test(field))) {
      fault('field', `is not a field of ${of}. ${suggest(field, choices)}`);
    } else if (aggregate === 'sum' && !SUMMABLE.test(field)) {
      fault('field', 'is not a number, so it has no sum. Use another field or aggregate');
    }
  });

export const profileSettings = z
  .strictObject({
    source_priority: z.array(z.string()).default([]),
    tiers: z
      .strictObject({ mid_market: revenue.default('10000'), enterprise: revenue.default('100000') })
      .refine(({ mid_market, enterprise }) => !(Number(mid_market) >= Number(enterprise)), {
        error: 'must have mid_market below enterprise, which is 100000 unless you set it',
      })
      .prefault({}),
    computed_traits: z.record(z.string().min(1), computedTrait).default({}),
  })
  .prefault({});
