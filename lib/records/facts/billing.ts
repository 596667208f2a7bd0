import { KEPT_FOR_TOTALS, type KindDeclaration } from './declaration.ts';

/** The kinds of fact about recurring charges. See FACT_KINDS. */
export const BILLING_KINDS = {
  /**
   * `amount` is the list price for one interval. `payer` is the subject that holds the customer's own discounts.
   * `item_ids`, separated by spaces, is set by a record that only names its items and leaves their details to other
   * records. `is_former` marks the values that an update says the subscription had before it.
   */
  subscriptions: {
    fields: {
      status: 'text',
      started_at: 'past',
      period_ends_at: 'instant',
      cancels_at: 'instant',
      ended_at: 'past',
      currency: 'text',
      amount: 'money',
      billing_interval: 'text',
      billing_interval_count: 'integer',
      trial_ends_at: 'instant',
      payer: 'text',
      item_ids: 'text',
      is_former: 'boolean',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /**
   * An item in one version of a subscription, or in a record of its own if `is_separate`. `amount` is for one interval,
   * in `currency`. An item with no `amount` is valued by the tiers of `price`, which is a subject.
   */
  subscription_items: {
    fields: {
      price: 'text',
      product_id: 'text',
      quantity: 'integer',
      currency: 'text',
      amount: 'money',
      included_tax_percent: 'rate',
      is_metered: 'boolean',
      billing_interval: 'text',
      billing_interval_count: 'integer',
      is_former: 'boolean',
      is_separate: 'boolean',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /**
   * One tier of a price: what quantities over `above` and up to `up_to` cost. `unit_amount` is text because it may have
   * many decimal places. The subject is the `price`, or a subscription whose record gave the tiers.
   */
  price_tiers: {
    fields: {
      price: 'text',
      currency: 'text',
      is_graduated: 'boolean',
      above: 'integer',
      up_to: 'integer',
      unit_amount: 'text',
      flat_amount: 'money',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /**
   * A coupon's terms. The subject is the `coupon`, or the subject of a discount whose record gave the terms. A deleted
   * coupon's code can be used again, so `id` includes `made_at`. `other_amounts_off` is JSON, by currency.
   */
  coupons: {
    fields: {
      coupon: 'text',
      made_at: 'instant',
      is_recurring: 'boolean',
      percent_off: 'rate',
      currency: 'text',
      amount_off: 'money',
      other_amounts_off: 'text',
      product_ids: 'text',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /** A coupon in use. The subject is a subscription or a payer, and `holder` is `customer`, `subscription` or an item's id. */
  discounts: {
    fields: {
      discount_id: 'text',
      holder: 'text',
      coupon: 'text',
      starts_at: 'instant',
      ends_at: 'instant',
      removed_at: 'past',
    },
    erasure: KEPT_FOR_TOTALS,
  },
  /** The ids of all the discounts that a holder has, in order and separated by spaces. `id` is the holder. */
  discount_lists: { fields: { discount_ids: 'text' }, erasure: KEPT_FOR_TOTALS },
  invoices: {
    fields: {
      subscription_id: 'text',
      status: 'text',
      issued_at: 'past',
      paid_at: 'past',
      attempts: 'integer',
      currency: 'text',
      total: 'money',
      paid: 'money',
      is_deleted: 'boolean',
    },
    erasure: KEPT_FOR_TOTALS,
  },
} as const satisfies Record<string, KindDeclaration>;
