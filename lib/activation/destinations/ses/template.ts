import type { EmailTemplateContent } from '@aws-sdk/client-sesv2';

export const PARTS = ['subject', 'html', 'text'] as const;
export type EmailPart = (typeof PARTS)[number];
export type EmailTemplate = Partial<Record<EmailPart, string>>;

/** The one placeholder that is not a field. */
export const LINK = 'unsubscribe_url';

/** `{{first_name}}`, or with a fallback `{{first_name | there}}`. */
export const PLACEHOLDER = /(?<![{\\])\{\{\s*([A-Za-z][\w-]*)\s*(?:\|([^{}]*))?\}\}(?!\})/g;

export interface Placeholder {
  name: string;
  fallback?: string;
  /** All the text that comes before the placeholder. */
  before: string;
}

export function placeholdersIn(text = ''): Placeholder[] {
  return [...text.matchAll(PLACEHOLDER)].map(({ 1: name = '', 2: fallback, index }) => ({
    name,
    fallback: fallback?.trim(),
    before: text.slice(0, index),
  }));
}

const OPEN_TAG = /<[a-z](?:"[^"]*"|'[^']*'|[^"'>])*("[^"]*|'[^']*)?$/i;
const OPEN_CODE = /<(style|script)\b(?![\s\S]*<\/\1)/i;

/** How a placeholder's value must be escaped, given the HTML before it. Undefined where no escaping would be safe. */
export function htmlContext({ name, before }: Placeholder): 'text' | 'url' | undefined {
  if (OPEN_CODE.test(before) || /<\/?$/.test(before)) return undefined;
  const [tag, quoted] = OPEN_TAG.exec(before) ?? [];
  if (!tag) return 'text';
  if (!quoted) return undefined;
  const attribute = /([\w-]+)\s*=\s*$/.exec(tag.slice(0, -quoted.length))?.[1] ?? '';
  if (name === LINK || /^(alt|title)$/i.test(attribute)) return 'text';
  // A value may go in a URL only after the template has settled the scheme and the host.
  return /^(href|src)$/i.test(attribute) && /^.https?:\/\/[^/?#]+[/?#]/i.test(quoted) ? 'url' : undefined;
}

type Escape = (value: string) => string;

const asHtml: Escape = (value) => asBody(value).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
const asUrlPart: Escape = (value) => asHtml(encodeURIComponent(value.toWellFormed()));
const asBody: Escape = (value) => value.replace(/(?![\n\t])\p{Cc}/gu, '');
/** Makes a value one line, with nothing in it that a mail program would decode. */
const asHeader: Escape = (value) => value.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ').replaceAll('=?', '= ?');

function escapeFor(part: EmailPart, placeholder: Placeholder): Escape {
  if (part === 'html') return htmlContext(placeholder) === 'url' ? asUrlPart : asHtml;
  return part === 'subject' ? asHeader : asBody;
}

/**
 * Compiles a template for SES, which escapes nothing, and drops an email that lacks a value. So each placeholder
 * becomes a slot of its own, and `dataFor` fills every slot with text that is escaped for that very place.
 */
export function compile(template: EmailTemplate): {
  content: EmailTemplateContent;
  dataFor(values: Record<string, string>): string;
} {
  const slots = PARTS.flatMap((part) =>
    placeholdersIn(template[part]).map((placeholder) => ({ ...placeholder, escaped: escapeFor(part, placeholder) })),
  );
  let count = 0;
  const [Subject, Html, Text] = PARTS.map((part) => template[part]?.replace(PLACEHOLDER, () => `{{slot${count++}}}`));
  return {
    content: { Subject, Html, Text },
    dataFor(values) {
      const filled = slots.map(({ name, fallback = '', escaped }, slot) => [
        `slot${slot}`,
        escaped(Object.hasOwn(values, name) ? (values[name] ?? '') : fallback),
      ]);
      return JSON.stringify(Object.fromEntries(filled));
    },
  };
}
