import { KEPT_FOR_TOTALS, type KindDeclaration } from './declaration.ts';

/** The kinds of fact about sales and the money paid for them. See FACT_KINDS. */
export const COMMERCE_KINDS = {
  orders: {
    fields: {
      name: 'text',
      placed_at: 'past',
      cancelled_at: 'past',
      financial_status: 'text',
      fulfillment_status: 'text',
      currency: 'text',
      total: 'money',
      current_total: 'money',
      discounts: 'money',
      tax: 'money',
      shipping: 'money',
      /** After discounts, without tax, shipping or gift cards. */
      sales: 'money',
      taxes_included: 'boolean',
      presentment_currency: 'text',
      /** What one unit of the buyer's currency was worth in the order's. */
      presentment_rate: 'rate',
      is_test: 'boolean',
      is_deleted: 'boolean',
      /** A running total, from a record that does not list the refunds. */
      refunded: 'money',
      /** Known only by its name. It gives way to its buyer's order of that name that has an id. */
      is_provisional: 'boolean',
      /** The record shows the order as it stood at `as_of`, so a difference from an earlier one is an edit and no correction. */
      is_versioned: 'boolean',
      /** The record's `order_edits` list all that was added to the order since it was placed. */
      lists_additions: 'boolean',
      /** `sales` before discounts. */
      gross_sales: 'money',
      tips: 'money',
      /** What the buyer has yet to pay. Below zero, the shop owes it to them. */
      outstanding: 'money',
      /** A running total of what is no longer on the order, with its goods, its tax, and when the last of it came off. */
      removed: 'money',
      removed_sales: 'money',
      removed_tax: 'money',
      removed_at: 'past',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  order_lines: {
    fields: {
      product_id: 'text',
      variant_id: 'text',
      sku: 'text',
      title: 'text',
      quantity: 'integer',
      current_quantity: 'integer',
      price: 'money',
      discount: 'money',
      tax: 'money',
      is_gift_card: 'boolean',
      /** Where prices include tax, the part of `discount` that came off the tax. */
      discount_tax: 'money',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /** A change to an order after it was placed. Only a sales agreement gives amounts, and it may be of no line. */
  order_edits: {
    fields: {
      edit_id: 'text',
      line_id: 'text',
      quantity_change: 'integer',
      /** What tells of it: `refund`, `agreement` or `inference`. It is unknown for an edit's own record. */
      basis: 'text',
      /** Where that is not `as_of`. */
      edited_at: 'past',
      total: 'money',
      sales: 'money',
      discounts: 'money',
      tax: 'money',
      shipping: 'money',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  payments: {
    fields: {
      paid_at: 'past',
      status: 'text',
      currency: 'text',
      amount: 'money',
      captured: 'money',
      /** A running total. */
      refunded: 'money',
      /** What `refunded` includes though it was never charged: the rest of an authorisation captured in part. */
      released: 'money',
      /** The shop's order that this pays for. */
      linked_order_id: 'text',
      is_test: 'boolean',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  payment_intents: {
    fields: { status: 'text', currency: 'text', amount: 'money', received: 'money', payment_id: 'text' },
    erasure: 'delete',
  },
  /** `subject` is the order or the payment. `amount` is the money given back; `returned`, the goods' worth. */
  refunds: {
    fields: {
      refunded_at: 'past',
      failed_at: 'past',
      currency: 'text',
      amount: 'money',
      returned: 'money',
      returned_tax: 'money',
      /** Money that was meant to be given back, and is pending or has failed. It is in `currency`, as `amount` is. */
      unsettled: 'money',
      /** With any duties, and without tax. */
      returned_shipping: 'money',
      returned_shipping_tax: 'money',
      returned_gift_cards: 'money',
      /** What the shop kept of the goods' worth, or below zero gave beyond it. `returned` is already net of this. */
      discrepancy: 'money',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /** A dispute is stated twice: as a subject of its own, and about the order or the payment that it may reverse. */
  disputes: {
    fields: {
      order_id: 'text',
      opened_at: 'past',
      status: 'text',
      reason: 'text',
      currency: 'text',
      amount: 'money',
      /** When it was decided, if the record tells. */
      closed_at: 'past',
      /** Known only by its charge. It gives way to a decided dispute of that charge that has an id. */
      is_provisional: 'boolean',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  checkouts: {
    fields: { started_at: 'past', completed_at: 'past', status: 'text', currency: 'text', total: 'money' },
    erasure: 'delete',
  },
} as const satisfies Record<string, KindDeclaration>;
