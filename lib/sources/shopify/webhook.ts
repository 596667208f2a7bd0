import { randomUUID } from 'node:crypto';
import { TributaryError } from '../../core/errors.ts';
import { anyMatch, hmac } from '../../core/signatures/hmac.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Webhook } from '../webhook.ts';
import type { ShopifySettings } from './settings.ts';

/** A webhook's stream, by its whole topic or else by what comes before the slash. */
const STREAMS: Record<string, string> = {
  'customers/data_request': 'privacy',
  'customers/redact': 'privacy',
  'customer.tags_added': 'customers',
  'customer.tags_removed': 'customers',
  'shop/redact': 'privacy',
  checkouts: 'checkouts',
  customers: 'customers',
  customers_email_marketing_consent: 'customers',
  customers_marketing_consent: 'customers',
  disputes: 'disputes',
  inventory_levels: 'inventory',
  orders: 'orders',
  products: 'products',
  refunds: 'refunds',
};

const KEPT_HEADERS = ['topic', 'shop-domain', 'api-version', 'webhook-id', 'event-id', 'triggered-at', 'test'].map(
  (name) => `x-shopify-${name}`,
);

function signShopify(body: string | Buffer, secret: string): string {
  return hmac('sha256', secret, body).toString('base64');
}

export const webhook: Webhook<ShopifySettings> = {
  verify({ headers, body }, secrets, { shop }) {
    const signature = headers['x-shopify-hmac-sha256'];
    if (!signature) return 'The X-Shopify-Hmac-Sha256 header is missing.';
    const expected = secrets.map((secret) => signShopify(body, secret));
    if (!anyMatch([signature], expected)) return "X-Shopify-Hmac-Sha256 matches none of this source's secrets.";
    // An app's secret signs for every shop that installs the app.
    if (headers['x-shopify-shop-domain']?.toLowerCase() !== shop) {
      return 'X-Shopify-Shop-Domain is not the shop that this source is configured for.';
    }
    return undefined;
  },

  async sign(body, secret, { shop }, { topic, now }) {
    if (!topic)
      throw new TributaryError('missing_topic', 'A Shopify webhook needs its topic. Add, say, --topic orders/create');
    return {
      'x-shopify-hmac-sha256': signShopify(body, secret),
      'x-shopify-topic': topic,
      'x-shopify-shop-domain': shop,
      'x-shopify-api-version': '2026-10',
      'x-shopify-webhook-id': randomUUID(),
      'x-shopify-triggered-at': now.toISOString(),
    };
  },

  describe({ headers }) {
    const topic = headers['x-shopify-topic'] ?? '';
    const stream = lookUp(STREAMS, topic) ?? lookUp(STREAMS, topic.split('/')[0]) ?? 'other';
    return { stream, topic, headers: KEPT_HEADERS };
  },
};
