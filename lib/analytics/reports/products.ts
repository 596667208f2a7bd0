import { z } from 'zod';
import { decimal } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { countBuyers } from './buyers.ts';
import { rangeCalendar } from './calendar.ts';
import { ordersMissingRate } from './missing-rates.ts';
import { comparedRange, compareQuery, type Range, rangeOf, rangeQuery, rangeSchema } from './periods.ts';
import {
  missingRateCount,
  money,
  moneySum,
  report,
  rowsOf,
  type Scope,
  scopeFields,
  scopeOf,
  segmentName,
} from './report.ts';
import { rulesFor } from './rules.ts';
import { growth } from './series.ts';

const amounts = { gross_sales: decimal, discounts: decimal, returns: decimal, net_sales: decimal };
const AMOUNTS = Object.keys(amounts);

export const productFiguresSchema = z.object({
  source: z.string(),
  product: z.string().nullable().describe('Its id, or failing that its SKU, or its title'),
  title: z.string().nullable(),
  units: z.int(),
  units_returned: z.int(),
  ...amounts,
  previous_units: z.int(),
  previous_net_sales: decimal,
  units_missing_value: z.int().describe('Those with no price, or no rate. They add no money'),
});
export type ProductFigures = z.output<typeof productFiguresSchema>;

/**
 * A query with a row for each line of goods as it was placed, and a row for each later change to it, in the tenant's
 * currency. A credit note's lines have a negative quantity, and count as returns.
 */
export function productLinesSql(scope: Scope): string {
  const views = viewsOf(scope.tenant);
  const names = `sales.source, sales.order_id, profile_id, sales.occurred_at as placed_at,
    coalesce(product_id, sku, title) collate "C" as product, title`;
  const lines = `${rowsOf(scope, 'sales_lines')} as sales join ${views}.order_lines as lines using (subject)`;
  const includedTax = 'case when taxes_included then coalesce(lines.tax, 0) else 0 end';
  const valued = `lateral (
    select
      ${money(scope, `(price * quantity - ${includedTax} - coalesce(discount_tax, 0)) * rate`)} as worth,
      ${money(scope, '(coalesce(discount, 0) - coalesce(discount_tax, 0)) * rate')} as off
    offset 0) as line`;
  const shareOf = (amount: string, units: string): string => money(scope, `(${amount}) * (${units}) / quantity`);
  const less = (amount: string): string => `${amount} - coalesce(${shareOf(amount, 'added')}, 0)`;
  // Running totals are rounded and then subtracted, so a line that is all returned comes to nothing.
  const moved = (amount: string): string =>
    `(${shareOf(amount, 'units_before + abs(units)')} - ${shareOf(amount, 'units_before')})`;
  return `
    select
      ${names},
      greatest(quantity, 0) - coalesce(added, 0)::int as units,
      case when quantity < 0 and not is_cancelled then -quantity else 0 end as units_returned,
      gross as gross_sales, -given as discounts, back as returns, gross - given + back as net_sales, sales.occurred_at
    from ${lines}
    left join (select subject, line_id, sum(units) as added from ${views}.line_changes where units > 0 group by 1, 2) as additions
      on (additions.subject, additions.line_id) = (lines.subject, lines.id),
    ${valued},
    lateral (
      select
        case when quantity > 0 then ${less('worth')} else 0 * worth end as gross,
        case when quantity > 0 then ${less('off')} else 0 * off end as given,
        case when quantity < 0 and not is_cancelled then worth - off else 0 * worth end as back) as parts
    where step = 1 and not is_gift_card
    union all
    select
      ${names},
      greatest(units, 0), greatest(-units, 0), gross, -given, back, gross - given + back, changes.occurred_at
    from ${lines}
    join ${views}.line_changes as changes on (changes.subject, changes.line_id) = (lines.subject, lines.id),
    ${valued},
    lateral (
      select
        (units > 0)::int * ${moved('worth')} as gross,
        (units > 0)::int * ${moved('off')} as given,
        -(units < 0)::int * ${moved('worth - off')} as back) as parts
    where step = 1 and not is_gift_card`;
}

