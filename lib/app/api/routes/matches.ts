import { z } from 'zod';
import { ConflictError, NotFoundError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { type DecisionRequest, neverSame } from '../../../pipeline/identity/decide.ts';
import { decisionSchema } from '../../../pipeline/identity/decisions.ts';
import {
  findQueued,
  lastSearch,
  queuedMatchSchema,
  removeQueued,
  searchSchema,
} from '../../../pipeline/matching/queue.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';
import { STARTED, started } from '../started.ts';
import { makeDecision, mergeUnlessParted, note, version } from './decisions.ts';

const matchesQuery = z.strictObject(pageQuery(z.tuple([z.number(), queryText])));

export const matchRoutes = [
  route({
    method: 'GET',
    path: '/matches',
    role: 'viewer',
    summary: 'List the likely duplicates that await review',
    query: matchesQuery,
    returns: z.object({
      matches: z.array(queuedMatchSchema),
      search: searchSchema.nullable().describe('The last one, if any has run'),
      ...nextCursor,
    }),
    async answer({ db, tenant, role, query }) {
      const { limit, cursor } = query;
      const rows = await findQueued(db, tenant, { after: cursor, withVersions: role === 'admin', limit: limit + 1 });
      const { items, next_cursor } = page(rows, limit, ({ weight, id }) => [weight, id]);
      return { matches: items, next_cursor, search: await lastSearch(db, tenant) };
    },
  }),
  route({
    method: 'POST',
    path: '/matches/search',
    role: 'admin',
    status: 202,
    summary: 'Search for likely duplicates now',
    returns: started,
    async answer({ bus, tenant, settings, correlation_id }) {
      if (!settings.identity.matching.enabled) {
        throw new ConflictError('matching_disabled', 'Matching is off. Set identity.matching.enabled to true.');
      }
      await bus.publish([{ type: 'match.requested', detail: { tenant, correlation_id } }]);
      return STARTED;
    },
  }),
  reviewRoute('accept', 'Merge a likely duplicate', mergeUnlessParted),
  reviewRoute('reject', 'Keep a likely duplicate apart', neverSame),
];

function reviewRoute<Verdict extends 'accept' | 'reject'>(
  verdict: Verdict,
  summary: string,
  rule: DecisionRequest['rule'],
) {
  return route({
    method: 'POST',
    path: `/matches/{id}/${verdict}`,
    role: 'admin',
    status: 202,
    summary,
    body: z.strictObject({ version, other_version: version, note }),
    returns: decisionSchema,
    async answer(request) {
      const { db, tenant, body } = request;
      const { params }: ApiRequest = request;
      const [found] = await findQueued(db, tenant, { id: params.id, limit: 1 });
      if (!found) throw new NotFoundError('unknown_match', 'No match with this id awaits review.');
      const { id, profiles, ...match } = found;
      const decision = await makeDecision(request, {
        profile_ids: profiles.map(({ id }) => id),
        versions: [body.version, body.other_version],
        note: body.note,
        rule,
        match,
      });
      await removeQueued(db, tenant, id);
      return decision;
    },
  });
}
