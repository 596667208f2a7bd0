import { lookUp } from '../../core/values/look-up.ts';
import type { Facts } from '../../records/facts/kinds.ts';
import { text } from '../../records/fields.ts';
import { object, read } from '../../records/reader.ts';
import type { Values } from '../../records/rules/rules.ts';
import { homeOf, homeSource } from '../home.ts';
import { eventKey, type Mapped, type RawRecord, type TenantSettings } from '../source.ts';
import type { Extracted, Recogniser } from '../taps/extracted.ts';
import { mapCoupon } from './discount.ts';
import { mapEvent, type StripeAccount, saysNothing } from './event.ts';
import { OBJECTS } from './objects.ts';
import { mapPlan, mapPrice } from './price.ts';
import type { StripeSettings } from './settings.ts';
import { type Mapper, time } from './shapes.ts';
import { mapSubscriptionItem } from './subscription-item.ts';
import { asStripeSent, isFromStripe } from './usual-tap.ts';

/** What the built-in tap writes beside `record`, because an event says it and a listed object may not. */
export interface Provenance {
  api_version?: unknown;
  livemode?: unknown;
}

const createdShape = object({ created: time });

/** Maps an event, or an object as it stood when it was listed. */
export function mapExtracted(
  { record, extracted_at }: Extracted,
  account: StripeAccount,
  provenance: Provenance,
): Mapped {
  if (record.object === 'event') return mapEvent(record, account);
  const { source, settings, country } = account;
  const isTest = (record.livemode ?? provenance.livemode) === false;
  if (isTest && !settings.include_test) return { ignored: 'test_mode' };
  const map = lookUp(OBJECTS, text(record.object) ?? '');
  if (!map) return { ignored: 'unknown_topic' };

  // The key leaves out the time, so that an object which is read again unchanged is a duplicate.
  const key = eventKey(`${source} listed`, JSON.stringify(record));
  const created = read(createdShape, { created: record.created }).created ?? extracted_at;
  const apiVersion = text(provenance.api_version) ?? '';
  const { facts, progress = '' } = map(record, {
    source,
    country,
    type: `${record.object}.${record.deleted === true ? 'deleted' : 'listed'}`,
    // An object does not say when it last changed, so it is dated by when it was read. That is rounded down, since
    // events count whole seconds and an event of the same second may be newer.
    created: extracted_at.replace(/\.\d+Z$/, '.000Z'),
    // API versions are named by date, and an object cannot have been made under a version that came out after it.
    apiVersion: [created, apiVersion].sort()[0] as string,
    isTest,
    linkOrders: settings.link_orders,
  });
  if (saysNothing(facts)) return { ignored: 'unknown_topic' };
  // Inferred traits are dated by the object's creation: the name on an old charge is old, however lately it was read.
  const traits = facts.traits?.map((trait) => (trait.is_inferred ? { ...trait, as_of: created } : trait));
  return { key, tiebreak: `${progress} 0`, facts: { ...facts, traits } };
}

export const recogniseStripe: Recogniser = (extracted, raw, tenant, sameAs) => {
  if (!isFromStripe(extracted)) return undefined;
  const home = homeOf<StripeSettings>(tenant, 'stripe', sameAs) ?? {
    source: raw.source,
    settings: { include_test: false },
  };
  const record = asEventIfUpdate(asStripeSent(extracted.record));
  const mapped = mapExtracted({ ...extracted, record }, { ...home, country: tenant.country }, {});
  return 'ignored' in mapped ? mapped : { ...mapped, source: home.source };
};

/** The usual tap's streams that subscriptions are valued by. Their records are rows of the singer source as well. */
const TERMS: Record<string, { object: string; map: Mapper }> = {
  coupons: { object: 'coupon', map: mapCoupon },
  plans: { object: 'plan', map: mapPlan },
  prices: { object: 'price', map: mapPrice },
  subscription_items: { object: 'subscription_item', map: mapSubscriptionItem },
};

export function stripeTermsIn(
  { stream, record, extracted_at }: Extracted,
  raw: RawRecord,
  tenant: TenantSettings,
  sameAs?: string,
): Facts | undefined {
  const terms = lookUp(TERMS, stream);
  if (!terms || record.object !== terms.object) return undefined;
  const source = homeSource(tenant, 'stripe', sameAs) ?? raw.source;
  const isTest = record.livemode === false;
  // A coupon may have the same code in test mode as in live mode.
  if (isTest && !(tenant.sources[source] as Partial<StripeSettings>).include_test) return undefined;
  const type = `${terms.object}.listed`;
  const event = {
    source,
    country: undefined,
    type,
    created: extracted_at,
    apiVersion: '',
    isTest,
    linkOrders: undefined,
  };
  return terms.map(asStripeSent(structuredClone(record)), event).facts;
}

/**
 * singer-io's tap also copies objects out of events, with the event's time in `updated`. Such an object is turned back
 * into an event. In a listed object, `updated` equals `created`.
 */
function asEventIfUpdate({ updated, updated_by_event_type: type, ...object }: Values): Values {
  if (updated == null || (updated === object.created && !type) || object.object === 'event') return object;
  const { id, livemode } = object;
  return {
    object: 'event',
    id,
    type: type ?? `${object.object}.updated`,
    created: updated,
    livemode,
    data: { object },
  };
}
