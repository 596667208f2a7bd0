// Enough GraphQL to refuse and to price a query as Shopify does, over part of the Admin API's schema for 2026-10.

const fields = (scalars, objects = {}) => ({
  ...Object.fromEntries(scalars.match(/\w+/g)?.map((name) => [name, null]) ?? []),
  ...objects,
});
const bags = (names) => Object.fromEntries(names.split(' ').map((name) => [name, 'MoneyBag']));
const connections = (...types) =>
  Object.fromEntries(types.map((type) => [`${type}Connection`, { nodes: type, pageInfo: 'PageInfo' }]));
const CONSENT = 'marketingState marketingOptInLevel marketingUpdatedAt';

/** A field's value is the name of its type, or null for a scalar. */
export const TYPES = {
  QueryRoot: {
    customers: 'CustomerConnection',
    orders: 'OrderConnection',
    products: 'ProductConnection',
    disputes: 'ShopifyPaymentsDisputeConnection',
    order: 'Order',
    product: 'Product',
    refund: 'Refund',
    currentAppInstallation: 'AppInstallation',
  },
  ...connections('Customer', 'Order', 'Product', 'ProductVariant', 'LineItem'),
  ...connections('RefundLineItem', 'OrderTransaction', 'OrderAdjustment', 'RefundShippingLine'),
  ...connections('SalesAgreement', 'Sale', 'ShopifyPaymentsDispute'),
  PageInfo: fields('hasNextPage endCursor'),
  AppInstallation: { accessScopes: 'AccessScope' },
  AccessScope: fields('handle'),
  MoneyBag: { shopMoney: 'MoneyV2', presentmentMoney: 'MoneyV2' },
  MoneyV2: fields('amount currencyCode'),
  MailingAddress: fields(
    'firstName lastName company address1 city province provinceCode zip country countryCodeV2 phone',
  ),
  Customer: fields('id createdAt updatedAt firstName lastName tags numberOfOrders', {
    amountSpent: 'MoneyV2',
    defaultAddress: 'MailingAddress',
    defaultEmailAddress: 'CustomerEmailAddress',
    defaultPhoneNumber: 'CustomerPhoneNumber',
  }),
  CustomerEmailAddress: fields(`emailAddress ${CONSENT}`),
  CustomerPhoneNumber: fields(`phoneNumber ${CONSENT}`),
  Order: fields(
    `id name createdAt processedAt updatedAt cancelledAt displayFinancialStatus displayFulfillmentStatus test email
     phone currencyCode presentmentCurrencyCode taxesIncluded edited customerAcceptsMarketing`,
    {
      ...bags(
        'totalPriceSet currentTotalPriceSet subtotalPriceSet totalDiscountsSet totalTaxSet totalShippingPriceSet',
      ),
      ...bags('originalTotalPriceSet totalTipReceivedSet totalOutstandingSet'),
      agreements: 'SalesAgreementConnection',
      billingAddress: 'MailingAddress',
      shippingAddress: 'MailingAddress',
      customer: 'Customer',
      lineItems: 'LineItemConnection',
      refunds: 'Refund',
    },
  ),
  LineItem: fields('id sku title quantity currentQuantity isGiftCard', {
    ...bags('originalUnitPriceSet totalDiscountSet'),
    product: 'Product',
    variant: 'ProductVariant',
    discountAllocations: 'DiscountAllocation',
    taxLines: 'TaxLine',
  }),
  DiscountAllocation: bags('allocatedAmountSet'),
  TaxLine: bags('priceSet'),
  Refund: fields('id createdAt processedAt', {
    transactions: 'OrderTransactionConnection',
    refundLineItems: 'RefundLineItemConnection',
    refundShippingLines: 'RefundShippingLineConnection',
    orderAdjustments: 'OrderAdjustmentConnection',
    duties: 'RefundDuty',
  }),
  RefundShippingLine: bags('subtotalAmountSet taxAmountSet'),
  RefundDuty: bags('amountSet'),
  SalesAgreement: fields('id reason happenedAt', { sales: 'SaleConnection' }),
  Sale: fields('actionType lineType quantity', bags('totalAmount totalTaxAmount totalDiscountAmountBeforeTaxes')),
  ProductSale: { lineItem: 'LineItem' },
  GiftCardSale: { lineItem: 'LineItem' },
  ShopifyPaymentsDispute: fields('id initiatedAt finalizedOn status', {
    amount: 'MoneyV2',
    order: 'Order',
    reasonDetails: 'ShopifyPaymentsDisputeReasonDetails',
  }),
  ShopifyPaymentsDisputeReasonDetails: fields('reason'),
  OrderTransaction: fields('kind status test', bags('amountSet')),
  RefundLineItem: { quantity: null, ...bags('subtotalSet totalTaxSet'), lineItem: 'LineItem' },
  OrderAdjustment: fields('reason', bags('amountSet')),
  Product: fields('id updatedAt title vendor productType status', { variants: 'ProductVariantConnection' }),
  ProductVariant: fields('id title sku price', { inventoryItem: 'InventoryItem' }),
  InventoryItem: fields('id'),
};

export class Refusal extends Error {}

/** The root's fields, each as `{ name, args, isConnection, children }`. */
export function parseQuery(query, variables) {
  const tokens = query.slice(query.indexOf('{')).match(/[$\w]+|[{}():]|\.{3}/g);
  const names = (text) => [...new Set(text.match(/\$\w+/g))].sort().join();
  if (names(query.slice(0, query.indexOf('{'))) !== names(tokens.join(' '))) throw new Refusal('variableNotDefined');

  function selection(type) {
    const chosen = [];
    for (tokens.shift(); tokens[0] !== '}'; ) {
      if (tokens[0] === '...') {
        chosen.push(...selection(tokens.splice(0, 3)[2]));
        continue;
      }
      const field = { name: tokens.shift(), args: {} };
      const child = TYPES[type][field.name];
      if (child === undefined) throw new Refusal('undefinedField');
      if (tokens[0] === '(') {
        for (tokens.shift(); tokens[0] !== ')'; ) {
          const [name, , value] = tokens.splice(0, 3);
          field.args[name] = value.startsWith('$') ? variables[value.slice(1)] : Number(value) || value;
        }
        tokens.shift();
      }
      if (Boolean(child) !== (tokens[0] === '{')) throw new Refusal('selectionMismatch');
      field.isConnection = child?.endsWith('Connection');
      if (field.isConnection && !(field.args.first >= 1 && field.args.first <= 250)) throw new Refusal('BAD_REQUEST');
      chosen.push({ ...field, children: child && selection(child) });
    }
    tokens.shift();
    return chosen;
  }
  return selection('QueryRoot');
}

/** A scalar is free, an object costs 1, and a connection 2 and as many nodes as were asked for. */
export function priceOf(selection) {
  return selection.reduce((total, { children, isConnection, args }) => {
    if (!children) return total;
    const nodes = children.filter(({ name }) => name === 'nodes');
    return total + (isConnection ? 2 + args.first * priceOf(nodes) : 1 + priceOf(children));
  }, 0);
}
