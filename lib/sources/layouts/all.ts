import { customers } from './customers.ts';
import { events } from './events.ts';
import type { Layout } from './layout.ts';
import { mailchimpAudience } from './mailchimp.ts';
import { orders } from './orders.ts';

/** The providers' layouts, and then the general ones. A file has the first that it fits. The name is its raw records' topic. */
export function layoutsOf(providers: Record<string, { layouts?: Record<string, Layout> }>): Record<string, Layout> {
  const exported = Object.entries(providers).flatMap(([provider, { layouts = {} }]) =>
    Object.entries(layouts).map(([name, layout]) => [name, { ...layout, provider }]),
  );
  return { ...Object.fromEntries(exported), mailchimp_audience: mailchimpAudience, events, orders, customers };
}
