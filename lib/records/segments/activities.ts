import { lookUp } from '../../core/values/look-up.ts';
import { type FieldKind, type FieldScope, splitAtDot } from './fields.ts';

/** Something that a person can do. */
interface Activity {
  /** A query with `subject`, `profile_id` and a column for each field. */
  rows: string;
  fields: Record<string, FieldKind>;
  /** Columns of JSON, whose contents are named as in `properties.plan`. */
  objects?: string[];
}

const COMMON: Record<string, FieldKind> = { occurred_at: 'instant', source: [] };

const charges = (status: string): Activity => ({
  rows: `select *, paid_at as occurred_at from payments where status = '${status}'`,
  fields: { ...COMMON, amount: 'number', currency: [] },
});

/** Fields that come from the catalogue, and so can change with no change to the profiles that bought the product. */
export const CATALOG_FIELDS = ['vendor', 'product_type'];

const fromCatalog = (column: string): string =>
  `(select ${column} from products where (source, id) = (lines.source, lines.product_id) limit 1) as ${column}`;

/**
 * SQL for the units that an edit or an exchange took off the order line `lines`. Shopify reports both as a refund that
 * pays nothing back. An edit that has a record of its own counts even if money went back with it.
 */
const UNITS_TAKEN_OFF = `(
  select least(coalesce(-sum(units), 0), greatest(
    0,
    -sum(units) filter (where not exists (
      select from refunds where refunds.subject = changes.subject and amount > 0
        and greatest(refunded_at, orders.placed_at) = changes.occurred_at)),
    (select -sum(quantity_change) from order_edits as edits
     where edits.subject = lines.subject and edits.line_id = lines.id and quantity_change < 0)))::int
  from line_changes as changes where changes.subject = lines.subject and changes.line_id = lines.id and units < 0)`;

/** SQL for when the order line `lines` was added to its order, or null if it came with the order. */
const ADDED_LATER = `(
  select min(occurred_at) from line_changes as changes
  where changes.subject = lines.subject and changes.line_id = lines.id and units > 0 having sum(units) >= lines.quantity)`;

// As in a profile's figures, a cancelled order counts toward nothing.
export const ACTIVITIES = {
  event: {
    rows: 'select * from events',
    fields: { ...COMMON, name: [], type: [] },
    objects: ['properties', 'context'],
  },
  order: {
    rows: `select subject, profile_id, placed_at as occurred_at, source, tenant_spent as total_spent,
        tenant_net_sales as net_sales, currency, discounts, refunded, financial_status, fulfillment_status, nth_order
      from orders
      left join (select subject, order_number as nth_order from sales_lines where step = 1) as sales using (subject)
      where cancelled_at is null`,
    fields: {
      ...COMMON,
      total_spent: 'number',
      net_sales: 'number',
      currency: [],
      discounts: 'number',
      refunded: 'number',
      financial_status: [],
      fulfillment_status: [],
      nth_order: 'number',
    },
  },
  product: {
    // Lines with a negative quantity are a credit note's returns. The costly test for units taken off filters only the
    // lines that have lost all of their units.
    rows: `select subject, lines.source, profile_id, placed_at as occurred_at, coalesce(${ADDED_LATER}, placed_at) as added_at,
        coalesce(product_id, sku, title) as product, product_id, variant_id, sku, title, price,
        quantity - ${UNITS_TAKEN_OFF} as quantity, ${CATALOG_FIELDS.map(fromCatalog).join(', ')}
      from order_lines as lines join orders using (subject)
      where cancelled_at is null and coalesce(quantity, 1) > 0 and not exists (
        select from line_changes as last
        where last.subject = lines.subject and last.line_id = lines.id and last.units < 0
          and case when last.units_before - last.units >= lines.quantity then ${UNITS_TAKEN_OFF} >= lines.quantity end)`,
    fields: {
      ...COMMON,
      product_id: [],
      variant_id: [],
      sku: [],
      title: [],
      vendor: [],
      product_type: [],
      quantity: 'number',
      price: 'number',
      product: [],
      added_at: 'instant',
    },
  },
  checkout: {
    rows: 'select *, started_at as occurred_at from checkouts',
    fields: { ...COMMON, status: [], completed_at: 'instant', total: 'number', currency: [] },
  },
  payment: charges('succeeded'),
  failed_payment: charges('failed'),
  // A refund gets a subject that differs from its order's, so that a sequence may go from an order to its refund.
  refund: {
    rows: `select subject || '#' || step as subject, orders.profile_id, occurred_at, orders.source, sales.refunded as amount
      from sales_lines as sales join orders using (subject) where coalesce(sales.refunded > 0, kind = 'refund')`,
    fields: { ...COMMON, amount: 'number' },
  },
} satisfies Record<string, Activity>;

export type ActivityName = keyof typeof ACTIVITIES;
export const ACTIVITY_NAMES = Object.keys(ACTIVITIES) as ActivityName[];

export function fieldsOf(activity: ActivityName): FieldScope {
  const { fields, objects = [] }: Activity = ACTIVITIES[activity];
  return {
    noun: `a field of ${activity}`,
    names: () => [...Object.keys(fields), ...objects.map((column) => `${column}.<name>`)],
    find(name) {
      const kind = lookUp(fields, name);
      if (kind) return { kind, column: name };
      const [column, path] = splitAtDot(name);
      return path && objects.includes(column) ? { kind: 'any', column, path: path.split('.') } : undefined;
    },
  };
}
