// What Klaviyo and Mailchimp have in common: a contact is one email address.
import { z } from 'zod';
import { normalizeEmail } from '../../core/values/email.ts';
import type { Member, MemberRow, Rejection } from './destination.ts';

export type Fields = Member['fields'];

/** One address, and the profiles that have it. */
export interface Contact<Data = Fields> {
  email: string;
  ids: string[];
  data: Data;
}

const KEY_PREFIX = 'email:';

/** The prefix that goes before a segment's name, so that a list or tag made by hand is not taken over by accident. */
export const namePrefix = z.string().max(50).default('Tributary: ');

export function prepareContact({
  fields: { email, ...data },
}: Member): Omit<MemberRow<Fields>, 'id'> | { rejected: string } {
  const address = typeof email === 'string' ? normalizeEmail(email) : undefined;
  return address ? { keys: [KEY_PREFIX + address], data } : { rejected: 'There is no usable email address.' };
}

/**
 * A contact for each address. If profiles share an address, the first gives all the fields, so that none are blended.
 */
export function contactsOf<Data>(rows: MemberRow<Data>[]): Contact<Data>[] {
  const contacts = new Map<string, Contact<Data>>();
  for (const { id, keys, data } of rows) {
    for (const key of keys.filter((key) => key.startsWith(KEY_PREFIX))) {
      const contact = contacts.get(key) ?? { email: key.slice(KEY_PREFIX.length), ids: [], data };
      contact.ids.push(id);
      contacts.set(key, contact);
    }
  }
  return [...contacts.values()];
}

/** Turns reasons by address into a rejection for each profile that has the address. */
export function rejectionsOf(contacts: Contact<unknown>[], reasons: Map<string, string>): Rejection[] {
  return contacts.flatMap(({ email, ids }) => {
    const reason = reasons.get(email);
    return reason ? ids.map((id) => ({ id, reason })) : [];
  });
}

export const OWN_EMAIL =
  "cannot be changed or left out: a person is found by it, and consent and suppressions are about the profile's own";
