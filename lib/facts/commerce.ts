/** The kinds of fact about sales and the money paid for them. See FACT_KINDS. */
export const COMMERCE_KINDS = {
  orders: {
    name: 'text',
    placed_at: 'instant',
    cancelled_at: 'instant',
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
  },
  order_lines: {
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
  },
  order_edits: { edit_id: 'text', line_id: 'text', quantity_change: 'integer' },
  payments: {
    paid_at: 'instant',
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
  payment_intents: { status: 'text', currency: 'text', amount: 'money', received: 'money', payment_id: 'text' },
  /** `subject` is the order or the payment. `amount` is the money given back; `returned`, the goods' worth. */
  refunds: {
    refunded_at: 'instant',
    failed_at: 'instant',
    currency: 'text',
    amount: 'money',
    returned: 'money',
    returned_tax: 'money',
  },
  disputes: {
    order_id: 'text',
    opened_at: 'instant',
    status: 'text',
    reason: 'text',
    currency: 'text',
    amount: 'money',
  },
  checkouts: { started_at: 'instant', completed_at: 'instant', status: 'text', currency: 'text', total: 'money' },
} as const;
