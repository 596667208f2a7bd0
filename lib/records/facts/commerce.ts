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
      /** The worth of the goods after discounts, without tax, shipping or gift cards. */
      sales: 'money',
      taxes_included: 'boolean',
      presentment_currency: 'text',
      /** What one unit of the buyer's currency was worth in the order's. */
      presentment_rate: 'rate',
      is_test: 'boolean',
      is_deleted: 'boolean',
      /** A running total of refunds, from a record that does not list them one by one. */
      refunded: 'money',
      /** Marks an order known only by its name. Its buyer's order with the same name and a real id replaces it. */
      is_provisional: 'boolean',
      /**
       * Set if the record shows the order as it stood at `as_of`. A difference from an earlier record is then an edit
       * of the order, rather than a correction of the data.
       */
      is_versioned: 'boolean',
      /** The record's `order_edits` list all that was added to the order since it was placed. */
      lists_additions: 'boolean',
      /** `sales` before discounts. */
      gross_sales: 'money',
      tips: 'money',
      /** What the buyer has yet to pay. A negative amount is what the shop owes the buyer. */
      outstanding: 'money',
      /**
       * A running total of what has come off the order. The next three fields give the part that was goods, the part
       * that was tax, and when the last of it came off.
       */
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
  /**
   * A change to an order after it was placed. Only a sales agreement gives amounts, and an agreement may name no line.
   */
  order_edits: {
    fields: {
      edit_id: 'text',
      line_id: 'text',
      quantity_change: 'integer',
      /**
       * How the edit is known: from a `refund`, an `agreement` or an `inference`. Unset if the edit has its own record.
       */
      basis: 'text',
      /** When the edit was made, if that differs from `as_of`. */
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
      /** A running total of the payment's refunds. */
      refunded: 'money',
      /** The part of `refunded` that was never charged: the rest of an authorisation that was only partly captured. */
      released: 'money',
      /** The shop's order that this payment is for. */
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
      /** The shipping that was refunded, with any duties and without tax. */
      returned_shipping: 'money',
      returned_shipping_tax: 'money',
      returned_gift_cards: 'money',
      /**
       * What the shop kept of the goods' worth, negative if it gave back more. `returned` is already net of this
       * amount.
       */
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
      /** When the dispute was decided, if the record says. */
      closed_at: 'past',
      /** Marks a dispute known only from its charge. A decided dispute of that charge with a real id replaces it. */
      is_provisional: 'boolean',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  checkouts: {
    fields: { started_at: 'past', completed_at: 'past', status: 'text', currency: 'text', total: 'money' },
    erasure: 'delete',
  },
} as const satisfies Record<string, KindDeclaration>;
