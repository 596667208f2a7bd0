import { lookUp } from '../../../core/values/look-up.ts';
import { addressPayload, customerPayload } from './customer.ts';
import { at, each, inShopMoney, legacyId, lowerCase, type Node, one } from './nodes.ts';

/** Statuses that are not listed, such as ON_HOLD, do not say how much has been shipped. */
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
    total_tip_received: inShopMoney(order.totalTipReceivedSet),
    total_outstanding: inShopMoney(order.totalOutstandingSet),
    original_total_price: inShopMoney(order.originalTotalPriceSet),
    agreements: order.agreements === undefined && isAsPlaced(order) ? [] : agreementsPayload(order.agreements),
    line_items: each(order.lineItems, linePayload),
    // A tap that has a stream of refunds may leave their money out here.
    refunds: each(Array.isArray(refunds) ? refunds.filter(statesMoney) : refunds, refundPayload),
  };
}

/** Whether nothing was added to an order, in which case its sales agreements would tell no more than its refunds do. */
export function isAsPlaced({ edited, originalTotalPriceSet, totalPriceSet }: Node): boolean {
  return edited === false && inShopMoney(originalTotalPriceSet) === inShopMoney(totalPriceSet);
}

/** The agreements, or undefined unless each comes with all of its sales. */
function agreementsPayload(agreements: unknown): unknown {
  const payload = each(agreements, (agreement) => ({
    id: legacyId(agreement),
    reason: lowerCase(agreement.reason),
    happened_at: agreement.happenedAt,
    sales: each(agreement.sales, (sale) => ({
      action: lowerCase(sale.actionType),
      type: lowerCase(sale.lineType),
      line_id: legacyId(sale.lineItem),
      quantity: sale.quantity,
      total: inShopMoney(sale.totalAmount),
      discount: inShopMoney(sale.totalDiscountAmountBeforeTaxes),
      tax: inShopMoney(sale.totalTaxAmount),
    })),
  }));
  return Array.isArray(payload) && payload.some((agreement) => !at(agreement, 'sales')) ? undefined : payload;
}

export function disputePayload(dispute: Node): Node {
  return {
    id: legacyId(dispute),
    order_id: legacyId(dispute.order),
    initiated_at: dispute.initiatedAt,
    finalized_on: dispute.finalizedOn,
    status: lowerCase(dispute.status),
    reason: lowerCase(at(dispute.reasonDetails, 'reason')),
    currency: at(dispute.amount, 'currencyCode'),
    amount: at(dispute.amount, 'amount'),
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
    // The refund's total stands in for transactions that the tap did not ask for.
    transactions: each(transactions ?? (amountSet && [{ kind: 'REFUND', status: 'SUCCESS', amountSet }]), transaction),
    refund_line_items: each(refund.refundLineItems, (line) => ({
      line_item_id: legacyId(line.lineItem),
      quantity: line.quantity,
      restock_type: lowerCase(line.restockType),
      subtotal: inShopMoney(line.subtotalSet),
      total_tax: inShopMoney(line.totalTaxSet),
      line_item: { gift_card: at(line.lineItem, 'isGiftCard') },
    })),
    refund_shipping_lines: each(refund.refundShippingLines, (line) => ({
      subtotal_amount_set: one(line.subtotalAmountSet, moneySet),
      tax_amount_set: one(line.taxAmountSet, moneySet),
    })),
    duties: each(refund.duties, (duty) => ({ amount_set: one(duty.amountSet, moneySet) })),
    // Refunded shipping is not an adjustment in GraphQL, so every adjustment is of this kind.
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
