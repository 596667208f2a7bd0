import { day } from '../../../support/webhooks.ts';

// The same customer, product and order, as GraphQL gives them and as webhooks and REST do.

export const gid = (type, id) => `gid://shopify/${type}/${id}`;
export const ORDER_ID = 820982911946154508n;

/** The shop counts in dollars, and the buyer paid in euros. */
export const bag = (amount, paid = '999.0') => ({
  shopMoney: { amount, currencyCode: 'USD' },
  presentmentMoney: { amount: paid, currencyCode: 'EUR' },
});
const set = (amount, paid) => ({ shop_money: { amount }, presentment_money: { amount: paid } });
const identified = (type, id) => ({ id, admin_graphql_api_id: gid(type, id) });

export const customerNode = (id = 7, fields = {}) => ({
  id: gid('Customer', id),
  createdAt: day(1),
  updatedAt: day(2),
  firstName: 'Ann',
  lastName: 'Lee',
  tags: ['vip', 'trade'],
  numberOfOrders: '1',
  amountSpent: { amount: '88.0', currencyCode: 'USD' },
  defaultAddress: { address1: '1 Main St', city: 'Austin', provinceCode: 'TX', zip: '78701', countryCodeV2: 'US' },
  defaultEmailAddress: {
    emailAddress: 'ann@example.com',
    marketingState: 'SUBSCRIBED',
    marketingOptInLevel: 'SINGLE_OPT_IN',
    marketingUpdatedAt: day(1),
  },
  defaultPhoneNumber: { phoneNumber: '+14155552671', marketingState: 'UNSUBSCRIBED', marketingUpdatedAt: day(2) },
  ...fields,
});

export const customerResource = () => ({
  ...identified('Customer', 7),
  created_at: day(1),
  updated_at: '2026-03-02T07:00:00-05:00',
  first_name: 'Ann',
  last_name: 'Lee',
  email: 'ann@example.com',
  phone: '+14155552671',
  tags: 'vip, trade',
  orders_count: 1,
  total_spent: '88.0',
  default_address: { address1: '1 Main St', city: 'Austin', province_code: 'TX', zip: '78701', country_code: 'US' },
  email_marketing_consent: { state: 'subscribed', opt_in_level: 'single_opt_in', consent_updated_at: day(1) },
  sms_marketing_consent: { state: 'unsubscribed', consent_updated_at: day(2) },
});

export const variantNode = (id) => ({
  ...{ id: gid('ProductVariant', id), title: 'Blue', sku: 'MUG', price: '50.00' },
  inventoryItem: { id: gid('InventoryItem', 9) },
});

export const productNode = (fields = {}) => ({
  ...{ id: gid('Product', 3), updatedAt: day(1), title: 'Mug', vendor: 'Acme', productType: 'Cups', status: 'ACTIVE' },
  variants: [variantNode(4)],
  ...fields,
});

export const productResource = () => ({
  ...identified('Product', 3),
  ...{ updated_at: day(1), title: 'Mug', vendor: 'Acme', product_type: 'Cups', status: 'active' },
  variants: [{ id: 4, title: 'Blue', sku: 'MUG', price: '50.00', inventory_item_id: 9 }],
});

export const lineNode = (id, fields = {}) => ({
  ...{ id: gid('LineItem', id), sku: 'MUG', title: 'Mug', quantity: 2, currentQuantity: 1, isGiftCard: false },
  product: { id: gid('Product', 3) },
  variant: { id: gid('ProductVariant', 4) },
  originalUnitPriceSet: bag('50.0'),
  totalDiscountSet: bag('0.0'),
  discountAllocations: [{ allocatedAmountSet: bag('10.0') }],
  taxLines: [{ priceSet: bag('6.0') }, { priceSet: bag('2.0') }],
  ...fields,
});

