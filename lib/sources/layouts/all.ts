import { customers } from './customers.ts';
import { events } from './events.ts';
import type { Layout } from './layout.ts';
import { mailchimpAudience } from './mailchimp.ts';
import { orders } from './orders.ts';

/**
 * The providers' layouts, and then the general ones, by the name that is their raw records' topic. A file is read with
 * the first layout that it fits.
 */
export function layoutsOf(providers: Record<string, { layouts?: Record<string, Layout> }>): Record<string, Layout> {
  const exported = Object.entries(providers).flatMap(([provider, { layouts = {} }]) =>
    Object.entries(layouts).map(([name, layout]) => [name, { ...layout, provider }]),
  );
  return { ...Object.fromEntries(exported), mailchimp_audience: mailchimpAudience, events, orders, customers };
}
