import { identifiersOf } from '../../pipeline/profiles/read.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { parameters } from '../../platform/db/parameters.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import type { Member, MemberRow, Rejection } from '../destinations/destination.ts';
import { destinationFor } from '../destinations/registry.ts';
import { isKnownToFeed, withoutOptOuts } from './opt-outs.ts';
import { type Audience, fieldsSql, objectionSql, standingSql } from './standing.ts';

export type PreparedMember = (MemberRow | Rejection) & { fingerprint: string };

export const PAGE_SIZE = 2000;

/** The profile ids in a column of a temporary table, a page at a time. */
export async function* pagesOf(
  db: Queryable,
  table: string,
  column: string,
  size = PAGE_SIZE,
): AsyncGenerator<string[]> {
  for (let after: string | undefined = ''; after !== undefined; ) {
    const rows: { id: string }[] = await db.query(
      `select distinct ${column} as id from ${table} where ${column} > $1 order by 1 limit ${size}`,
      [after],
    );
    if (rows.length > 0) yield rows.map(({ id }) => id);
    after = rows[size - 1]?.id;
  }
}

/**
 * Prepares those of the profiles who may be sent now, in the destination's form, less any address that has opted out.
 */
export async function prepareMembers(
  db: Queryable,
  audience: Audience,
  ids: string[],
  country?: string,
): Promise<PreparedMember[]> {
  const { tenant, settings } = audience;
  const { kind, prepare } = destinationFor(settings);
  const { values, bind } = parameters();
  const members = await db.query<Member & { fingerprint: string }>(
    `select id, fields, fingerprint ${kind === 'feed' ? `, coalesce(${identifiersOf(tenant)}, '[]') as identifiers` : ''}
     from (${standingSql(audience, bind)}) as profiles where id = any(${bind(ids)}) and exclusion is null order by id`,
    values,
  );
  return (await withoutOptOuts(db, audience, members, country)).map(({ fingerprint, ...member }) => {
    const prepared = prepare(member, settings, country);
    return { id: member.id, fingerprint, ...('rejected' in prepared ? { reason: prepared.rejected } : prepared) };
  });
}

/**
 * Describes people for a feed as they are now, members or not, under the ids that they were sent with. An address that
 * has opted out is included only if the feed already knows the person by it.
 */
export async function describePeople(
  db: Queryable,
  audience: Audience,
  ids: string[],
): Promise<Map<string, { data: unknown; objection: string | null }>> {
  const { tenant, settings } = audience;
  const { values, bind } = parameters();
  const people = await db.query<Member & { objection: string | null; keys: string[] }>(
    `select ids.id, ${fieldsSql(audience, bind)} as fields, coalesce(${identifiersOf(tenant)}, '[]') as identifiers,
       ${objectionSql(audience, bind)} as objection,
       array(select key from tributary.sent_keys where audience = ${bind(audience.id)} and profile_id = ids.id) as keys
     from ${viewsOf(tenant)}.profile_ids as ids join ${viewsOf(tenant)}.profiles on profiles.id = ids.profile_id
     where ids.id = any(${bind(ids)})`,
    values,
  );
  const described = await withoutOptOuts(db, audience, people, undefined, ({ keys }, address) =>
    isKnownToFeed(audience, keys, address),
  );
  return new Map(
    described.map(({ objection, keys: _, ...member }) => {
      const prepared = destinationFor(settings).prepare(member, settings);
      return [member.id, { objection, data: 'data' in prepared ? prepared.data : undefined }];
    }),
  );
}
