import { parseExactObject, parseObjectWithIds } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { parseInstant } from '../../core/values/time.ts';
import type { Source } from '../definition.ts';
import { eventKey } from '../source.ts';
import { isExtracted, readExtracted } from '../taps/extracted.ts';
import { requireShape } from './body-shape.ts';
import { clues } from './clues.ts';
import { shopifyCustomers } from './exported-customers.ts';
import { shopifyOrders } from './exported-orders.ts';
import { mapExtracted, recogniseShopify } from './extracted.ts';
import { STEPS, sample } from './set-up.ts';
import { type ShopifySettings, shopifySettings } from './settings.ts';
import { isTest, tiebreakOf } from './shapes.ts';
import { TOPICS } from './topics.ts';
import { webhook } from './webhook.ts';

export const shopify: Source<ShopifySettings> = {
  title: 'Shopify',
  settings: shopifySettings,
  webhook,
  loadTap: async () => (await import('./tap/index.ts')).shopifyTap,
  usualTap: { recognise: recogniseShopify },
  layouts: { shopify_orders: shopifyOrders, shopify_customers: shopifyCustomers },
  drift: 'nested',
  clues,
  topics: () => Object.keys(TOPICS),
  steps: () => STEPS,
  sample,

  map(record, { shop, include_test }, { country }) {
    const { source, topic, headers, body, received_at } = record;
    if (isExtracted(record)) return mapExtracted(readExtracted(record), { source, shop, include_test, country });

    // These topics hold lists of long ids, which have no key to mark them as ids, so every number is parsed exactly.
    const hasIdList = topic === 'customers/redact' || topic === 'customers/data_request';
    const payload = hasIdList ? parseExactObject(body) : parseObjectWithIds(body);
    const handler = lookUp(TOPICS, topic);
    if (!handler) return { ignored: 'unknown_topic' };
    if (!include_test && (isTest(payload) || headers['x-shopify-test'] === 'true')) return { ignored: 'test_mode' };
    // Privacy topics name the shop in the body, which unlike the header is signed.
    if (typeof payload.shop_domain === 'string' && payload.shop_domain.toLowerCase() !== shop) {
      return { ignored: 'other_shop' };
    }

    requireShape(topic, handler.fits, payload);

    const trigger = headers['x-shopify-triggered-at'] ?? '';
    const key = eventKey(`${source} ${topic} ${headers['x-shopify-webhook-id'] ?? trigger}`, body);
    const facts = handler.map(payload, { source, country, key, sentAt: parseInstant(trigger) ?? received_at });
    if (!facts) return { ignored: 'no_change' };
    return { key, tiebreak: tiebreakOf(trigger, handler.rank), facts };
  },
};
