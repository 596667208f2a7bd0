import providers from 'email-providers/all.json' with { type: 'json' };
import { normalizeEmail } from '../../core/values/email.ts';

const FREE_PROVIDERS = new Set(providers);

/** Mailboxes and forwarding services that FREE_PROVIDERS lacks. Some give each user a subdomain. */
const MORE_PROVIDERS = `
  fastmail.com posteo.de tuta.com tuta.io tutanota.com ziggo.nl
  addy.io aleeas.com anonaddy.com anonaddy.me duck.com mozmail.com passinbox.com passmail.net simplelogin.com slmail.me
  marketplace.amazon.com members.ebay.com users.noreply.github.com`
  .trim()
  .split(/\s+/);

/** The domain of an address, unless anyone can have an address there. */
export function companyDomain(email: string): string | undefined {
  const domain = normalizeEmail(email)?.split('@')[1];
  if (!domain || FREE_PROVIDERS.has(domain)) return undefined;
  return MORE_PROVIDERS.some((provider) => domain === provider || domain.endsWith(`.${provider}`)) ? undefined : domain;
}
