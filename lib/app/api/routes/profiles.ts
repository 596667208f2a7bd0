import { z } from 'zod';
import { NotFoundError } from '../../../core/errors.ts';
import { lookUp } from '../../../core/values/look-up.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { findOrders, orderSchema } from '../../../pipeline/profiles/orders.ts';
import { currentId, findProfiles, profileSchema } from '../../../pipeline/profiles/read.ts';
import { searchProfiles } from '../../../pipeline/profiles/search-page.ts';
import { momentSchema, readTimeline } from '../../../pipeline/profiles/timeline.ts';
import { normalizeIdentifier, typeNames } from '../../../records/identifiers/types.ts';
import { segmentNamed, tenantSegments } from '../../../records/segments/definitions.ts';
import type { Tenant } from '../../project/schema.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';

const profilesQuery = z.strictObject({
  q: queryText
    .pipe(z.string().trim().min(1).max(300))
    .optional()
    .describe(
      "the start of an identifier or of each word of a name, part of a phone, an order's number or a profile's id",
    ),
  segment: queryText.min(1).optional(),
  ...pageQuery(queryText),
});
type ProfilesQuery = z.ZodType<z.output<typeof profilesQuery>, Record<string, unknown>>;
const ordersQuery = z.strictObject(pageQuery(z.tuple([z.iso.datetime(), queryText, queryText])));
const timelineQuery = z.strictObject(pageQuery(z.tuple([z.iso.datetime(), queryText])));

export const profileRoutes = [
  route({
    method: 'GET',
    path: '/profiles',
    role: 'viewer',
    summary: 'List the profiles, or find them by identifier, name or segment',
    query: profilesQueryOf,
    returns: z.object({ profiles: z.array(profileSchema), ...nextCursor }),
    async answer({ db, tenant, settings, role, query }) {
      const { limit, cursor, segment, q, ...wanted } = query;
      if (segment) segmentNamed(await tenantSegments(db, tenant, settings), segment);
      const identifiers = Object.entries(wanted).map(([type, value]): [string, string] => [
        type,
        normalize(type, String(value), settings),
      ]);
      const filter = { identifiers, segment, after: cursor, withVersions: role === 'admin', limit: limit + 1 };
      const found = q && (await searchProfiles(db, tenant, settings, { text: q, isMasked: role !== 'admin' }, filter));
      const { items, next_cursor } = found
        ? page(found.rows, limit, found.cursorOf)
        : page(await findProfiles(db, tenant, settings, filter), limit, ({ id }) => id);
      return { profiles: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/profiles/{id}',
    role: 'viewer',
    summary: 'Read a profile. An id retired by a merge leads to the survivor',
    returns: profileSchema,
    async answer({ db, tenant, settings, role, params }) {
      const [profile] = await findProfiles(db, tenant, settings, {
        id: params.id,
        withVersions: role === 'admin',
        limit: 1,
      });
      return profile ?? noSuchProfile();
    },
  }),
  route({
    method: 'GET',
    path: '/profiles/{id}/orders',
    role: 'viewer',
    summary: "List a person's orders, oldest first",
    query: ordersQuery,
    returns: z.object({ orders: z.array(orderSchema), ...nextCursor }),
    async answer(request) {
      const { limit, cursor } = request.query;
      const rows = await findOrders(request.db, request.tenant, await profileIn(request), limit + 1, cursor);
      const { items, next_cursor } = page(rows, limit, ({ placed_at, source, id }) => [placed_at, source, id]);
      return { orders: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/profiles/{id}/timeline',
    role: 'viewer',
    summary: "List a person's events and orders, newest first",
    query: timelineQuery,
    returns: z.object({ timeline: z.array(momentSchema), ...nextCursor }),
    async answer(request) {
      const { limit, cursor } = request.query;
      const rows = await readTimeline(request.db, request.tenant, await profileIn(request), limit + 1, cursor);
      const { items, next_cursor } = page(rows, limit, ({ occurred_at, subject }) => [occurred_at, subject]);
      return { timeline: items, next_cursor };
    },
  }),
];

/** The current id of the profile that the path names. */
export function profileIn(request: Pick<ApiRequest, 'db' | 'tenant'> & { params: { id: string } }): Promise<string> {
  return profileWithId(request, request.params.id);
}

/** A retired id leads to the profile that it was merged into. */
export async function profileWithId({ db, tenant }: Pick<ApiRequest, 'db' | 'tenant'>, id: string): Promise<string> {
  return (await currentId(db, tenant, id)) ?? noSuchProfile();
}

export function noSuchProfile(): never {
  throw new NotFoundError('unknown_profile', 'No profile has this id.');
}

/** Normalizes an identifier from a request, allowing that a "+" which was not escaped in the URL arrives as a space. */
export function normalize(type: string, value: string, { country }: Tenant): string {
  const meant = { email: value.trim().replaceAll(' ', '+'), phone: value.replace(/^ (?=\d)/, '+') };
  return normalizeIdentifier(type, lookUp(meant, type) ?? value, country) ?? value;
}

/** Each of the tenant's identifier types is a parameter too. */
function profilesQueryOf(settings: Tenant | undefined): ProfilesQuery {
  const types = typeNames(settings?.identity ?? { types: {} }).map((type) => [type, queryText.optional()]);
  const shape: typeof profilesQuery.shape = { ...Object.fromEntries(types), ...profilesQuery.shape };
  return z.strictObject(shape);
}