const LIMIT = 'must be a whole number from 1 to 1000';

export const productsReport = report({
  summary: 'the products that sold most',
  query: z.strictObject({
    ...rangeQuery,
    ...compareQuery,
    segment: segmentName,
    sort: z
      .enum(['net_sales', 'units', 'units_returned'])
      .default('net_sales')
      .describe('net_sales, units or units_returned'),
    limit: z.coerce
      .number({ error: LIMIT })
      .int(LIMIT)
      .min(1, LIMIT)
      .max(1000, LIMIT)
      .default(20)
      .describe('up to 1000'),
    show: z
      .enum(['all', 'sold'])
      .optional()
      .describe('sold leaves out products with no units in the range, such as those that sold only before it'),
  }),
  returns: z
    .object({
      ...scopeFields,
      timezone: z.string(),
      ...rangeSchema.shape,
      previous: rangeSchema,
      products: z.array(
        productFiguresSchema.extend({
          change: z.number().nullable().describe('The rise in net sales, as a fraction of the previous ones'),
          customers: z.int(),
          ...rulesFor('customers'),
        }),
      ),
      orders_missing_rate: missingRateCount,
    })
    .meta({ id: 'ProductsReport' }),

  async run(context, { segment, sort, limit, show, ...ends }) {
    const { currency, timezone } = context.settings;
    const scope = await scopeOf(context, segment);
    const range = rangeOf(context, ends, 'day');
    const previous = comparedRange(range, ends);
    const rows = await topProducts(context.db, scope, { range, previous, sort, limit, isSoldOnly: show === 'sold' });
    const buyers = await countBuyers(context.db, scope, rows, range);
    const products = rows.map(({ units_missing_value, ...row }, index) => ({
      ...row,
      change: growth(row.net_sales, row.previous_net_sales),
      customers: buyers[index] ?? 0,
      units_missing_value,
    }));
    const hasLines = `exists (select from ${viewsOf(scope.tenant)}.order_lines where subject = lines.subject)`;
    const orders_missing_rate = await ordersMissingRate(context.db, scope, range, hasLines);
    return { segment: segment ?? null, currency, timezone, ...range, previous, products, orders_missing_rate };
  },
});

interface TopProductsQuery {
  range: Range;
  /** The range to compare with. If it is left out, half as much is read, and the previous figures are 0. */
  previous?: Range;
  sort: 'net_sales' | 'units' | 'units_returned';
  limit: number;
  isSoldOnly?: boolean;
}

export function topProducts(
  db: Queryable,
  scope: Scope,
  { range, previous, sort, limit, isSoldOnly }: TopProductsQuery,
): Promise<ProductFigures[]> {
  const during = (days: Range): string => rangeCalendar(scope.settings, days).covers('occurred_at');
  const [now, before] = [during(range), previous ? during(previous) : 'false'];
  // A product that sold only in the range before is listed too, since its fall may be what is being looked for.
  return db.query<ProductFigures>(
    `select top.source, product, coalesce(products.title, top.title) as title,
       units, units_returned, ${AMOUNTS.join(', ')}, previous_units, previous_net_sales, units_missing_value
     from (
       select
         source, product, max(title collate "C") as title,
         coalesce(sum(units) filter (where ${now}), 0) as units,
         coalesce(sum(units_returned) filter (where ${now}), 0) as units_returned,
         ${AMOUNTS.map((amount) => `${moneySum(scope, amount, now)} as ${amount}`).join(', ')},
         coalesce(sum(units) filter (where ${before}), 0) as previous_units,
         ${moneySum(scope, 'net_sales', before)} as previous_net_sales,
         coalesce(sum(units) filter (where ${now} and net_sales is null), 0) as units_missing_value
       from (select * from (${productLinesSql(scope)}) as lines where (${now}) or (${before}) offset 0) as lines
       group by source, product) as top
     left join ${viewsOf(scope.tenant)}.products on (products.source, products.id) = (top.source, product)
     where ${isSoldOnly ? 'units > 0' : 'true'}
     order by ${sort} desc, units > 0 desc, previous_net_sales desc, top.source, product limit $1`,
    [limit],
  );
}
