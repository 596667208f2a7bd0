import { RecordError } from '../../core/errors.ts';
import { isObject } from '../../core/values/json.ts';
import { lookUp } from '../../core/values/look-up.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import { anyObject, epochSeconds, flag, id, text } from '../../records/fields.ts';
import { object, read } from '../../records/reader.ts';
import type { Values } from '../../records/rules/rules.ts';
import { eventKey, type Mapped } from '../source.ts';
import { OBJECTS } from './objects.ts';
import type { MappingSettings } from './settings.ts';

/** The source that a record is loaded as, with its settings and the tenant's country. */
export interface StripeAccount {
  source: string;
  settings: MappingSettings;
  country: string | undefined;
}

const eventShape = object({
  id,
  type: id,
  created: epochSeconds,
  livemode: flag,
  api_version: text,
  data: object({ object: anyObject, previous_attributes: (input: unknown) => input }),
});

/** Whether a record gave no facts, as with a price that has no tiers or a discount on a single invoice. */
export function saysNothing(facts: Facts): boolean {
  return Object.values(facts).every((some) => !some?.length);
}

/** Maps an event, whether it was posted or read from the API. */
export function mapEvent(payload: Values, { source, settings, country }: StripeAccount): Mapped {
  if (payload.livemode === false && !settings.include_test) return { ignored: 'test_mode' };
  if (payload.object === 'v2.core.event') {
    const fix = "Set the event destination's payload style to Snapshot in Stripe.";
    throw new RecordError('thin_event', 'object', `This is a thin event, which does not carry its object. ${fix}`);
  }

  const { id, type, created, livemode, api_version, data } = read(eventShape, payload);
  const map = lookUp(OBJECTS, text(data.object.object) ?? '');
  // An upcoming invoice is a preview, and may have no id.
  if (!map || type === 'invoice.upcoming') return { ignored: 'unknown_topic' };

  // The key is not of the whole body, since `pending_webhooks` changes between attempts.
  const key = eventKey(`${source} ${type} ${id} ${created}`, JSON.stringify(data.object));
  const event = {
    source,
    country,
    type,
    created,
    apiVersion: api_version ?? '',
    isTest: livemode === false,
    linkOrders: settings.link_orders,
    previous: isObject(data.previous_attributes) ? data.previous_attributes : undefined,
  };
  const { facts, progress = '' } = map(data.object, event);
  if (saysNothing(facts)) return { ignored: 'unknown_topic' };
  return {
    key,
    // Events are dated in whole seconds. Within a second, whatever is further along in the object's life is the later.
    tiebreak: `${progress} ${type.endsWith('.created') ? 0 : type.endsWith('.deleted') ? 2 : 1}`,
    facts,
  };
}