export const refundNode = (id = 21, fields = {}) => ({
  id: gid('Refund', id),
  createdAt: day(3),
  processedAt: day(3),
  transactions: [
    { kind: 'REFUND', status: 'FAILURE', test: false, amountSet: bag('40.0', '32.0') },
    { kind: 'REFUND', status: 'SUCCESS', test: false, amountSet: bag('40.0', '32.0') },
  ],
  refundShippingLines: [{ subtotalAmountSet: bag('1.0'), taxAmountSet: bag('0.0') }],
  refundLineItems: [{ quantity: 1, subtotalSet: bag('45.0'), totalTaxSet: bag('4.0'), lineItem: lineNode(11) }],
  orderAdjustments: [{ reason: 'DAMAGE', amountSet: bag('9.0') }],
  ...fields,
});

export const refundResource = () => ({
  ...identified('Refund', 21),
  order_id: ORDER_ID,
  created_at: day(3),
  processed_at: day(3),
  transactions: [
    { kind: 'refund', status: 'failure', amount: '32.00', currency: 'EUR' },
    { kind: 'refund', status: 'success', amount: '32.00', currency: 'EUR' },
  ],
  refund_line_items: [{ line_item_id: 11, quantity: 1, subtotal: 45, total_tax: 4, line_item: { gift_card: false } }],
  order_adjustments: [
    { kind: 'refund_discrepancy', amount: '9.00' },
    { kind: 'shipping_refund', amount: '-1.00' },
  ],
});

export const orderNode = (id = ORDER_ID, fields = {}) => ({
  ...{ id: gid('Order', id), name: '#1001', createdAt: day(2), processedAt: day(2), updatedAt: day(3), test: false },
  ...{ displayFinancialStatus: 'PARTIALLY_REFUNDED', displayFulfillmentStatus: 'PARTIALLY_FULFILLED' },
  ...{ email: 'ann@example.com', currencyCode: 'USD', presentmentCurrencyCode: 'EUR', taxesIncluded: false },
  customer: customerNode(),
  totalPriceSet: bag('128.0', '102.4'),
  currentTotalPriceSet: bag('79.0'),
  subtotalPriceSet: bag('115.0'),
  totalDiscountsSet: bag('10.0'),
  totalTaxSet: bag('8.0'),
  totalShippingPriceSet: bag('5.0'),
  lineItems: [
    lineNode(11),
    lineNode(12, {
      ...{ sku: null, title: 'Gift card', quantity: 1, isGiftCard: true, product: null, variant: null },
      ...{ originalUnitPriceSet: bag('25.0'), discountAllocations: [], taxLines: [] },
    }),
  ],
  refunds: [refundNode()],
  ...fields,
});

export const orderResource = (fields = {}) => ({
  ...identified('Order', ORDER_ID),
  ...{ name: '#1001', created_at: day(2), processed_at: day(2), updated_at: day(3), test: false },
  ...{ financial_status: 'partially_refunded', fulfillment_status: 'partial' },
  ...{ email: 'ann@example.com', currency: 'USD', presentment_currency: 'EUR', taxes_included: false },
  ...{ total_price: '128.00', current_total_price: '79.00', subtotal_price: '115.00' },
  ...{ total_discounts: '10.00', total_tax: '8.00' },
  customer: customerResource(),
  total_price_set: set('128.00', '102.40'),
  total_shipping_price_set: set('5.00', '4.00'),
  line_items: [
    {
      ...{ id: 11, sku: 'MUG', title: 'Mug', quantity: 2, current_quantity: 1, gift_card: false },
      ...{ product_id: 3, variant_id: 4, price: '50.00', total_discount: '0.00' },
      discount_allocations: [{ amount: '10.00' }],
      tax_lines: [{ price: '6.00' }, { price: '2.00' }],
    },
    {
      ...{ id: 12, title: 'Gift card', quantity: 1, current_quantity: 1, gift_card: true },
      ...{ price: '25.00', total_discount: '0.00', discount_allocations: [], tax_lines: [] },
    },
  ],
  refunds: [refundResource()],
  ...fields,
});
