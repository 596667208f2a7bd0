import type { Instant } from '../../core/values/time.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

export type Refusal = 'limit' | 'shared' | 'untrusted' | 'separated' | 'blocked' | 'too_common';

/** Two identifiers that were seen together. */
export interface Link {
  from: string;
  to: string;
  profile_id: string;
  refusal: Refusal | null;
  /** Who holds `to`, when the link was refused. */
  other_profile_id: string | null;
  /** The earliest record that gives both, or `decision:<number>`. */
  subject: string;
  source: string | null;
  record_id: string | null;
  seen_at: Instant;
}

export const LINK_COLUMNS =
  'from_identifier as "from", to_identifier as "to", profile_id, refusal, other_profile_id, subject, source, record_id, seen_at';

export interface LinkFilter {
  /** Its own links, and those that it was refused by. */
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

export type NumberedLink = Link & { from_node: number; to_node: number };

/** Numbers the identifiers of a page, so that two which look alike once they are masked can be told apart. */
export function numbered(links: Link[]): NumberedLink[] {
  const nodes = new Map([...new Set(links.flatMap(({ from, to }) => [from, to]))].map((name, at) => [name, at]));
  return links.map((link) => ({ ...link, from_node: nodes.get(link.from) ?? 0, to_node: nodes.get(link.to) ?? 0 }));
}
