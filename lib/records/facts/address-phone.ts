import type { About, Fact } from './kinds.ts';
import { phoneOf } from './person.ts';

/** Who an address names, and the phone that is written on it. */
export interface Addressee {
  name?: string | null;
  phone?: string | null;
  country?: string | null;
}

export interface Addresses {
  billing?: Addressee | null;
  shipping?: Addressee | null;
  /** The buyer's name, used if the billing address has none. */
  buyer?: string | null;
}

/** How doubtful it is that a phone is the person's own. */
const DOUBT = { own: 0, billing: 1, shipping: 2 };

/**
 * A record's traits, plus the phone on one of its addresses if the record gives no other. An address's phone is never
 * an identifier, and gives way to the person's own phone from any record. `country` is the tenant's.
 */
export function withAddressPhone(
  traits: Fact<'traits'>[],
  { subject, as_of }: About,
  { billing, shipping, buyer }: Addresses,
  country: string | undefined,
): Fact<'traits'>[] {
  const isOwn = ({ id, value }: Fact<'traits'>): boolean => id === 'phone' && value != null;
  // The lack of doubt is stated explicitly, or the doubt from an earlier version of the record would carry over.
  if (traits.some(isOwn)) return traits.map((trait) => (isOwn(trait) ? { ...trait, doubt: DOUBT.own } : trait));

  const phoneOn = (address: Addresses['billing']) => phoneOf(address?.phone, address?.country ?? country);
  const billed = phoneOn(billing);
  const phone = billed ?? (isSomeoneElse(shipping?.name, billing?.name || buyer) ? undefined : phoneOn(shipping));
  if (!phone) return traits;
  const stated = traits.find(({ id }) => id === 'phone') ?? {
    subject,
    as_of,
    id: 'phone',
    is_inferred: traits[0]?.is_inferred,
  };
  return [
    ...traits.filter((trait) => trait !== stated),
    { ...stated, value: JSON.stringify(phone), doubt: billed ? DOUBT.billing : DOUBT.shipping },
  ];
}

/** Whether a parcel is plainly a gift. "A. Lee", "Lee" and "Ann B. Lee" may all be Ann Lee. */
function isSomeoneElse(recipient: string | null | undefined, buyer: string | null | undefined): boolean {
  const [fewer = [], more = []] = [wordsOf(recipient), wordsOf(buyer)].sort((a, b) => a.length - b.length);
  return !fewer.every((word) => more.some((other) => other.startsWith(word) || word.startsWith(other)));
}

function wordsOf(name: string | null | undefined): string[] {
  return (
    (name ?? '')
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/\p{L}+/gu) ?? []
  );
}
