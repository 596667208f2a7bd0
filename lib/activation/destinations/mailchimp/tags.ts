// To the API, a tag is a static segment.
import { DeliveryError } from '../delivery-error.ts';
import type { Delivery, DeliveryResult } from '../destination.ts';
import { type Contact, contactsOf, rejectionsOf } from '../email-platforms.ts';
import { BATCH_LIMIT, type MailchimpContext, send } from './api.ts';

interface Tags {
  segments: { id: number; name: string }[];
}

interface Changed {
  total_added?: number;
  errors?: { email_addresses?: string[]; error?: string }[];
}

const PAGE_SIZE = 1000;
const NOT_TAGGED = 'Mailchimp would not tag the contact.';

export async function openTag(name: string, account: MailchimpContext): Promise<string> {
  const path = '/segments';
  for (let offset = 0; ; offset += PAGE_SIZE) {
    const query = { type: 'static', fields: 'segments.id,segments.name', count: `${PAGE_SIZE}`, offset: `${offset}` };
    const { segments = [] } = (await send<Tags>(account, { path, query })).body;
    const tag = segments.find((tag) => tag.name.toLowerCase() === name.toLowerCase());
    if (tag) return String(tag.id);
    if (segments.length < PAGE_SIZE) break;
  }
  const made = await send<{ id: number }>(account, {
    method: 'POST',
    path,
    body: { name, static_segment: [] },
    allow: [400],
  });
  if (made.ok) return String(made.body.id);
  throw new DeliveryError(`Mailchimp would not make the tag "${name}". Its name may be too long, or a segment's.`, {
    action: 'block',
  });
}

export async function addTag(tag: string, contacts: Contact[], account: MailchimpContext): Promise<DeliveryResult> {
  if (contacts.length === 0) return {};
  const emails = contacts.map(({ email }) => email);
  const changed = await change(tag, { members_to_add: emails }, account);
  const refused = changed ? refusedIn(changed, /already exist/i) : emails;
  const rejected = rejectionsOf(contacts, new Map(refused.map((email) => [email, NOT_TAGGED])));
  if (!changed) return { rejected };
  // An address that is not in the audience is passed over in silence.
  const named = changed.errors?.flatMap(({ email_addresses = [] }) => email_addresses) ?? [];
  const ignored = emails.length - (changed.total_added ?? 0) - named.length;
  return { rejected, unnamed: ignored > 0 ? { [NOT_TAGGED]: ignored } : {} };
}

export async function removeTag(
  { audience, rows }: Delivery<unknown>,
  account: MailchimpContext,
): Promise<DeliveryResult> {
  const contacts = contactsOf(rows);
  const reasons = new Map<string, string>();
  // The rows may need more than one call, since a row may have several addresses.
  for (let start = 0; start < contacts.length; start += BATCH_LIMIT) {
    const members_to_remove = contacts.slice(start, start + BATCH_LIMIT).map(({ email }) => email);
    const changed = await change(audience, { members_to_remove }, account);
    for (const email of refusedIn(changed ?? {}, /not exist/i))
      reasons.set(email, 'Mailchimp would not remove the tag.');
  }
  return { rejected: rejectionsOf(contacts, reasons) };
}

/**
 * Changes who has a tag. Returns undefined if the audience has none of the addresses, or a removal finds the tag gone.
 */
async function change(tag: string, body: object, account: MailchimpContext): Promise<Changed | undefined> {
  const path = `/segments/${encodeURIComponent(tag)}`;
  const answer = await send<Changed>(account, { method: 'POST', path, body, allow: [400, 404] });
  if (answer.ok) return answer.body;
  // Nobody has a tag that was deleted, so that is a failure only for an addition.
  if (answer.status === 404 && 'members_to_add' in body)
    throw new DeliveryError('Mailchimp no longer has the tag. A resync makes it again.', { action: 'block' });
  if (answer.status !== 400 || /none of the emails/i.test(JSON.stringify(answer.body))) return undefined;
  throw new DeliveryError('Mailchimp refused a change to the tag.', { action: 'set_aside' });
}

/** The addresses that Mailchimp refused. `harmless` matches the error which says that there was nothing to do. */
function refusedIn({ errors = [] }: Changed, harmless: RegExp): string[] {
  return errors
    .flatMap(({ email_addresses = [], error = '' }) => (harmless.test(error) ? [] : email_addresses))
    .map((email) => email.toLowerCase());
}
