import { z } from 'zod';
import { NotFoundError } from '../../core/errors.ts';
import type { Queryable } from '../../platform/db/database.ts';
import { viewsOf } from '../../platform/db/tenants.ts';
import { decisionSchema, findDecisions } from './decisions.ts';
import { LINK_COLUMNS, type Link, linkSchema } from './links.ts';
import { findPartings } from './partings.ts';

/** An identifier or a record, with the identifier that puts it in its profile. */
const attachmentSchema = z.object({ identifier: z.string(), profile_id: z.string() });
type ProfileAttachment = z.output<typeof attachmentSchema>;

export const explanationSchema = z.object({
  is_same_person: z.boolean(),
  from: attachmentSchema,
  to: attachmentSchema,
  links: z
    .array(linkSchema)
    .describe('For one person, the chain from one end to the other. For two, the refused links between them'),
  decisions: z.array(decisionSchema).describe('Those that the links rest on, or that keep the two apart'),
});
export type IdentityExplanation = z.output<typeof explanationSchema>;

/**
 * Explains why two things are or are not one person. Each end is an identifier such as `email:ann@example.com`, or a
 * subject such as `order:shop:1001`.
 */
export async function explain(
  db: Queryable,
  tenant: string,
  ends: { from: string; to: string },
): Promise<IdentityExplanation> {
  const [from, to] = [await locate(db, tenant, 'from', ends.from), await locate(db, tenant, 'to', ends.to)];
  const is_same_person = from.profile_id === to.profile_id;
  const found = await db.query<Link>(
    `select ${LINK_COLUMNS} from ${viewsOf(tenant)}.identity_links
     where profile_id = any($1) and case when $2 then refusal is null else other_profile_id = any($1) end
     order by tier, seen_at, from_identifier collate "C", to_identifier collate "C"`,
    [[from.profile_id, to.profile_id], is_same_person],
  );
  const links = is_same_person ? chain(found, from.identifier, to.identifier) : found;
  const numbers = is_same_person
    ? links.flatMap(({ subject }) => /^decision:(\d+)$/.exec(subject)?.slice(1).map(Number) ?? [])
    : await findPartings(db, tenant, [from.profile_id, to.profile_id]);
  return { is_same_person, from, to, links, decisions: await findDecisions(db, tenant, { numbers }) };
}

async function locate(db: Queryable, tenant: string, end: string, name: string): Promise<ProfileAttachment> {
  const views = viewsOf(tenant);
  const [place] = await db.query<ProfileAttachment>(
    `select $1 as identifier, profile_id from ${views}.identifiers
     where type = split_part($1, ':', 1) and value = substr($1, strpos($1, ':') + 1)
     union all select identifier, profile_id from ${views}.owners where subject = $1`,
    [name],
  );
  if (place) return place;
  const fix = 'Give an identifier such as email:ann@example.com, or a record such as order:shop:1001.';
  throw new NotFoundError('unknown_record', `"${end}" is in no profile. ${fix}`);
}

/**
 * The path of links from `start` to `end`. Links are added in the order that they were decided until the ends meet, so
 * the path is the one that first joined them.
 */
function chain(links: Link[], start: string, end: string): Link[] {
  const reachedBy = new Map<string, Link | undefined>([[start, undefined]]);
  const waiting = new Map<string, Link[]>();
  const otherEnd = (link: Link, identifier: string): string => (link.from === identifier ? link.to : link.from);

  for (const link of links) {
    if (reachedBy.has(end)) break;
    const queue = [link];
    for (const next of queue) {
      const unreached = [next.from, next.to].filter((identifier) => !reachedBy.has(identifier));
      for (const identifier of unreached) {
        const others = waiting.get(identifier) ?? [];
        if (unreached.length === 1) {
          reachedBy.set(identifier, next);
          for (const other of others) queue.push(other);
        } else {
          others.push(next);
          waiting.set(identifier, others);
        }
      }
    }
  }

  const path: Link[] = [];
  for (let at = end, link = reachedBy.get(at); link; at = otherEnd(link, at), link = reachedBy.get(at)) path.push(link);
  return path.reverse();
}
