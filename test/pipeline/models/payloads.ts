import { gid } from '../../sources/shopify/tap/fixtures.ts';
import { shopify } from '../../support/webhooks.ts';
import { chargeFor, taxOn, totalOf, worthOf } from './lives.ts';

// An order of lives.ts, as Shopify's webhooks and its GraphQL API tell it.

export const dollars = (cents) => (cents / 100).toFixed(2);
const sum = (items, amountOf) => items.reduce((total, item) => total + amountOf(item), 0);

/** The amounts of one version. A dollar is 80 euro cents. */
function figuresOf(order) {
  const listed = (cents, { isGiftCard } = {}) => (order.isTaxIncluded && !isGiftCard ? cents * 1.25 : cents);
  const lineOf = (id) => order.lines.find((line) => line.id === id);
  const total = totalOf(order) + order.tip;
  const shipping = sum(order.shipping, ({ price }) => price);
  const gone = sum(order.lines, (line) => chargeFor(line, line.quantity - line.current));
  const current = total - gone - sum(order.shipping, ({ price, isGone }) => (isGone ? price * 1.25 : 0));
  const hasRefunded = order.refunds.some(({ money }) => money);
  return {
    ...{ listed, lineOf, total, current },
    paid: (cents) => dollars(order.isInEuros ? cents * 0.8 : cents),
    currency: order.isInEuros ? 'EUR' : 'USD',
    status: order.isPaid ? (hasRefunded ? 'partially_refunded' : 'paid') : 'pending',
    outstanding: order.isPaid ? -order.owed : current,
    subtotal: sum(order.lines, (line) => listed(worthOf(line), line)),
    discounts: sum(order.lines, (line) => listed(line.discount * line.quantity)),
    tax: sum(order.lines, taxOn) + shipping / 4,
    shipping: listed(shipping),
  };
}

function refundBody(order, { id, at, lines, money, shipping, discrepancy, gateway, restock, isReturn }) {
  const { listed, lineOf, paid, currency } = figuresOf(order);
  return {
    ...{ id, order_id: order.id, created_at: at, processed_at: at, return: isReturn ? { id } : null },
    transactions: money ? [{ kind: 'refund', status: 'success', gateway, amount: paid(money), currency }] : [],
    refund_line_items: lines.map(({ line, units }) => ({
      ...{ line_item_id: line, quantity: units, restock_type: restock },
      subtotal: listed(worthOf(lineOf(line), units), lineOf(line)) / 100,
      total_tax: taxOn(lineOf(line), units) / 100,
      line_item: { gift_card: lineOf(line).isGiftCard },
    })),
    order_adjustments: [
      ...(shipping
        ? [{ kind: 'shipping_refund', amount: dollars(-shipping), tax_amount: dollars(-shipping / 4) }]
        : []),
      ...(discrepancy ? [{ kind: 'refund_discrepancy', amount: dollars(discrepancy), tax_amount: '0.00' }] : []),
    ],
  };
}

export function orderBody(order) {
  const { listed, paid, total, currency, ...figures } = figuresOf(order);
  return {
    ...{ id: order.id, email: order.email, billing_address: { first_name: order.name[0] } },
    ...{ created_at: order.placedAt, updated_at: order.updatedAt, cancelled_at: order.cancelledAt ?? null },
    ...{ currency: 'USD', presentment_currency: currency, taxes_included: order.isTaxIncluded },
    ...{ financial_status: figures.status, total_outstanding: dollars(figures.outstanding) },
    ...{
      total_price: dollars(total),
      current_total_price: dollars(figures.current),
      total_tip_received: dollars(order.tip),
    },
    ...{ subtotal_price: dollars(figures.subtotal), total_discounts: dollars(figures.discounts) },
    total_tax: dollars(figures.tax),
    total_price_set: { shop_money: { amount: dollars(total) }, presentment_money: { amount: paid(total) } },
    shipping_lines: order.shipping.map(({ price, isRemoved = false }) => ({
      ...{ price: dollars(listed(price)), is_removed: isRemoved, tax_lines: [{ price: dollars(price / 4) }] },
    })),
    line_items: order.lines.map((line) => ({
      ...{ id: line.id, product_id: line.product, quantity: line.quantity, current_quantity: line.current },
      ...{ price: dollars(listed(line.price, line)), gift_card: line.isGiftCard, total_discount: '0.00' },
      discount_allocations: line.discount ? [{ amount: dollars(listed(line.discount * line.quantity)) }] : [],
      tax_lines: [{ price: dollars(taxOn(line)) }],
    })),
    refunds: order.refunds.map((refund) => refundBody(order, refund)),
  };
}

export function disputeWebhooks({ id, dispute, versions }) {
  if (!dispute) return [];
  const { paid, currency } = figuresOf(versions[0]);
  const body = { id, order_id: id, amount: paid(dispute.amount), currency, initiated_at: dispute.openedAt };
  return [
    shopify('disputes/create', { ...body, status: 'needs_response', finalized_on: null }),
    shopify('disputes/update', { ...body, status: dispute.status, finalized_on: dispute.closedAt }),
  ];
}

