import { z } from 'zod';
import { InvalidError, NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { auditEntrySchema, findEntries } from '../../../operations/privacy/audit/log.ts';
import { dataRequestSchema, findDataRequests, requesterOf } from '../../../operations/privacy/export/requests.ts';
import { ownerOf, type PersonSelection, personSelectionSchema } from '../../../operations/privacy/person/person.ts';
import { normalizeIdentifier, typeNames } from '../../../records/identifiers/types.ts';
import { cursorFor, nextCursor, page, pageQuery, queryInstant } from '../paging.ts';
import { type ApiRequest, accept, route } from '../route.ts';
import { normalize, profileWithId } from './profiles.ts';

const personBody = z
  .record(z.string(), queryText.pipe(z.string().trim().min(1).max(1000)))
  .refine((body) => Object.keys(body).length === 1, {
    error: 'must name the person in one way: profile_id, request_id, or an identifier such as email',
  })
  .meta({ minProperties: 1, maxProperties: 1, description: 'profile_id, request_id, or an identifier such as email' });

export const privacyRoutes = [
  route({
    method: 'POST',
    path: '/person-exports',
    role: 'admin',
    status: 202,
    summary: 'Export all that is held on a person. Fetch it from /exports/{id}',
    body: personBody,
    returns: z.object({
      id: z.string(),
      selection: personSelectionSchema.omit({ identifiers: true }),
      status: z.literal('queued'),
    }),
    async answer(request) {
      const { db, bus, tenant, correlation_id, now } = request;
      const { identifiers, ...selection } = await personIn(request, request.body);
      const row = [correlation_id, tenant, { ...selection, identifiers }, now()];
      await db.query('insert into tributary.exports (id, tenant, selection, created_at) values ($1, $2, $3, $4)', row);
      const detail = { tenant, correlation_id, export_id: correlation_id, is_of_person: true };
      await bus.publish([{ type: 'export.requested', detail }]);
      return { id: correlation_id, selection, status: 'queued' as const };
    },
  }),
  route({
    method: 'GET',
    path: '/data-requests',
    role: 'viewer',
    summary: "List people's requests for their data, by due date",
    query: z.strictObject({
      status: z.enum(['open', 'answered', 'all']).default('open'),
      ...pageQuery(z.tuple([z.iso.datetime(), queryText])),
    }),
    returns: z.object({ requests: z.array(dataRequestSchema), ...nextCursor }),
    async answer({ db, tenant, query: { status, limit, cursor } }) {
      const open = status === 'all' ? undefined : status === 'open';
      const rows = await findDataRequests(db, tenant, { open, after: cursor, limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ due_at, id }) => [due_at, id]);
      return { requests: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/audit',
    role: 'admin',
    summary: "List operators' changes and reads of personal data, newest first",
    query: z.strictObject({
      actor: queryText.min(1).optional(),
      id: queryText.min(1).optional(),
      since: queryInstant.optional(),
      until: queryInstant.optional(),
      ...pageQuery(z.string().regex(/^[\w.-]{1,100}$/)),
    }),
    returns: z.object({ entries: z.array(auditEntrySchema), ...nextCursor }),
    async answer({ journal, tenant, query: { cursor, ...filter } }) {
      const { entries, next } = await findEntries(journal, tenant, { ...filter, after: cursor });
      return { entries, next_cursor: next && cursorFor(next) };
    },
  }),
];

export async function personIn(
  request: Pick<ApiRequest, 'db' | 'tenant' | 'settings'>,
  body: Record<string, string | undefined>,
): Promise<PersonSelection> {
  const { db, tenant, settings } = request;
  const ways = ['profile_id', 'request_id', ...typeNames(settings.identity)];
  accept(z.strictObject(Object.fromEntries(ways.map((way) => [way, z.string().optional()]))), body);
  const [type = '', written = ''] = Object.entries(body)[0] ?? [];
  if (type === 'profile_id') return { profile_id: await profileWithId(request, written) };
  if (type === 'request_id') {
    const [found] = await findDataRequests(db, tenant, { id: written });
    if (found) return requesterOf(db, tenant, found);
    throw new NotFoundError('unknown_request', 'No request has this id. List them with: tributary data-requests');
  }
  const identifier = { type, value: normalize(type, written, settings) };
  if (!normalizeIdentifier(type, identifier.value, settings.country))
    throw new InvalidError('invalid_request', `${type} is not a valid ${type}. Check how it is written.`);
  return { profile_id: await ownerOf(db, tenant, identifier), identifiers: [identifier] };
}
