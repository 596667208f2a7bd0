import { DeliveryError } from '../delivery-error.ts';
import type { Destination } from '../destination.ts';
import { contactsOf, type Fields, prepareContact, rejectionsOf } from '../email-platforms.ts';
import { BATCH_LIMIT, type MailchimpContext, send } from './api.ts';
import { deleteContacts, saveContacts } from './contacts.ts';
import { DEFAULT_FIELDS, type MailchimpSettings, mailchimpSettings } from './settings.ts';
import { addTag, openTag, removeTag } from './tags.ts';

export const mailchimp: Destination<MailchimpSettings, Fields> = {
  title: 'Mailchimp tags',
  settings: mailchimpSettings,
  kind: 'audience',
  fields: DEFAULT_FIELDS,
  batchSize: () => BATCH_LIMIT,
  target: ({ audience_id, tag_prefix }, segment) => `mailchimp ${audience_id} ${tag_prefix}${segment}`,
  prepare: prepareContact,

  async check(account) {
    const query = { fields: 'name,double_optin' };
    const { name, double_optin } = (await send<{ name: string; double_optin: boolean }>(account, { query })).body;
    await requireMergeFields(account);
    const skipsOptIn = double_optin && account.settings.status_if_new === 'subscribed';
    const warning = skipsOptIn ? ' It uses double opt-in, which status_if_new: subscribed skips.' : '';
    return `The key reaches the Mailchimp audience "${name}", which has every merge field.${warning}`;
  },

  async open(segment, account) {
    await requireMergeFields(account);
    return openTag(account.settings.tag_prefix + segment, account);
  },

  async add({ audience, rows }, account) {
    const contacts = contactsOf(rows);
    const reasons = await saveContacts(contacts, account);
    const saved = contacts.filter(({ email }) => !reasons.has(email));
    const { rejected = [], unnamed } = await addTag(audience, saved, account);
    return { rejected: [...rejectionsOf(contacts, reasons), ...rejected], unnamed };
  },

  remove: removeTag,
  deletion: { batchSize: 1, request: deleteContacts },
};

/** Fails if the audience lacks a mapped merge field, since Mailchimp would drop its values without a word. */
async function requireMergeFields(account: MailchimpContext): Promise<void> {
  const query = { fields: 'merge_fields.tag', count: '1000' };
  const { body } = await send<{ merge_fields?: { tag: string }[] }>(account, { path: '/merge-fields', query });
  const known = new Set(['email', ...(body.merge_fields ?? []).map(({ tag }) => tag)]);
  const mapping = Object.entries({ ...DEFAULT_FIELDS, ...account.settings.fields });
  const missing = mapping.flatMap(([tag, source]) => (source && !known.has(tag) ? tag : []));
  if (missing.length === 0) return;
  throw new DeliveryError(
    `The Mailchimp audience has no merge field ${missing.join(' or ')}. Add it there, or set it to null under fields.`,
    { action: 'pause' },
  );
}
