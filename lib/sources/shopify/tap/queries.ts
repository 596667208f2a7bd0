// Shopify prices a query before it runs, at a point for each object with every connection taken as full, and allows
// 1,000 points. The page sizes here follow from that. What does not fit on a parent's page is asked for afterwards.

export const API_VERSION = '2026-10';

/** A connection within a node. */
export interface Connection {
  name: string;
  fields: string;
  /** How many items come with the parent, and how many on each page after that. */
  inline: number;
  pageSize: number;
}

export interface Resource {
  /** The root field that finds the resource by its id. */
  name: string;
  fields: string;
  connections: Connection[];
}

export interface StreamResource extends Resource {
  pageSize: number;
}

const AMOUNT = '{ shopMoney { amount } }';
const ADDRESS = '{ firstName lastName company address1 city province provinceCode zip country countryCodeV2 phone }';
const CONSENT = 'marketingState marketingOptInLevel marketingUpdatedAt';
const PERSON = `id createdAt updatedAt firstName lastName defaultAddress ${ADDRESS}
  defaultEmailAddress { emailAddress ${CONSENT} } defaultPhoneNumber { phoneNumber ${CONSENT} }`;

const LINE = `id sku title quantity currentQuantity isGiftCard product { id } variant { id }
  originalUnitPriceSet ${AMOUNT} totalDiscountSet ${AMOUNT}
  discountAllocations { allocatedAmountSet ${AMOUNT} } taxLines { priceSet ${AMOUNT} }`;

const ORDER = `id name createdAt processedAt updatedAt cancelledAt displayFinancialStatus displayFulfillmentStatus test
  email phone customerAcceptsMarketing billingAddress ${ADDRESS} customer { ${PERSON} }
  shippingAddress { firstName lastName phone countryCodeV2 }
  currencyCode presentmentCurrencyCode taxesIncluded totalPriceSet { shopMoney { amount } presentmentMoney { amount } }
  currentTotalPriceSet ${AMOUNT} subtotalPriceSet ${AMOUNT} totalDiscountsSet ${AMOUNT} totalTaxSet ${AMOUNT}
  totalShippingPriceSet ${AMOUNT} totalTipReceivedSet ${AMOUNT} totalOutstandingSet ${AMOUNT}
  edited originalTotalPriceSet ${AMOUNT} refunds { id }`;

/** Orders come last, so that a missing scope for old orders holds up nothing else. */
export const STREAMS = {
  customers: {
    name: 'customer',
    fields: `${PERSON} tags numberOfOrders amountSpent { amount currencyCode }`,
    connections: [],
    pageSize: 150,
  },
  products: {
    name: 'product',
    fields: 'id updatedAt title vendor productType status',
    connections: [{ name: 'variants', fields: 'id title sku price inventoryItem { id }', inline: 10, pageSize: 250 }],
    pageSize: 35,
  },
  orders: {
    name: 'order',
    fields: ORDER,
    connections: [{ name: 'lineItems', fields: LINE, inline: 5, pageSize: 60 }],
    pageSize: 10,
  },
} satisfies Record<string, StreamResource>;

/** Refunds are asked for separately. Few orders have any, so they are not priced into every page of orders. */
export const REFUND: Resource = {
  name: 'refund',
  fields: `id createdAt processedAt duties { amountSet ${AMOUNT} }`,
  connections: [
    {
      name: 'transactions',
      fields: 'kind status test amountSet { presentmentMoney { amount currencyCode } }',
      inline: 5,
      pageSize: 100,
    },
    {
      name: 'refundLineItems',
      fields: `quantity subtotalSet ${AMOUNT} totalTaxSet ${AMOUNT} lineItem { id isGiftCard }`,
      inline: 10,
      pageSize: 100,
    },
    {
      name: 'refundShippingLines',
      fields: `subtotalAmountSet ${AMOUNT} taxAmountSet ${AMOUNT}`,
      inline: 2,
      pageSize: 100,
    },
    { name: 'orderAdjustments', fields: `reason amountSet ${AMOUNT}`, inline: 5, pageSize: 100 },
  ],
};

const SALE = `actionType lineType quantity totalAmount ${AMOUNT} totalTaxAmount ${AMOUNT}
  totalDiscountAmountBeforeTaxes ${AMOUNT} ... on ProductSale { lineItem { id } } ... on GiftCardSale { lineItem { id } }`;

export const SALES_PER_PAGE = 10;
export const AGREEMENT_QUERY = `query ($id: ID!, $after: String, $first: Int!, $salesAfter: String) {
  order(id: $id) { agreements(first: 1, after: $after) ${pageOf(
    `id reason happenedAt sales(first: $first, after: $salesAfter) ${pageOf(SALE)}`,
  )} } }`;

export const DISPUTES_PER_PAGE = 100;
export const DISPUTES_QUERY = `query ($first: Int!, $after: String) { disputes(first: $first, after: $after) ${pageOf(
  'id initiatedAt finalizedOn status reasonDetails { reason } amount { amount currencyCode } order { id }',
)} }`;

export const SCOPES_QUERY = 'query { currentAppInstallation { accessScopes { handle } } }';

export function listQuery(name: string, stream: StreamResource, sortKey: 'UPDATED_AT' | 'ID'): string {
  return `query ($first: Int!, $after: String, $query: String!) {
    ${name}(first: $first, after: $after, query: $query, sortKey: ${sortKey}) ${pageOf(selectionOf(stream))} }`;
}

export function nodeQuery(resource: Resource): string {
  return `query ($id: ID!) { ${resource.name}(id: $id) { ${selectionOf(resource)} } }`;
}

export function connectionQuery(parent: Resource, { name, fields }: Connection): string {
  return `query ($id: ID!, $first: Int!, $after: String) {
    ${parent.name}(id: $id) { ${name}(first: $first, after: $after) ${pageOf(fields)} } }`;
}

function selectionOf({ fields, connections }: Resource): string {
  return [fields, ...connections.map((one) => `${one.name}(first: ${one.inline}) ${pageOf(one.fields)}`)].join(' ');
}

function pageOf(fields: string): string {
  return `{ nodes { ${fields} } pageInfo { hasNextPage endCursor } }`;
}
