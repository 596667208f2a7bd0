import { refer } from '../../core/config/refer.ts';
import { parseObject } from '../../core/values/json.ts';
import type { Source } from '../definition.ts';
import { sourcesOfType } from '../home.ts';
import { isExtracted, readExtracted, readMessage } from '../taps/extracted.ts';
import { mapEvent } from './event.ts';
import { stripePayments } from './exported-payments.ts';
import { mapExtracted, recogniseStripe, stripeTermsIn } from './extracted.ts';
import { SAMPLE, STEPS, TOPICS } from './set-up.ts';
import { type StripeSettings, stripeSettings } from './settings.ts';
import { webhook } from './webhook.ts';

export const stripe: Source<StripeSettings> = {
  title: 'Stripe',
  settings: stripeSettings,
  problems: ({ link_orders }, tenant) =>
    link_orders
      ? refer(['link_orders', 'source'], link_orders.source, 'Shopify source', sourcesOfType(tenant, 'shopify'))
      : [],
  webhook,
  loadTap: async () => (await import('./tap/index.ts')).stripeTap,
  usualTap: { recognise: recogniseStripe, factsIn: stripeTermsIn },
  layouts: { stripe_payments: stripePayments },
  isRevenue: ({ revenue }) => revenue,
  drift: 'nested',
  topics: () => TOPICS,
  steps: () => STEPS,
  sample: () => ({ body: JSON.stringify(SAMPLE) }),

  map(record, settings, { country }) {
    const account = { source: record.source, settings, country };
    if (!isExtracted(record)) return mapEvent(parseObject(record.body), account);
    const message = readMessage(record);
    return mapExtracted(readExtracted(record, message), account, message);
  },
};
