import { type Decimal, subtract, sum, times } from '../../core/values/decimal.ts';
import type { Fact } from '../../records/facts/kinds.ts';
import { currentIdentifiers, inferredTraits } from '../../records/facts/person.ts';
import type { Cells } from '../layouts/cells.ts';
import { BOX_FIELDS, orderedConsents } from '../layouts/consent.ts';
import { orderedMeaning } from '../layouts/consent-meanings.ts';
import { type Layout, latest } from '../layouts/layout.ts';
import { ADDRESS_PHONE_FIELDS, personIn, withPhoneIn } from '../layouts/person.ts';
import { aboutOrder } from './shapes.ts';

const TAXES = ['tax_1_price', 'tax_2_price', 'tax_3_price', 'shipping_tax_price'];
const NUMBERS = [
  'total',
  'subtotal',
  'discount_amount',
  'refunded_amount',
  'transaction_amount',
  'lineitem_quantity',
  'lineitem_price',
  'lineitem_discount',
  ...TAXES,
];
const TIMES = ['created_at', 'processed_at', 'paid_at', 'fulfilled_at', 'cancelled_at'];
const OTHERS = [
  'id',
  'email',
  'phone',
  'currency',
  'financial_status',
  'fulfillment_status',
  'lineitem_name',
  'lineitem_sku',
  'transaction_kind',
  'transaction_status',
  'discount_type',
];

const ADDED = { ...BOX_FIELDS, ...ADDRESS_PHONE_FIELDS };

/** The admin's export, and the template of Shopify's own importer, which has neither ids nor totals. */
export const shopifyOrders: Layout = {
  kind: 'orders',
  fields: {
    ...Object.fromEntries([...NUMBERS, ...TIMES, ...OTHERS].map((field) => [field, []])),
    order_name: ['name'],
    taxes: ['total tax'],
    shipping: ['shipping line price'],
    billing_name: [],
    first_name: ['billing first name'],
    last_name: ['billing last name'],
    company: ['billing company'],
    address: ['billing address1'],
    city: ['billing city'],
    region: ['billing province code', 'billing province'],
    postal_code: ['billing zip'],
    country: ['billing country code', 'billing country'],
    ...ADDED,
  },
  added: ADDED,
  consents: { email_consent: orderedMeaning, sms_consent: orderedMeaning },
  readsOptOuts: true,
  times: TIMES,
  numbers: [...NUMBERS, 'taxes', 'shipping'],
  needs: [
    ['order_name'],
    ['financial_status'],
    ['lineitem_quantity'],
    ['lineitem_price'],
    ['created_at', 'processed_at'],
  ],
  groupBy: 'order_name',

  map(rows, context) {
    const { reading, tenant } = context;
    // Only one row has the order's own cells, and sorting the sheet may have moved it.
    const [head = rows[0], second] = rows.filter((row) => row.text('total') ?? row.text('currency'));
    if (second && second.id('id') !== head.id('id'))
      second.refuse('id', 'differs from that of another order of this name');
    const name = head.id('order_name') ?? head.missing('order_name');
    const id = head.id('id');
    const person = { ...personIn(head, context), name: head.text('billing_name') };
    if (!id && !person.email && !person.phone && tenant.sources[reading.into]?.type === 'shopify') {
      const fix = 'Export it with its Id, or if no webhook brought it, load it into the file source';
      head.refuse('id', `is blank and so is the buyer, so the order could be counted twice. ${fix}`, {
        option: 'into',
      });
    }

    const placed_at = head.time('processed_at') ?? head.time('created_at') ?? head.missing('created_at');
    // The export has no updated_at. It is at least as new as the last thing that it dates.
    const as_of = latest(placed_at, reading.as_of, ...TIMES.map((field) => head.time(field)));
    const about = aboutOrder(reading.into, id ?? name, as_of);
    const lines = rows
      .filter((row) => row.text('lineitem_price'))
      .map((row, at) => ({ ...about, id: String(at + 1), ...(hasSlipped(row, rows) ? {} : lineIn(row)) }));
    const fulfillment = head.text('fulfillment_status')?.toLowerCase();
    return {
      orders: [
        {
          ...about,
          id: id ?? name,
          name,
          placed_at,
          cancelled_at: head.time('cancelled_at') ?? undefined,
          financial_status: head.text('financial_status')?.toLowerCase(),
          fulfillment_status: fulfillment === 'unfulfilled' ? null : fulfillment,
          currency: head.currency('total'),
          ...(head.has('total') ? statedAmounts(head) : templateAmounts(head, rows)),
          is_provisional: id ? undefined : true,
        },
      ],
      order_lines: lines,
      identifiers: currentIdentifiers(about, { email: ['email', person.email], phone: ['phone', person.phone] }),
      traits: withPhoneIn(head, inferredTraits(about, person), about, person, context),
      consents: orderedConsents(head, person, { ...about, as_of: placed_at, received_at: context.received_at }),
    };
  },
};

function lineIn(row: Cells): Partial<Fact<'order_lines'>> {
  return {
    sku: row.code('lineitem_sku'),
    title: row.text('lineitem_name'),
    quantity: row.integer('lineitem_quantity'),
    price: row.amount('lineitem_price'),
    discount: row.amount('lineitem_discount'),
  };
}

function statedAmounts(row: Cells): Partial<Fact<'orders'>> {
  const total = row.amount('total') ?? row.missing('total');
  const [subtotal, tax, shipping] = [row.amount('subtotal'), row.amount('taxes'), row.amount('shipping')];
  // Tax that the total has no room for is included in the prices.
  const isIncluded = subtotal && Number(tax) > 0 && Number(subtract(total, subtotal, shipping)) === 0;
  return {
    total,
    tax,
    shipping,
    discounts: row.amount('discount_amount'),
    sales: isIncluded ? subtract(subtotal, tax) : subtotal,
    refunded: row.amount('refunded_amount'),
  };
}

/** The template has no total, so the total is what was charged, or failing that what the lines come to. */
function templateAmounts(head: Cells, rows: Cells[]): Partial<Fact<'orders'>> {
  const all = (fields: string[], among = rows): Decimal =>
    sum(among.flatMap((row) => fields.map((field) => row.amount(field))));
  const refunded = all(['transaction_amount'], transactions(rows, 'refund'));
  const charges = transactions(rows, 'sale', 'capture');
  if (charges.length > 0) return { total: all(['transaction_amount'], charges), refunded };

  if (/percent/i.test(head.text('discount_type') ?? ''))
    head.refuse('discount_type', 'is a percentage. Add a Total column');
  const [tax, shipping, discounts] = [head.amount('taxes') ?? all(TAXES), all(['shipping']), all(['discount_amount'])];
  const worths = rows.map(lineIn).map(({ price, quantity }) => times(price ?? '0', quantity ?? 1));
  const sales = subtract(sum(worths), discounts);
  return { total: sum([sales, tax, shipping]), tax, shipping, discounts, sales, refunded };
}

function transactions(rows: Cells[], ...kinds: string[]): Cells[] {
  return rows.filter(
    (row) => row.text('transaction_status') === 'success' && kinds.includes(row.text('transaction_kind') ?? ''),
  );
}

/**
 * Whether a line's cells have slipped sideways, as happens in a template that is filled in by hand. If the order's
 * money is known from its transactions, such a line is left unknown instead of rejected.
 */
function hasSlipped(row: Cells, rows: Cells[]): boolean {
  return (
    !row.has('total') &&
    /\p{L}/u.test(row.text('lineitem_quantity') ?? '') &&
    transactions(rows, 'sale', 'capture').length > 0
  );
}
