import { z } from 'zod';
import type { TenantLocale } from '../../../core/config/tenant-locale.ts';
import { type Outline, outlineSchema, readOutlines } from '../../../pipeline/profiles/outline.ts';
import { identifierSchema } from '../../../pipeline/profiles/read.ts';
import type { Queryable } from '../../../platform/db/database.ts';
import { viewsOf } from '../../../platform/db/tenants.ts';

/** What an erasure of a profile would reach. */
export const erasurePreviewSchema = outlineSchema.extend({
  names: z.array(z.string()).describe('Every name that their records give. After a merge there may be several'),
  destinations: z.array(z.string()).describe('Those that the person has been sent to'),
  left_to_others: z.array(identifierSchema).describe('Their identifiers that somebody else goes by too, and keeps'),
});
export type ErasurePreview = z.output<typeof erasurePreviewSchema>;

export async function previewErasure(
  db: Queryable,
  tenant: string,
  settings: TenantLocale,
  id: string,
): Promise<ErasurePreview | undefined> {
  const views = viewsOf(tenant);
  const [outline] = await readOutlines(db, tenant, settings, [id]);
  const [reach] = await db.query<Omit<ErasurePreview, keyof Outline>>(
    `select
       array(
         select distinct coalesce(name, concat_ws(' ', first_name, last_name)) from (
           select traits ->> 'name' as name, traits ->> 'first_name' as first_name, traits ->> 'last_name' as last_name
           from ${views}.profiles where id = $2
           union all select name, first_name, last_name from ${views}.other_names where profile_id = $2) as named
         where coalesce(name, first_name, last_name) is not null order by 1) as names,
       array(
         select distinct destination from tributary.audiences where tenant = $1 and exists (
           select from tributary.sent_keys where audience = audiences.id and key <> ''
             and profile_id = any(array(select id from ${views}.profile_ids where profile_id = $2 and id <> profile_id) || $2))
         order by 1) as destinations,
       (select coalesce(json_agg(json_build_object('type', type, 'value', value) order by type collate "C", value), '[]')
        from ${views}.identifiers as own where profile_id = $2 and exists (
          select from ${views}.identity_links where other_profile_id = $2 and to_identifier = type || ':' || value
            and not (refusal = 'separated' and type = 'email'))) as left_to_others`,
    [tenant, id],
  );
  return outline && reach && { ...outline, ...reach };
}
