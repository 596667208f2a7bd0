/** Something that one of the shop's systems has to tell. */
export interface ShopRecord {
  at: number;
  source: 'shop' | 'billing' | 'app' | 'crm';
  /** The topic of a Shopify webhook. */
  topic?: string;
  /** The stream in which a Singer tap would put the record, if it is old enough to be backfilled. */
  stream?: string;
  /** Text is sent as it is, however broken. */
  body: object | string;
  /** Sent twice, as providers do when an answer is slow. */
  isRepeated?: boolean;
}

export function stripeEvent(type: string, at: number, object: { id: string; [field: string]: unknown }): ShopRecord {
  const created = epochSeconds(at);
  const body = {
    ...{ object: 'event', id: `evt_${object.id.replaceAll('_', '')}${created.toString(36)}`, type, created },
    ...{ livemode: true, api_version: '2025-03-31.basil', data: { object } },
  };
  return { at, source: 'billing', stream: 'events', body };
}

export function trackingCall(type: string, at: number, anonymousId: string, fields: object): ShopRecord {
  const messageId = `${type}-${anonymousId.slice(0, 8)}-${at.toString(36)}`;
  return {
    at,
    source: 'app',
    body: { type, messageId, anonymousId, timestamp: new Date(at).toISOString(), ...fields },
  };
}

export function epochSeconds(time: number): number {
  return Math.floor(time / 1000);
}
