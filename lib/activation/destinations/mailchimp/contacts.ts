import { DeliveryError } from '../delivery-error.ts';
import type { MemberRow } from '../destination.ts';
import { type Contact, contactsOf, type Fields } from '../email-platforms.ts';
import { forEach, type MailchimpContext, memberId, send } from './api.ts';

interface Added {
  errors?: { email_address: string; error: string; error_code?: string }[];
}

/** Validation is skipped, since the audience's sign-up form may require a merge field that is not being sent. */
const QUERY = { skip_merge_validation: 'true' };

const REASONS: [RegExp, string][] = [
  [/compliance/i, 'Mailchimp bars the address after an unsubscribe, a bounce or a review.'],
  [
    /permanently deleted|forgotten/i,
    'The contact was deleted from Mailchimp for good, and only they can sign up again.',
  ],
  [/fake|valid email/i, 'Mailchimp takes the address for fake or invalid.'],
  [/a lot of lists/i, 'The address has joined too many lists lately.'],
  [/merge/i, 'Mailchimp refused the value of a merge field.'],
];

/** Makes the contacts that are new, and updates only the fields of the rest. Returns the refusals, by address. */
export async function saveContacts(contacts: Contact[], account: MailchimpContext): Promise<Map<string, string>> {
  const { status_if_new } = account.settings;
  const members = contacts.map(({ email, data }) => ({
    email_address: email,
    status: status_if_new,
    merge_fields: mergeFields(data),
  }));
  const { ok, body } = await send<Added>(account, {
    method: 'POST',
    query: QUERY,
    // With either flag, Mailchimp would overwrite a contact's subscription or their other tags.
    body: { members, update_existing: false, sync_tags: false },
    allow: [400, 413],
  });
  if (!ok) throw new DeliveryError(reasonFor(`${body.title} ${body.detail}`), { action: 'set_aside' });

  const [reasons, existing] = [new Map<string, string>(), new Set<string>()];
  for (const { email_address, error, error_code } of body.errors ?? []) {
    if (error_code === 'ERROR_CONTACT_EXISTS') existing.add(email_address.toLowerCase());
    else reasons.set(email_address.toLowerCase(), reasonFor(error));
  }
  const outdated = contacts.filter(({ email, data }) => existing.has(email) && Object.keys(data).length > 0);
  await forEach(outdated, async ({ email, data }) => {
    const { ok, body } = await send(account, {
      method: 'PUT',
      path: `/members/${memberId(email)}`,
      query: QUERY,
      body: { email_address: email, status_if_new, merge_fields: mergeFields(data) },
      allow: [400],
    });
    if (!ok) reasons.set(email, reasonFor(`${body.title} ${body.detail}`));
  });
  return reasons;
}

/** Deletes the contacts for good. Mailchimp never takes those addresses through its API again. */
export function deleteContacts(rows: MemberRow<undefined>[], account: MailchimpContext): Promise<void> {
  return forEach(contactsOf(rows), ({ email }) =>
    send(account, { method: 'POST', path: `/members/${memberId(email)}/actions/delete-permanent`, allow: [404] }),
  );
}

/** Fits values to merge fields, which hold only text, a number or an address object. */
function mergeFields(fields: Fields): Fields {
  const fitted = (value: unknown): unknown =>
    Array.isArray(value) ? value.join(', ') : typeof value === 'boolean' ? String(value) : value;
  return Object.fromEntries(Object.entries(fields).map(([tag, value]) => [tag, fitted(value)]));
}

function reasonFor(text: string): string {
  const words = text.replace(/\S+@\S+/g, '');
  return REASONS.find(([pattern]) => pattern.test(words))?.[1] ?? 'Mailchimp refused the contact.';
}
