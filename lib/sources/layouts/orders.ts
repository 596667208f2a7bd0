import { type Decimal, subtract, sum, times } from '../../core/values/decimal.ts';
import type { Fix } from '../../platform/files/fixes.ts';
import { type Fact, subjectOf } from '../../records/facts/kinds.ts';
import { inferredTraits } from '../../records/facts/person.ts';
import type { Cells } from './cells.ts';
import { BOX_FIELDS, OPT_OUT_FIELDS, orderedConsents } from './consent.ts';
import { orderedMeaning } from './consent-meanings.ts';
import type { Layout } from './layout.ts';
import {
  ADDRESS_PHONE_FIELDS,
  identifiersOf,
  PERSON_FALLBACKS,
  PERSON_FIELDS,
  personIn,
  WHO,
  withPhoneIn,
} from './person.ts';
import { statusOf } from './statuses.ts';

type Rows = [Cells, ...Cells[]];

// On an order, a bare "Name" or "State" is as likely the product's or the order's own.
const { name, region: _, ...BUYER_FIELDS } = PERSON_FIELDS;

const ADDED = { ...BOX_FIELDS, ...OPT_OUT_FIELDS, ...ADDRESS_PHONE_FIELDS };

/** The amounts of an order that a file may instead give for each line, as `line_tax` and so on. */
export const ORDER_PARTS = ['tax', 'shipping', 'discount', 'refunded'];
const LINE_PARTS = ORDER_PARTS.map((field) => `line_${field}`);

export const orders: Layout = {
  kind: 'orders',
  fields: {
    order_id: [
      'order number',
      'order no',
      'order #',
      'order',
      'invoice no',
      'invoice number',
      'invoice id',
      'invoice',
      'transaction id',
      'bestellnummer',
      'id',
    ],
    ...BUYER_FIELDS,
    customer_name: name,
    date: [
      'order date',
      'placed at',
      'ordered at',
      'invoice date',
      'purchase date',
      'transaction date',
      'created at',
      'created',
      'timestamp',
      'datum',
      'fecha',
    ],
    total: [
      'order total',
      'grand total',
      'total price',
      'total amount',
      'order amount',
      'order value',
      'amount',
      'revenue',
      'dollar value',
      'betrag',
      'montant',
    ],
    currency: ['currency code', 'währung', 'devise'],
    tax: ['taxes', 'total tax', 'vat'],
    shipping: ['shipping cost', 'shipping total'],
    discount: ['discounts', 'discount amount', 'total discounts'],
    refunded: ['refunded amount', 'amount refunded', 'refund amount'],
    status: ['financial status', 'order status', 'payment status'],
    cancelled_at: ['canceled at'],
    sku: ['stock code', 'product code', 'item code'],
    product_id: ['item id'],
    title: ['product name', 'product', 'item name', 'item', 'description'],
    quantity: ['qty', 'units'],
    price: ['unit price', 'item price'],
    line_total: ['line amount', 'item total'],
    ...Object.fromEntries(LINE_PARTS.map((field) => [field, []])),
    ...ADDED,
  },
  added: ADDED,
  // A line's amount may already take in its "Line tax" or "Line discount".
  unguessed: LINE_PARTS,
  fallbacks: {
    ...PERSON_FALLBACKS,
    order_id: [
      'beleg',
      'belegnummer',
      'beleg nr',
      'rechnungsnummer',
      'rechnung',
      'auftragsnummer',
      'bestell nr',
      'receipt number',
      'numéro de commande',
      'número de pedido',
    ],
    date: [
      'belegdatum',
      'bestelldatum',
      'rechnungsdatum',
      'date created',
      'sale date',
      'date de commande',
      'fecha de pedido',
    ],
    total: [
      'summe',
      'gesamtbetrag',
      'gesamtsumme',
      'rechnungsbetrag',
      'order total amount',
      'importe',
      'totale',
      'totaal',
    ],
    status: ['bestellstatus', 'zahlungsstatus', 'statut', 'estado'],
    title: ['artikel', 'artikelname', 'produkt'],
    quantity: ['menge', 'anzahl'],
  },
  consents: { email_consent: orderedMeaning, sms_consent: orderedMeaning },
  readsOptOuts: true,
  readsStatuses: true,
  times: ['date', 'cancelled_at'],
  numbers: ['total', 'tax', 'shipping', 'discount', 'refunded', 'quantity', 'price', 'line_total', ...LINE_PARTS],
  needs: [['date'], ['total', 'price', 'line_total'], WHO],
  groupBy: 'order_id',
  id: 'order_id',
  isRestated: true,

  map(rows, context) {
    const [first] = rows;
    const status = agreed(rows, 'status', (row) => row.text('status')?.toLowerCase());
    const counts = statusOf(first, status);
    if (counts === 'ignored') return { ignored: 'status_ignored' };
    const id = first.has('order_id') ? (first.id('order_id') ?? first.missing('order_id')) : context.rowId();
    const placed_at = rows.flatMap((row) => row.time('date') ?? []).sort()[0] ?? first.missing('date');
    const placed = { subject: subjectOf('order', context.reading.into, id), as_of: placed_at };
    // Lines are dated by the import, since the newest lines stand and must be the last import's.
    const imported = { ...placed, as_of: context.received_at };

    const [tax, shipping, discounts] = [
      partOf(rows, 'tax'),
      partOf(rows, 'shipping'),
      partOf(rows, 'discount')?.replace('-', ''),
    ];
    const priced = ['total', 'line_total', 'price'].find((field) => first.text(field)) ?? 'total';
    const refunded = partOf(rows, 'refunded')?.replace('-', '');
    const total = statedTotal(rows) ?? subtract(sum([...rows.map(worthOf), tax, shipping]), discounts);

    const people = new Map(rows.map((row) => [row, personIn(row, context)]));
    const person = {
      ...people.get(first),
      name: first.text('customer_name'),
      email: agreed(rows, 'email', (row) => people.get(row)?.email),
      phone: agreed(rows, 'phone', (row) => people.get(row)?.phone),
    };
    const order: Fact<'orders'> = {
      ...placed,
      id,
      placed_at,
      cancelled_at: first.time('cancelled_at') ?? (counts === 'cancelled' ? placed_at : null),
      financial_status: status ?? null,
      currency: agreed(rows, 'currency', (row) =>
        row === first || row.text('currency') ? row.currency(priced) : null,
      ),
      total,
      tax,
      shipping,
      discounts,
      refunded: counts === 'refunded' && !Number(refunded) ? total : (refunded ?? null),
    };
    return {
      orders: [order],
      order_lines: rows.filter(isLine).map((row, at) => ({ ...imported, id: String(at + 1), ...lineIn(row) })),
      identifiers: identifiersOf(
        placed,
        agreed(rows, 'customer_id', (row) => row.id('customer_id')),
        person,
      ),
      traits: withPhoneIn(first, inferredTraits(placed, person), placed, person, context),
      consents: orderedConsents(rows.find(hasChoice) ?? first, person, { ...placed, received_at: context.received_at }),
    };
  },
};

