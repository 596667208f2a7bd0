import { domainToASCII } from 'node:url';

const LOCAL_PART = /^(?=.{1,64}$)[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*$/;
const DOMAIN = /^((?!-)[a-z0-9-]{1,63}(?<!-)\.)+[a-z][a-z0-9-]{0,61}[a-z0-9]$/;

/** An email address as SES takes it, all in ASCII, or undefined if it has no such form. */
export function asciiAddress(address: string): string | undefined {
  const [, local = '', written = ''] = /^([^@]+)@([\p{L}\p{M}\p{N}.-]+)$/u.exec(address) ?? [];
  const domain = domainToASCII(written);
  // A mail program may read "=?" as the start of an encoded word, and so find another address.
  return LOCAL_PART.test(local) && !local.includes('=?') && DOMAIN.test(domain) ? `${local}@${domain}` : undefined;
}

/** Reads `hello@acme.com` or `Acme <hello@acme.com>`. */
export function parseMailbox(text: string): { address: string; header: string } | undefined {
  const [, name, written = text] = /^"?([^\p{Cc}<>"\\]*?)"? *<([^<>]+)>$/u.exec(text) ?? [];
  const address = asciiAddress(written);
  return address ? { address, header: name ? `${displayName(name)} <${address}>` : address } : undefined;
}

/** The SES identities, any of which lets the address send once it is verified. A domain covers its subdomains too. */
export function identitiesOf(address: string): string[] {
  const labels = address.slice(address.indexOf('@') + 1).split('.');
  return [...labels.slice(0, -1).map((_, start) => labels.slice(start).join('.')), address];
}

/** Encodes a display name for a header by RFC 2047, which limits an encoded word to 75 characters. */
function displayName(name: string): string {
  if (/^[ -~]+$/.test(name)) return `"${name}"`;
  const words = name.match(/.{1,11}/gsu) ?? [];
  return words.map((word) => `=?UTF-8?B?${Buffer.from(word).toString('base64')}?=`).join(' ');
}
