import { z } from 'zod';
import type { Queryable } from '../../platform/db/database.ts';
import { type Bind, parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';

export interface PageRequest {
  after?: string;
  limit: number;
}

/** A row about one profile, with the traits by which a list can name the person. */
export const namedProfileSchema = z.object({
  profile_id: z.string(),
  traits: z
    .record(z.string(), z.unknown())
    .describe('Enough of the profile to name it in a list. Empty if it was merged away since the last refresh'),
});
export type NamedProfile = z.output<typeof namedProfileSchema>;

/** An SQL condition that each given column has its value, and that the row's profile is in the segment, if any. */
export function matching(
  tenant: string,
  { segment, ...columns }: Record<string, string | undefined>,
  bind: Bind,
): string {
  const conditions = Object.entries(columns).flatMap(([name, value]) => (value ? `${name} = ${bind(value)}` : []));
  if (segment) {
    const members = `select profile_id from ${viewsOf(tenant)}.segment_members where segment = ${bind(segment)}`;
    conditions.push(`profile_id in (${members})`);
  }
  return conditions.join(' and ') || 'true';
}

/** The condition of `matching`, less the profiles merged away since the last refresh, which no segment can hold. */
export function counting(tenant: string, filter: Record<string, string | undefined>, bind: Bind): string {
  return `${matching(tenant, filter, bind)} and profile_id in (select id from ${viewsOf(tenant)}.profiles)`;
}

/**
 * SQL for the rows of `select` as a JSON array. With it a summary can be a single statement, so that a refresh cannot
 * commit between the summary's parts.
 */
export function listOf(select: string): string {
  return `(select coalesce(json_agg(item), '[]') from (${select}) as item)`;
}

/** Reads a page of `select`, which must have one row for each `profile_id`, and adds each person's name and email. */
export async function readPage<Row>(
  db: Queryable,
  tenant: string,
  select: (bind: Bind) => string,
  { after = '', limit }: PageRequest,
): Promise<(Row & NamedProfile)[]> {
  const { values, bind } = parameters(after, limit);
  const rows = await db.query<{ row: Row & NamedProfile }>(
    `select to_json(named) as row from (
       select found.*, jsonb_strip_nulls(jsonb_build_object(
         'first_name', traits -> 'first_name', 'last_name', traits -> 'last_name', 'name', traits -> 'name',
         'email', traits -> 'email')) as traits
       from (${select(bind)}) as found
       left join ${viewsOf(tenant)}.profiles on profiles.id = profile_id
       where profile_id > $1 order by profile_id limit $2) as named`,
    values,
  );
  return rows.map(({ row }) => row);
}
