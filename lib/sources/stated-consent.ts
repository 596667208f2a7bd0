import { channelRefusedBy } from '../core/values/consent-names.ts';
import { type ConsentState, consentStateOf, isOptOut } from '../core/values/consent-words.ts';
import { isObject } from '../core/values/json.ts';
import type { About, Fact } from '../records/facts/kinds.ts';
import type { Traits } from '../records/facts/person.ts';

export const CHANNELS = ['email', 'sms'] as const;
export type Channel = (typeof CHANNELS)[number];

/** Only a no counts without an address. The models then apply it to every address that the person has. */
export function consentFact(
  { subject, as_of }: About,
  channel: Channel,
  address: string | null | undefined,
  state: ConsentState,
): Fact<'consents'>[] {
  if (!address && state !== 'unsubscribed') return [];
  return [{ subject, as_of, id: `${channel}:${address ?? ''}`, channel, address: address ?? undefined, state }];
}

/**
 * The choices among an app's traits: `consent: { email: true, sms: false }`, and an opt-out such as `unsubscribed:
 * true`. `consent` is dropped from the traits, unless nothing could be read from it.
 */
export function consentsIn(
  about: About,
  written: Traits,
  { email, phone }: { email?: string | null; phone?: string | null },
): { consents: Fact<'consents'>[]; traits: Traits } {
  const addresses = { email, sms: phone };
  const { consent } = written;
  const chosen = CHANNELS.flatMap((channel) => {
    const state = isObject(consent) ? consentStateOf(consent[channel]) : undefined;
    return state === 'subscribed' || state === 'unsubscribed'
      ? consentFact(about, channel, addresses[channel], state)
      : [];
  });
  const refused = [...refusedChannels(written)].filter((channel) => !chosen.some((fact) => fact.channel === channel));
  return {
    consents: [
      ...chosen,
      ...refused.flatMap((channel) => consentFact(about, channel, addresses[channel], 'unsubscribed')),
    ],
    traits: chosen.length > 0 || consent === null ? { ...written, consent: undefined } : written,
  };
}

function refusedChannels(traits: Traits): Set<Channel> {
  const refused = new Set<Channel>();
  for (const name in traits) {
    const [named, value] = [channelRefusedBy(name), traits[name]];
    if (!named) continue;
    // As in `opt_out: { email: false, sms: true }`.
    const isByChannel = isObject(value) && CHANNELS.some((channel) => channel in value);
    for (const channel of CHANNELS) {
      if (isByChannel ? isOptOut(value[channel]) : channel === named && isOptOut(value)) refused.add(channel);
    }
  }
  return refused;
}

/**
 * The yes of a box that was ticked at a checkout. `about.as_of` must be when the purchase was made, and not when its
 * record last changed: the box is still ticked in a refund's webhook, long after an unsubscribe.
 */
export function tickedBox(about: About, channel: Channel, address: string | null | undefined): Fact<'consents'>[] {
  return consentFact(about, channel, address, 'subscribed').map((yes) => ({ ...yes, is_dated: true }));
}

/**
 * A shop's statement that someone is not subscribed as of `about.as_of`, without saying whether they ever were. This is
 * not the person's own no. It only cancels the boxes that they had ticked by then.
 */
export function untickedBoxes(
  { subject, as_of }: About,
  channel: Channel,
  address: string | null | undefined,
): Fact<'consents'>[] {
  return address ? [{ subject, as_of, id: `${channel}:${address}`, channel, address, state: 'unticked' }] : [];
}
