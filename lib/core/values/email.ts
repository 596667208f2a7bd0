import { domainToASCII, domainToUnicode } from 'node:url';

const ADDRESS = /^[^\s@<>,;]+@[^\s@<>,;.]+(?:\.[^\s@<>,;.]+)+$/;
const MAX_LENGTH = 254;

/** A domain with a letter beyond ASCII, or with a label in Punycode. PostgreSQL and DuckDB read this pattern too. */
export const INTERNATIONAL_DOMAIN = '@[^@]*([^ -~]|xn--)';
const INTERNATIONAL = new RegExp(INTERNATIONAL_DOMAIN);

/** Node reads a domain as part of a URL, where other ASCII punctuation would end it or be decoded. */
const HOST_NAME = /^(?:[\w.-]|[^ -~])+$/;

/**
 * An email address trimmed and in lower case, or undefined if the text is not an address. Dots and +tags stay: only
 * some providers ignore them, and to guess would join different people.
 */
export function normalizeEmail(text: string | null | undefined): string | undefined {
  if (!text || text.length > 4 * MAX_LENGTH) return undefined;
  const trimmed = text.replace(/[\u200B-\u200D\u2060]/g, '').trim();
  const email = (/<([^<>]*)>$/.exec(trimmed)?.[1] ?? trimmed)
    .toLowerCase()
    .replace(/^mailto:/, '')
    .normalize('NFC');
  return email.length <= MAX_LENGTH && ADDRESS.test(email) ? email : undefined;
}

export function hasInternationalDomain(email: string): boolean {
  return INTERNATIONAL.test(email);
}

/**
 * The one spelling by which a normalised address is compared: with its domain in Unicode, so that
 * `kai@xn--bcher-kva.example` is `kai@bücher.example`. A domain that IDNA refuses stays as it is.
 */
export function canonicalEmail(email: string): string {
  if (!hasInternationalDomain(email)) return email;
  const [mailbox, domain] = partsOf(email);
  const ascii = HOST_NAME.test(domain) ? domainToASCII(domain) : '';
  const unicode = domainToUnicode(ascii);
  // Punycode that does not survive a round trip is not another spelling of what it decodes to, so it stays.
  return (ascii && domainToASCII(unicode) === ascii && normalizeEmail(`${mailbox}@${unicode}`)) || email;
}

/** The spellings under which a normalised address may be stored or hashed: as given, in Unicode and in Punycode. */
export function spellingsOf(email: string): string[] {
  if (!hasInternationalDomain(email)) return [email];
  const canonical = canonicalEmail(email);
  const [mailbox, domain] = partsOf(canonical);
  const ascii = HOST_NAME.test(domain) ? domainToASCII(domain) : '';
  return [...new Set([email, canonical, ascii ? `${mailbox}@${ascii}` : email])];
}

function partsOf(email: string): [mailbox: string, domain: string] {
  const at = email.lastIndexOf('@');
  return [email.slice(0, at), email.slice(at + 1)];
}
