import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

const refusalSchema = z.enum(['limit', 'shared', 'untrusted', 'separated', 'blocked', 'too_common']);
export type LinkRefusal = z.output<typeof refusalSchema>;

/** Two identifiers that were seen together. */
export const linkSchema = z.object({
  from: z.string(),
  to: z.string(),
  profile_id: z.string(),
  refusal: refusalSchema.nullable(),
  other_profile_id: z.string().nullable().describe('Who holds `to`, when the link was refused'),
  subject: z.string().describe('The earliest record that gives both, or `decision:<number>`'),
  source: z.string().nullable(),
  record_id: z.string().nullable(),
  seen_at: instant,
});
export type Link = z.output<typeof linkSchema>;

export const LINK_COLUMNS =
  'from_identifier as "from", to_identifier as "to", profile_id, refusal, other_profile_id, subject, source, record_id, seen_at';

export interface LinkFilter {
  /** Only this profile's own links, and other profiles' refused links to it. */
  profileId?: string;
  onlyRefused?: boolean;
  after?: [from: string, to: string];
  limit: number;
}

export function findLinks(
  db: Queryable,
  tenant: string,
  { profileId, onlyRefused, after, limit }: LinkFilter,
): Promise<Link[]> {
  return db.query<Link>(
    `select ${LINK_COLUMNS} from ${viewsOf(tenant)}.identity_links
     where ($1::text is null or profile_id = $1 or other_profile_id = $1) and (not $2 or refusal is not null)
       and (from_identifier, to_identifier) > ($3, $4)
     order by from_identifier, to_identifier limit $5`,
    [profileId, onlyRefused ?? false, ...(after ?? ['', '']), limit],
  );
}

const node = z.int().describe('Within a page, the same identifier has the same number');
export const numberedLinkSchema = linkSchema.extend({ from_node: node, to_node: node }).meta({ id: 'NumberedLink' });
export type NumberedLink = z.output<typeof numberedLinkSchema>;

/** Numbers the identifiers of a page, so that two which look alike once they are masked can be told apart. */
export function numbered(links: Link[]): NumberedLink[] {
  const nodes = new Map([...new Set(links.flatMap(({ from, to }) => [from, to]))].map((name, at) => [name, at]));
  return links.map((link) => ({ ...link, from_node: nodes.get(link.from) ?? 0, to_node: nodes.get(link.to) ?? 0 }));
}
