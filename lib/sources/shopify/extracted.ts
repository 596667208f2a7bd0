import { lookUp } from '../../core/values/look-up.ts';
import { homeOf } from '../home.ts';
import { eventKey, type Mapped, type TenantSettings } from '../source.ts';
import type { Extracted, Recogniser } from '../taps/extracted.ts';
import { mapProduct } from './catalog.ts';
import { mapCheckout } from './checkout.ts';
import { mapCustomer } from './customer.ts';
import { mapDispute } from './dispute.ts';
import { checkoutPayload, customerPayload } from './graphql/customer.ts';
import type { Node } from './graphql/nodes.ts';
import { disputePayload, orderPayload, refundPayload } from './graphql/order.ts';
import { productPayload } from './graphql/product.ts';
import { mapOrder } from './order.ts';
import { mapRefund } from './refund.ts';
import type { ShopifySettings } from './settings.ts';
import { isTest, type Mapper, tiebreakOf } from './shapes.ts';

interface Stream {
  /** The resource's type, as its global ids write it. */
  type: string;
  map: Mapper;
  fromGraphql(node: Node): Node;
  /** A field that the resource has in REST, and in GraphQL, and that a mere reference to the resource would lack. */
  marks: [string, string];
}

const refunds: Stream = { type: 'Refund', map: mapRefund, fromGraphql: refundPayload, marks: ['order_id', 'order'] };

const STREAMS: Record<string, Stream> = {
  abandoned_checkouts: {
    type: 'AbandonedCheckout',
    map: mapCheckout,
    fromGraphql: checkoutPayload,
    marks: ['token', 'totalPriceSet'],
  },
  customers: { type: 'Customer', map: mapCustomer, fromGraphql: customerPayload, marks: ['updated_at', 'updatedAt'] },
  disputes: {
    type: 'ShopifyPaymentsDispute',
    map: mapDispute,
    fromGraphql: disputePayload,
    marks: ['initiated_at', 'initiatedAt'],
  },
  order_refunds: refunds,
  orders: { type: 'Order', map: mapOrder, fromGraphql: orderPayload, marks: ['total_price', 'totalPriceSet'] },
  products: { type: 'Product', map: mapProduct, fromGraphql: productPayload, marks: ['product_type', 'productType'] },
  refunds,
};

/** Outranks every webhook topic, since a record that a tap reads shows all that has happened until then. */
const RANK = 9;

/** The source that a record is loaded as. */
interface Home extends Partial<Pick<ShopifySettings, 'shop' | 'include_test'>> {
  source: string;
  country: string | undefined;
}

/** Maps a tap's record as its webhook is mapped. The REST API's resources already have the webhooks' shape. */
export function mapExtracted({ stream, record, extracted_at }: Extracted, home: Home): Mapped {
  const { source, country, shop, include_test } = home;
  const known = lookUp(STREAMS, stream);
  if (!known) return { ignored: 'unknown_topic' };
  if (shop && (shopOf(record) ?? shop) !== shop) return { ignored: 'other_shop' };
  const payload = isGlobalId(record.id, known) ? known.fromGraphql(record) : record;
  if (!include_test && isTest(payload)) return { ignored: 'test_mode' };

  const key = eventKey(`${source} singer/${stream}`, JSON.stringify(record));
  const facts = known.map(payload, { source, country, key, sentAt: extracted_at });
  return facts ? { key, tiebreak: tiebreakOf(extracted_at, RANK), facts } : { ignored: 'no_change' };
}

export const recogniseShopify: Recogniser = (extracted, raw, tenant, sameAs) => {
  const known = lookUp(STREAMS, extracted.stream);
  if (!known || !isShopifys(extracted.record, known)) return undefined;

  const source = homeShop(extracted.record, tenant, sameAs) ?? raw.source;
  const { shop, include_test } = settingsOf(tenant, source) ?? {};
  const mapped = mapExtracted(extracted, { source, shop, include_test, country: tenant.country });
  return 'ignored' in mapped ? mapped : { ...mapped, source };
};

function isShopifys(record: Node, stream: Stream): boolean {
  const [inRest, inGraphql] = stream.marks;
  if (isGlobalId(record.id, stream)) return inGraphql in record;
  if (!(inRest in record)) return false;
  // A checkout has no global id in REST.
  const isCheckout = /\/checkouts\/.+\/recover\b/.test(String(record.abandoned_checkout_url));
  return isGlobalId(record.admin_graphql_api_id, stream) || shopOf(record) !== undefined || isCheckout;
}

function isGlobalId(id: unknown, { type }: Stream): boolean {
  return typeof id === 'string' && id.startsWith(`gid://shopify/${type}/`);
}

/** singer-io's tap names the shop in every record. */
function shopOf({ _sdc_shop_myshopify_domain: shop }: Node): string | undefined {
  return typeof shop === 'string' ? shop.toLowerCase() : undefined;
}

/** A record that names its shop never joins another shop's source. */
function homeShop(record: Node, tenant: TenantSettings, sameAs: string | undefined): string | undefined {
  const shop = shopOf(record);
  const sources = Object.entries(tenant.sources).filter(([name]) => !shop || settingsOf(tenant, name)?.shop === shop);
  return homeOf({ ...tenant, sources: Object.fromEntries(sources) }, 'shopify', sameAs)?.source;
}

function settingsOf({ sources }: TenantSettings, source: string): ShopifySettings | undefined {
  return sources[source]?.type === 'shopify' ? (sources[source] as ShopifySettings) : undefined;
}
