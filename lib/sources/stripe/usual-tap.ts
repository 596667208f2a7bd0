import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { parseInstant } from '../../core/values/time.ts';
import type { Values } from '../../records/rules/rules.ts';
import type { Extracted } from '../taps/extracted.ts';

// How other people's taps, singer-io's above all, write Stripe's objects.

const STREAMS: Record<string, { object: string; id: RegExp }> = {
  charges: { object: 'charge', id: /^(?:ch|py)_/ },
  checkout_sessions: { object: 'checkout.session', id: /^cs_/ },
  customers: { object: 'customer', id: /^cus_/ },
  disputes: { object: 'dispute', id: /^(?:dp|du|pdp)_/ },
  events: { object: 'event', id: /^evt_/ },
  invoices: { object: 'invoice', id: /^in_/ },
  payment_intents: { object: 'payment_intent', id: /^pi_/ },
  refunds: { object: 'refund', id: /^(?:re|pyr)_/ },
  subscriptions: { object: 'subscription', id: /^sub_/ },
};

const TIME = /^(?:created|updated|start|end|start_date|trial_end|current_period_end|cancel_at|ended_at|paid_at)$/;
/** The objects within which a mapper reads a time or a list. */
const NESTED = /^(?:data|object|previous_attributes|items|refunds|status_transitions|discounts?|source|coupon)$/;

export function isFromStripe({ stream, record }: Extracted): boolean {
  const expected = lookUp(STREAMS, stream);
  if (!expected || record.object !== expected.object || !expected.id.test(String(record.id))) return false;
  // A refund has no livemode, and nor has the stub of a deleted object.
  return typeof record.livemode === 'boolean' || record.object === 'refund' || record.deleted === true;
}

/** Undoes what a tap did to an object: times made ISO text, lists unwrapped, and items cut down to their ids. */
export function asStripeSent(record: Values): Values {
  const sent = Object.fromEntries(Object.entries(record).map(([name, value]) => [name, restore(name, value)]));
  if (Array.isArray(sent.refunds)) sent.refunds = { data: sent.refunds.filter(isObject) };
  if (Array.isArray(sent.items))
    sent.items = sent.items.every(isObject) ? { data: sent.items } : namedItems(sent.items, sent);
  return sent;
}

function restore(name: string, value: unknown): unknown {
  if (typeof value === 'string' && TIME.test(name)) {
    const instant = parseInstant(value);
    return instant ? Date.parse(instant) / 1000 : value;
  }
  if (!NESTED.test(name)) return value;
  if (Array.isArray(value)) return value.map((item) => (isObject(item) ? asStripeSent(item) : item));
  return isObject(value) ? asStripeSent(value) : value;
}

/** A subscription to a single price repeats it as `plan`. The items of any other are in `subscription_items`. */
function namedItems(ids: unknown[], { plan, quantity }: Values): Values {
  return isObject(plan) && ids.length === 1 ? { data: [{ id: ids[0], quantity, plan }] } : { ids };
}
