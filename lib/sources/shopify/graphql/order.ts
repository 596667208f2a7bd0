import { lookUp } from '../../../values/look-up.ts';
import { addressPayload, customerPayload } from './customer.ts';
import { at, each, inShopMoney, legacyId, lowerCase, type Node, one } from './nodes.ts';

/** The others, such as ON_HOLD, do not say how much has been shipped. */
const FULFILLMENT = {
  FULFILLED: 'fulfilled',
  PARTIALLY_FULFILLED: 'partial',
  RESTOCKED: 'restocked',
  UNFULFILLED: null,
  OPEN: null,
};

export function orderPayload(order: Node): Node {
  const { refunds } = order;
  return {
    id: legacyId(order),
    name: order.name,
    created_at: order.createdAt,
    processed_at: order.processedAt,
    updated_at: order.updatedAt,
    cancelled_at: order.cancelledAt,
    financial_status: lowerCase(order.displayFinancialStatus),
    fulfillment_status: lookUp(FULFILLMENT, String(order.displayFulfillmentStatus)),
    test: order.test,
    email: order.email,
    phone: order.phone,
    billing_address: one(order.billingAddress, addressPayload),
    shipping_address: one(order.shippingAddress, addressPayload),
    buyer_accepts_marketing: order.customerAcceptsMarketing,
    customer: one(order.customer, customerPayload),
    currency: order.currencyCode,
    presentment_currency: order.presentmentCurrencyCode,
    total_price_set: one(order.totalPriceSet, moneySet),
    current_total_price: inShopMoney(order.currentTotalPriceSet),
    subtotal_price: inShopMoney(order.subtotalPriceSet),
    total_discounts: inShopMoney(order.totalDiscountsSet),
    total_tax: inShopMoney(order.totalTaxSet),
    taxes_included: order.taxesIncluded,
    total_shipping_price_set: one(order.totalShippingPriceSet, moneySet),
    line_items: each(order.lineItems, linePayload),
    // A tap that has a stream of refunds may leave their money out here.
    refunds: each(Array.isArray(refunds) ? refunds.filter(statesMoney) : refunds, refundPayload),
  };
}

function moneySet(bag: Node): Node {
  return { shop_money: bag.shopMoney, presentment_money: bag.presentmentMoney };
}

function linePayload(line: Node): Node {
  return {
    id: legacyId(line),
    product_id: legacyId(line.product),
    variant_id: legacyId(line.variant),
    sku: line.sku,
    title: line.title,
    quantity: line.quantity,
    current_quantity: line.currentQuantity,
    price: inShopMoney(line.originalUnitPriceSet),
    gift_card: line.isGiftCard,
    total_discount: inShopMoney(line.totalDiscountSet),
    discount_allocations: each(line.discountAllocations, (part) => ({ amount: inShopMoney(part.allocatedAmountSet) })),
    tax_lines: each(line.taxLines, (tax) => ({ price: inShopMoney(tax.priceSet) })),
  };
}

function statesMoney(refund: unknown): boolean {
  return Boolean(at(refund, 'transactions') ?? at(refund, 'totalRefundedSet'));
}

export function refundPayload(refund: Node): Node {
  const { transactions, totalRefundedSet: amountSet } = refund;
  return {
    id: legacyId(refund),
    order_id: legacyId(refund.order),
    created_at: refund.createdAt,
    processed_at: refund.processedAt,
    // Their total stands in for transactions that the tap did not ask for.
    transactions: each(transactions ?? (amountSet && [{ kind: 'REFUND', status: 'SUCCESS', amountSet }]), transaction),
    refund_line_items: each(refund.refundLineItems, (line) => ({
      subtotal: inShopMoney(line.subtotalSet),
      total_tax: inShopMoney(line.totalTaxSet),
      line_item: { gift_card: at(line.lineItem, 'isGiftCard') },
    })),
    // Refunded shipping, the other kind, has a connection of its own in GraphQL.
    order_adjustments: each(refund.orderAdjustments, (adjustment) => ({
      kind: 'refund_discrepancy',
      amount: inShopMoney(adjustment.amountSet),
    })),
  };
}

function transaction({ kind, status, test, amountSet }: Node): Node {
  const paid = at(amountSet, 'presentmentMoney');
  return {
    kind: lowerCase(kind),
    status: lowerCase(status),
    test,
    amount: at(paid, 'amount'),
    currency: at(paid, 'currencyCode'),
  };
}
