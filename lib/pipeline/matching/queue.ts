import { z } from 'zod';
import { instant } from '../../core/values/schemas.ts';
import { asWriter } from '../../platform/db/as-writer.ts';
import type { Database, Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { likenessSchema } from '../identity/decisions.ts';
import { partingsSql } from '../identity/partings.ts';
import { profileSchema } from '../profiles/read.ts';
import { versionOf } from '../profiles/version.ts';
import { type Match, matchModelSchema } from './match.ts';

export const queuedMatchSchema = likenessSchema.extend({
  id: z.string(),
  profiles: z.array(profileSchema.pick({ id: true, version: true, traits: true })),
});
export type QueuedMatch = z.output<typeof queuedMatchSchema>;

export const searchSchema = z.object({
  finished_at: instant,
  profiles: z.int().describe('How many had enough traits to compare'),
  model: matchModelSchema.nullable(),
  error: z.string().nullable(),
});
export type MatchSearch = z.output<typeof searchSchema>;

/**
 * Replaces the review queue with a search's matches. Decisions on earlier matches are not lost: the journal has them.
 */
export function replaceQueue(
  db: Database,
  tenant: string,
  matches: Match[],
  search: Partial<MatchSearch>,
): Promise<void> {
  return asWriter(db, tenant, async (session) => {
    await session.query('delete from matches; delete from match_search');
    await session.query(
      `insert into matches
         select "left" || '-' || "right", * from json_to_recordset($1)
           as found ("left" text, "right" text, probability float8, weight float8, fields json)`,
      [JSON.stringify(matches)],
    );
    await session.query('insert into match_search select * from json_populate_record(null::match_search, $1)', [
      search,
    ]);
  });
}

interface QueueFilter {
  id?: string;
  after?: [weight: number, id: string];
  withVersions?: boolean;
  limit: number;
}

/**
 * The matches to review, likeliest first, as the profiles stand now. A pair is left out if it has been merged or parted
 * since the search, or if a merge has made it the same as a likelier pair. A pair that is asked for by `id` is returned
 * as long as it is still two profiles.
 */
export function findQueued(
  db: Queryable,
  tenant: string,
  { id, after, withVersions, limit }: QueueFilter,
): Promise<QueuedMatch[]> {
  const views = viewsOf(tenant);
  const version = withVersions ? `'version', ${versionOf(tenant, 'profiles.id')},` : '';
  const idsOf = (profile: string): string =>
    `(select id from ${views}.profile_ids where profile_id = ${profile} and id <> profile_id union all select ${profile})`;
  return db.query<QueuedMatch>(
    `select matches.id, probability, weight, fields,
       (select json_agg(json_build_object('id', id, ${version} 'traits', traits) order by id)
        from ${views}.profiles where id in (one.profile_id, other.profile_id)) as profiles
     from ${views}.matches
     join ${views}.profile_ids as one on one.id = left_id
     join ${views}.profile_ids as other on other.id = right_id and other.profile_id <> one.profile_id
     where ($1::text is null or matches.id = $1) and (weight, matches.id) < ($2::float8, $3)
       and ($1 is not null or not exists (${partingsSql(tenant, 'one.profile_id', 'other.profile_id')}) and not exists (
         select from ${views}.matches as twin
         where (twin.weight, twin.id) > (matches.weight, matches.id) and twin.id = any(array(
           select unnest(array[a.id || '-' || b.id, b.id || '-' || a.id])
           from ${idsOf('one.profile_id')} as a, ${idsOf('other.profile_id')} as b))))
     order by weight desc, matches.id desc limit $4`,
    [id, ...(after ?? ['Infinity', '']), limit],
  );
}

export async function removeQueued(db: Queryable, tenant: string, id: string): Promise<void> {
  await db.query(`delete from ${viewsOf(tenant)}.matches where id = $1`, [id]);
}

export async function lastSearch(db: Queryable, tenant: string): Promise<MatchSearch | null> {
  const [search] = await db.query<MatchSearch>(`select * from ${viewsOf(tenant)}.match_search`);
  return search ?? null;
}
