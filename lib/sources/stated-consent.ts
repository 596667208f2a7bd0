import type { About, Fact } from '../facts/kinds.ts';
import { isObject } from '../values/json.ts';

/**
 * What the trait `consent: { email: true, sms: false }` says of the addresses that came with it. Anything but true or
 * false says nothing.
 */
export function statedConsents(
  about: About,
  consent: unknown,
  { email, phone }: { email?: string | null; phone?: string | null },
): Fact<'consents'>[] {
  if (!isObject(consent)) return [];
  return Object.entries({ email, sms: phone }).flatMap(([channel, address]) => {
    const answer = consent[channel];
    if (!address || typeof answer !== 'boolean') return [];
    return { ...about, id: `${channel}:${address}`, channel, address, state: answer ? 'subscribed' : 'unsubscribed' };
  });
}

/**
 * The yes of a box that was ticked at a checkout. `about.as_of` must be when the purchase was made, and not when its
 * record last changed: the box is still ticked in a refund's webhook, long after an unsubscribe.
 */
export function tickedBox(
  { subject, as_of }: About,
  channel: 'email' | 'sms',
  address: string | null | undefined,
): Fact<'consents'>[] {
  if (!address) return [];
  return [{ subject, as_of, id: `${channel}:${address}`, channel, address, state: 'subscribed', is_dated: true }];
}
