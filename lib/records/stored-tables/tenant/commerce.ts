import type { TenantTable } from '../declaration.ts';

/** Sales, and the money paid for them. */
export const COMMERCE: Record<string, TenantTable> = {
  orders: {
    columns: {
      text: 'subject source id profile_id name financial_status fulfillment_status currency record_id',
      numeric: 'rate',
      money: `total current_total discounts tax shipping refunded net_sales tenant_spent tenant_net_sales spent
        disputed`,
      boolean: 'is_test is_missing_rate is_misdated',
      timestamptz: 'placed_at cancelled_at',
    },
    filledBy: { model: 'commerce/orders' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: `source id profile_id name placed_at cancelled_at financial_status fulfillment_status is_test currency total
      current_total discounts tax shipping refunded net_sales is_missing_rate tenant_spent tenant_net_sales spent
      disputed is_misdated`,
    lake: {
      version: 1,
      columns: `source id profile_id name financial_status fulfillment_status currency record_id placed_at
        cancelled_at is_test is_missing_rate total current_total discounts tax shipping refunded net_sales
        tenant_spent tenant_net_sales spent disputed is_misdated`,
      key: 'subject',
      time: 'placed_at',
    },
    sparkKey: 'subject',
    comparedBy: 'subject',
  },
  order_lines: {
    columns: {
      text: 'subject source order_id id product_id variant_id sku title',
      integer: 'quantity current_quantity',
      money: 'price discount tax discount_tax',
      boolean: 'is_gift_card',
    },
    filledBy: { model: 'commerce/order_lines' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: `source order_id id product_id variant_id sku title quantity current_quantity price discount tax
      is_gift_card`,
    lake: {
      version: 1,
      columns: `source order_id id product_id variant_id sku title currency placed_at is_gift_card quantity
        current_quantity price discount tax`,
      from: {
        query: (views) => `
          select order_lines.*, currency, placed_at from ${views}.order_lines join ${views}.orders using (subject)`,
        adds: { text: 'currency', timestamptz: 'placed_at' },
      },
      key: 'subject',
      time: 'placed_at',
    },
    sparkKey: 'subject',
  },
  order_edits: {
    columns: { text: 'subject source order_id id line_id', integer: 'quantity_change', timestamptz: 'edited_at' },
    filledBy: { model: 'commerce/order_edits' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  line_changes: {
    columns: { text: 'subject line_id', integer: 'units units_before', timestamptz: 'occurred_at' },
    filledBy: { model: 'commerce/line_changes' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  refunds: {
    columns: {
      text: 'subject source order_id id currency',
      money: 'amount returned returned_tax',
      timestamptz: 'refunded_at failed_at',
    },
    filledBy: { model: 'commerce/refunds' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source order_id id refunded_at failed_at currency amount returned',
    sparkKey: 'subject',
  },
  sales_lines: {
    columns: {
      text: 'subject source order_id profile_id kind',
      integer: 'step order_number',
      numeric: 'rate',
      money: 'gross_sales discounts returns net_sales shipping tax total_sales refunded',
      boolean: 'is_cancelled taxes_included',
      timestamptz: 'occurred_at previous_order_at first_order_at',
    },
    filledBy: { model: 'commerce/sales_lines' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: `source order_id profile_id kind occurred_at order_number gross_sales discounts returns net_sales shipping
      tax total_sales refunded`,
  },
  payments: {
    columns: {
      text: 'subject source id profile_id status currency linked_order_id record_id',
      money: 'amount captured refunded',
      boolean: 'is_test',
      timestamptz: 'paid_at',
    },
    filledBy: { model: 'commerce/payments' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source id profile_id paid_at status is_test currency amount captured refunded linked_order_id',
  },
  payment_intents: {
    columns: { text: 'subject source id profile_id status currency payment_id', money: 'amount received' },
    filledBy: { model: 'commerce/payment_intents' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
  },
  disputes: {
    columns: { text: 'subject source id order_id status reason currency', money: 'amount', timestamptz: 'opened_at' },
    filledBy: { model: 'commerce/disputes' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source id order_id opened_at status reason currency amount',
  },
  checkouts: {
    columns: {
      text: 'subject source id profile_id status currency',
      money: 'total',
      timestamptz: 'started_at completed_at',
    },
    filledBy: { model: 'commerce/checkouts' },
    owner: 'subject',
    erasure: 'recompute',
    export: 'all',
    view: 'source id profile_id started_at completed_at status currency total',
  },
};
