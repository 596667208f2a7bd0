import { z } from 'zod';
import { suggest } from '../../../core/config/suggest.ts';
import { marketingSettings } from '../settings.ts';
import { parseMailbox } from './address.ts';
import { type EmailPart, htmlContext, LINK, PARTS, PLACEHOLDER, placeholdersIn } from './template.ts';

export const FIELDS = { email: 'email', first_name: 'first_name', last_name: 'last_name' };

const mailbox = z.string().refine(parseMailbox, { error: 'must be an address, as in "Acme <hello@acme.com>"' });

export const sesSettings = z
  .strictObject({
    type: z.literal('ses'),
    from: mailbox,
    reply_to: mailbox.optional(),
    subject: z
      .string()
      .trim()
      .regex(/^\P{Cc}+$/u, { error: 'must be one line of text' }),
    html: z.string().min(1).optional(),
    text: z.string().min(1).optional(),
    /** Someone who has had this many emails in this many days, from any of the tenant's SES destinations, waits. */
    frequency_cap: z
      .strictObject({ emails: z.int().min(1).max(1000).default(3), days: z.int().min(1).max(365).default(7) })
      .prefault({}),
    ...marketingSettings,
    consent: z.literal('email').default('email'),
  })
  .superRefine((settings, context) => {
    const refuse = (message: string, ...path: string[]): void => context.addIssue({ code: 'custom', message, path });
    if (!settings.html && !settings.text) refuse('is missing. Add html, text or both', 'html');
    // `email` cannot be mapped to another field, since consent and suppressions are about the profile's own address.
    for (const name of ['email', LINK])
      if (name in settings.fields) refuse('is filled in by Tributary. Remove it', 'fields', name);
    const names = Object.entries({ ...FIELDS, ...settings.fields }).flatMap(([name, source]) => (source ? name : []));
    for (const part of PARTS) {
      const text = settings[part];
      for (const problem of new Set(text ? problemsIn(part, text, [...names, LINK]) : [])) refuse(problem, part);
    }
  });

export type SesSettings = z.output<typeof sesSettings>;

function* problemsIn(part: EmailPart, text: string, names: string[]): Generator<string> {
  const placeholders = placeholdersIn(text);
  if (text.replace(PLACEHOLDER, ' ').includes('{{'))
    yield 'has a "{{" that begins no placeholder. Write {{first_name}}, or {{first_name | there}} with a fallback';
  if (part !== 'subject' && !placeholders.some(({ name }) => name === LINK))
    yield `has no way to unsubscribe. Add {{${LINK}}}`;
  for (const placeholder of placeholders) {
    const { name } = placeholder;
    if (!names.includes(name)) yield `has {{${name}}}, which is not under fields. ${suggest(name, names)}`;
    if (part === 'html' && !htmlContext(placeholder))
      yield `has {{${name}}} where a value could act as markup. Put it in text, in a quoted alt or title, or after the host in a quoted href or src`;
  }
}