export function webhooksOf(life) {
  const last = life.versions.at(-1);
  const edits = last.agreements.filter(({ reason }) => reason === 'ORDER_EDIT');
  const changed = (sales, sign) =>
    sales.filter(({ units }) => units * sign > 0).map(({ line, units }) => ({ id: line, delta: units * sign }));
  return [
    ...life.versions.map((order, nth) => shopify(nth ? 'orders/updated' : 'orders/create', orderBody(order))),
    ...last.refunds.map((refund) => shopify('refunds/create', refundBody(last, refund))),
    ...edits.map(({ id, at, sales }) => {
      const line_items = { additions: changed(sales, 1), removals: changed(sales, -1) };
      return shopify('orders/edited', { order_edit: { id, order_id: life.id, committed_at: at, line_items } });
    }),
    ...disputeWebhooks(life),
  ];
}

/** The order as it stands at the end of its life. */
export function orderNodeOf({ versions }) {
  const order = versions.at(-1);
  const { listed, lineOf, paid, currency, ...figures } = figuresOf(order);
  const bag = (cents) => ({
    shopMoney: { amount: dollars(cents) },
    presentmentMoney: { amount: paid(cents), currencyCode: currency },
  });
  const sale = (actionType, lineType, total, tax, discount) => ({
    ...{ actionType, lineType, totalAmount: bag(total), totalTaxAmount: bag(tax) },
    totalDiscountAmountBeforeTaxes: bag(discount),
  });
  const saleOf = ({ line: id, units, shipping }) => {
    const [line, action] = [lineOf(id), (units ?? shipping) < 0 ? 'RETURN' : 'ORDER'];
    if (!line) return sale(action, 'SHIPPING', shipping * 1.25, shipping / 4, 0);
    const type = line.isGiftCard ? 'GIFT_CARD' : 'PRODUCT';
    const amounts = sale(action, type, chargeFor(line, units), taxOn(line, units), line.discount * units);
    return { ...amounts, quantity: units, lineItem: { id: gid('LineItem', id) } };
  };
  return {
    ...{ id: gid('Order', order.id), email: order.email, test: false, taxesIncluded: order.isTaxIncluded },
    ...{ createdAt: order.placedAt, updatedAt: order.updatedAt, cancelledAt: order.cancelledAt },
    ...{ currencyCode: 'USD', presentmentCurrencyCode: currency, displayFinancialStatus: figures.status.toUpperCase() },
    edited: order.agreements.some(({ reason }) => reason === 'ORDER_EDIT'),
    ...{ originalTotalPriceSet: bag(figuresOf(versions[0]).total), totalPriceSet: bag(figures.total) },
    ...{ currentTotalPriceSet: bag(figures.current), totalOutstandingSet: bag(figures.outstanding) },
    ...{ subtotalPriceSet: bag(figures.subtotal), totalDiscountsSet: bag(figures.discounts) },
    ...{
      totalTaxSet: bag(figures.tax),
      totalShippingPriceSet: bag(figures.shipping),
      totalTipReceivedSet: bag(order.tip),
    },
    lineItems: order.lines.map((line) => ({
      ...{ id: gid('LineItem', line.id), product: { id: gid('Product', line.product) }, isGiftCard: line.isGiftCard },
      ...{ quantity: line.quantity, currentQuantity: line.current, totalDiscountSet: bag(0) },
      originalUnitPriceSet: bag(listed(line.price, line)),
      discountAllocations: line.discount ? [{ allocatedAmountSet: bag(listed(line.discount * line.quantity)) }] : [],
      taxLines: [{ priceSet: bag(taxOn(line)) }],
    })),
    refunds: order.refunds.map(({ id, at, lines, money, shipping, discrepancy }) => ({
      ...{ id: gid('Refund', id), createdAt: at, processedAt: at, duties: [] },
      transactions: money ? [{ kind: 'REFUND', status: 'SUCCESS', test: false, amountSet: bag(money) }] : [],
      refundLineItems: lines.map(({ line, units }) => ({
        ...{ quantity: units, lineItem: { id: gid('LineItem', line), isGiftCard: lineOf(line).isGiftCard } },
        subtotalSet: bag(listed(worthOf(lineOf(line), units), lineOf(line))),
        totalTaxSet: bag(taxOn(lineOf(line), units)),
      })),
      refundShippingLines: shipping ? [{ subtotalAmountSet: bag(shipping), taxAmountSet: bag(shipping / 4) }] : [],
      orderAdjustments: discrepancy ? [{ reason: 'REFUND_DISCREPANCY', amountSet: bag(discrepancy) }] : [],
    })),
    agreements: order.agreements.map(({ id, reason, at, sales }) => ({
      ...{ id: gid('SalesAgreement', id), reason, happenedAt: at, sales: sales.map(saleOf) },
    })),
  };
}

export function disputeNodesOf({ id, dispute, versions }) {
  if (!dispute) return [];
  const { paid, currency: currencyCode } = figuresOf(versions[0]);
  return {
    ...{ id: gid('ShopifyPaymentsDispute', id), order: { id: gid('Order', id) }, status: dispute.status.toUpperCase() },
    ...{ initiatedAt: dispute.openedAt, finalizedOn: dispute.closedAt, reasonDetails: { reason: 'FRAUDULENT' } },
    amount: { amount: paid(dispute.amount), currencyCode },
  };
}
