import { z } from 'zod';
import { queryText } from '../../../core/values/schemas.ts';
import { explain, explanationSchema } from '../../../pipeline/identity/explain.ts';
import { findLinks, type LinkFilter, numbered, numberedLinkSchema } from '../../../pipeline/identity/links.ts';
import type { Tenant } from '../../project/schema.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';
import { decisionRoutes } from './decisions.ts';
import { normalize, profileIn } from './profiles.ts';

const linksQuery = z.strictObject(pageQuery(z.tuple([queryText, queryText])));
const linksPage = z.object({ links: z.array(numberedLinkSchema), ...nextCursor });
const explained = queryText.describe(
  'an identifier such as email:ann@example.com, or a record such as order:shop:1001',
);

export const identityRoutes = [
  route({
    method: 'GET',
    path: '/profiles/{id}/links',
    role: 'viewer',
    summary: "List the links between a person's identifiers, with their evidence",
    query: linksQuery,
    returns: linksPage,
    answer: async (request) => listLinks(request, request.query, { profileId: await profileIn(request) }),
  }),
  route({
    method: 'GET',
    path: '/refused-links',
    role: 'viewer',
    summary: 'List the links that were refused',
    query: linksQuery,
    returns: linksPage,
    answer: (request) => listLinks(request, request.query, { onlyRefused: true }),
  }),
  route({
    method: 'GET',
    path: '/explain',
    role: 'viewer',
    summary: 'Say why two identifiers or records are one person or not',
    query: z.strictObject({ from: explained, to: explained }),
    returns: explanationSchema,
    answer({ db, tenant, settings, query }) {
      return explain(db, tenant, { from: asStored(query.from, settings), to: asStored(query.to, settings) });
    },
  }),
  ...decisionRoutes,
];

async function listLinks(
  { db, tenant }: ApiRequest,
  { limit, cursor }: z.output<typeof linksQuery>,
  filter: Partial<LinkFilter>,
): Promise<z.output<typeof linksPage>> {
  const rows = await findLinks(db, tenant, { ...filter, after: cursor, limit: limit + 1 });
  const { items, next_cursor } = page(rows, limit, ({ from, to }) => [from, to]);
  return { links: numbered(items), next_cursor };
}

function asStored(name: string, settings: Tenant): string {
  const [, type, value] = /^(\w+):(.*)$/s.exec(name) ?? [];
  return type && value ? `${type}:${normalize(type, value, settings)}` : name;
}
