import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { isAllowed as isInRanges } from '../../../core/allow-list.ts';
import { InvalidError } from '../../../core/errors.ts';

/** Gives every address of a host name. */
export type ResolveHost = (host: string) => Promise<string[]>;

export const NOT_PUBLIC = 'points at a private, loopback, link-local or metadata address';

// The ranges come from IANA's registries of special addresses. 224.0.0.0/3 holds multicast, reserved and broadcast.
const SPECIAL_V4 = [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12'],
  ...['192.0.0.0/24', '192.88.99.0/24', '192.168.0.0/16', '198.18.0.0/15', '224.0.0.0/3'],
];
// Mapped, translated, local and multicast addresses all lie outside the global range.
const GLOBAL_V6 = ['2000::/3'];
// Teredo and 6to4 have an IPv4 address inside.
const SPECIAL_V6 = ['2001::/23', '2002::/16'];

export function isPublic(address: string): boolean {
  if (isIP(address) === 4) return !isInRanges(address, SPECIAL_V4);
  return isIP(address) === 6 && isInRanges(address, GLOBAL_V6) && !isInRanges(address, SPECIAL_V6);
}

/** The IP addresses of a URL's host. The URL parser has already normalised spellings such as 0x7f.1 and 2130706433. */
export async function addressesOf({ hostname }: URL, resolve: ResolveHost = resolveHost): Promise<string[]> {
  const host = hostname.replace(/^\[|\]$/g, '');
  return isIP(host) ? [host] : resolve(host);
}

/** Throws an InvalidError unless every address of the URL's host is public. No connection is made. */
export async function checkPublicUrl(url: string, resolve?: ResolveHost): Promise<void> {
  const addresses = await addressesOf(new URL(url), resolve).catch(() => []);
  if (addresses.length === 0)
    throw new InvalidError('invalid_request', 'url names a host that cannot be found. Check its spelling.');
  if (!addresses.every(isPublic))
    throw new InvalidError('private_address', `url ${NOT_PUBLIC}. Such a URL can be set only in tributary.yml.`);
}

async function resolveHost(host: string): Promise<string[]> {
  return (await lookup(host, { all: true })).map(({ address }) => address);
}
