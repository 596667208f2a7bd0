import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { TenantSources } from '../../sources/registry.ts';
import { findProfiles, type Profile, type ProfileFilter } from './read.ts';
import type { ProfileSearch } from './search.ts';

/** Starts the cursor of a page that ends among the profiles that the search names outright. */
const AMONG_NAMED = '=';
/**
 * How many profiles are searched first. A text that many people match fills its page from these, so the rest of its
 * matches are never read.
 */
const FIRST_STRETCH = 10_000;

export interface SearchPage {
  rows: (Profile | undefined)[];
  cursorOf(profile: Profile): string;
}

/**
 * A page of search results. Profiles that the text names outright come first, or order 1001 would be lost among the
 * phones that have those digits.
 */
export async function searchProfiles(
  db: Queryable,
  tenant: string,
  settings: TenantSources,
  search: ProfileSearch,
  { after = AMONG_NAMED, ...filter }: ProfileFilter,
): Promise<SearchPage> {
  const rows: SearchPage['rows'] = [];
  async function add(part: Partial<ProfileFilter>): Promise<void> {
    const limit = filter.limit - rows.length;
    if (limit > 0) rows.push(...(await findProfiles(db, tenant, settings, { ...filter, ...part, limit })));
  }

  const isAmongNamed = after.startsWith(AMONG_NAMED);
  if (isAmongNamed) await add({ named: search, after: after.slice(AMONG_NAMED.length) });
  const named = new Set(rows);

  const start = isAmongNamed ? '' : after;
  const [end] = await db.query<{ id: string }>(
    `select id from ${viewsOf(tenant)}.profiles where id > $1 order by id offset ${FIRST_STRETCH} limit 1`,
    [start],
  );
  await add({ resembling: search, after: start, until: end?.id });
  if (end) await add({ resembling: search, after: end.id });
  return { rows, cursorOf: (profile) => (named.has(profile) ? AMONG_NAMED : '') + profile.id };
}
