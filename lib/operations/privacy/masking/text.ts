export const HIDDEN = '***';

/**
 * An email address, plain or URL-encoded. Each part is bounded, so that matching takes time in proportion to the text.
 */
const EMAIL = /([\p{L}\p{N}._%+'!#$*^~-]{1,64})(@|%40|%2540)(?=[\p{L}\p{N}-]{1,63}\.[\p{L}\p{N}])/gu;
/**
 * A phone number, with a country code or in the North American groups. An instant's offset has too few digits to match.
 */
const PHONE = /(?:\+|%2B)\d(?:[ ().-]{0,2}\d){7,14}|(?<![\w-])\(?\d{3}\)?[ .-]?\d{3}[ .-]\d{4}(?![\w-])/gi;
/** Subjects that end in a person's id, email or phone, or in the key of a row, which may be any of those. */
const PERSONAL_SUBJECT = /^(customer:[\w-]+:|row:[\w-]+:(?:\\.|[^\\:])+:)(.+)$/s;

/** Leaves enough to tell two of a person's identifiers apart: `a***@example.com`, `***32`. */
export function maskValue(value: string): string {
  const [, first, domain] = /^(.)[^@]*(@[\p{L}\p{N}\p{M}.-]+)$/u.exec(value) ?? [];
  if (domain) return `${first}${HIDDEN}${domain}`;
  return value.length < 8 ? HIDDEN : HIDDEN + [...value].slice(-2).join('');
}

/**
 * Masks a person's subject, or a text such as `email:ann@example.com` whose type is in `types`. Undefined for any other
 * text.
 */
export function maskTyped(text: string, types: string[]): string | undefined {
  const [, prefix, value] = PERSONAL_SUBJECT.exec(text) ?? [];
  if (prefix && value) return prefix + maskValue(value);
  const type = text.slice(0, Math.max(text.indexOf(':'), 0));
  return types.includes(type) ? `${type}:${maskValue(text.slice(type.length + 1))}` : undefined;
}

/** Masks what the text itself shows to be an identifier. `types` are those that may be written as `type:value`. */
export function maskText(text: string, types: string[]): string {
  const typed = maskTyped(text, types);
  if (typed) return typed;
  const masked = /@|%(?:25)?40/.test(text) ? text.replace(EMAIL, (_, [first], at) => first + HIDDEN + at) : text;
  return masked.replace(PHONE, maskValue);
}