/** The value on which an order's rows agree, whether all repeat it or only one has it. Rejects rows that differ. */
function agreed<Value>(
  rows: Rows,
  field: string,
  read: (row: Cells) => Value | null | undefined,
  isSame: (a: Value, b: Value) => boolean = Object.is,
): Value | null | undefined {
  let found: Value | null | undefined;
  for (const row of rows) {
    const value = read(row);
    if (value != null && found != null && !isSame(value, found)) {
      const problem = 'differs from an earlier row of the same order';
      if (field !== 'total' && !ORDER_PARTS.includes(field)) row.refuse(field, problem);
      const fix: Fix = { option: 'map', field: `line_${field}`, value: row.reading.columns[field] };
      row.refuse(field, `${problem}. If it is each line's amount, choose it as the line ${field}`, fix);
    }
    found ??= value;
  }
  return found;
}

/** An amount such as tax: the order's own figure, or else the sum of its lines' figures. */
function partOf(rows: Rows, field: string): Decimal | null | undefined {
  const stated = agreed(rows, field, (row) => row.amount(field), sameAmount);
  const lines = rows.flatMap((row) => row.amount(`line_${field}`) ?? []);
  return stated ?? (lines.length > 0 ? sum(lines) : undefined);
}

/** The total that the rows state for the order, or undefined if the lines must be added up. */
function statedTotal(rows: Rows): Decimal | undefined {
  const isWorth = (row: Cells): boolean =>
    Boolean(row.text('price') && row.text('total')) && sameAmount(row.amount('total') ?? '0', worthOf(row));
  // A "total" that on every row is the price times the quantity is the line's.
  if (rows.length > 1 && rows.every(isWorth)) return undefined;
  return agreed(rows, 'total', (row) => row.amount('total'), sameAmount) ?? undefined;
}

function worthOf(row: Cells): Decimal {
  const stated = row.amount('line_total');
  if (stated) return stated;
  const price = row.amount('price') ?? row.missing(['price', 'line_total'].find((field) => row.has(field)) ?? 'total');
  return times(price, row.has('quantity') ? (row.integer('quantity') ?? row.missing('quantity')) : 1);
}

function hasChoice(row: Cells): boolean {
  return Object.keys({ ...BOX_FIELDS, ...OPT_OUT_FIELDS }).some((field) => row.text(field));
}

function isLine(row: Cells): boolean {
  return ['sku', 'product_id', 'title', 'price'].some((field) => row.text(field));
}

function lineIn(row: Cells): Partial<Fact<'order_lines'>> {
  return {
    sku: row.code('sku'),
    product_id: row.id('product_id'),
    title: row.text('title'),
    quantity: row.integer('quantity') ?? 1,
    price: row.amount('price'),
  };
}

function sameAmount(a: Decimal, b: Decimal): boolean {
  return !/[1-9]/.test(subtract(a, b));
}
