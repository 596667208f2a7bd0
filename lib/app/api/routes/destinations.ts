import { z } from 'zod';
import { destinationFor } from '../../../activation/destinations/registry.ts';
import { destinationsOf } from '../../../activation/destinations/tenant-destinations.ts';
import { approveAsShown } from '../../../activation/syncs/approval.ts';
import { readCondition } from '../../../activation/syncs/condition.ts';
import { hurryDeletions } from '../../../activation/syncs/deletions.ts';
import { dryRun, forecastSchema } from '../../../activation/syncs/dry-run.ts';
import { destinationSummarySchema, readObstacle, summarizeDestination } from '../../../activation/syncs/health.ts';
import {
  pastDeliverySchema,
  readDeliveries,
  readRejections,
  rejectedRowSchema,
} from '../../../activation/syncs/history.ts';
import { liftSchema, measureLift } from '../../../activation/syncs/lift.ts';
import { hurryRemovals } from '../../../activation/syncs/rejections.ts';
import { requestActivation } from '../../../activation/syncs/request.ts';
import { changeState, HEALTHY, readState } from '../../../activation/syncs/state.ts';
import { pastSyncSchema, readSyncs } from '../../../activation/syncs/syncs.ts';
import { ConflictError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { checkVersion, versionQuery } from '../../../platform/journal/saved.ts';
import { segmentNamed, tenantSegments } from '../../../records/segments/definitions.ts';
import { destinationIn, summaryOf, wakeDestination } from '../destination-in.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { route } from '../route.ts';
import { savedDestinationRoutes } from './saved-destinations.ts';

export const destinationRoutes = [
  route({
    method: 'GET',
    path: '/destinations',
    role: 'viewer',
    summary: 'List the destinations, each with its health and its audiences',
    query: z.strictObject(pageQuery(queryText)),
    returns: z.object({ destinations: z.array(destinationSummarySchema), ...nextCursor }),
    async answer(request) {
      const { db, tenant, settings, query } = request;
      const all = Object.entries(await destinationsOf(db, tenant, settings)).sort(([a], [b]) => (a < b ? -1 : 1));
      const rest = all.filter(([name]) => name > (query.cursor ?? ''));
      const { items, next_cursor } = page(rest, query.limit, ([name]) => name);
      return {
        destinations: await Array.fromAsync(items, (item) => summarizeDestination(request, ...item)),
        next_cursor,
      };
    },
  }),
  route({
    method: 'GET',
    path: '/destinations/{name}',
    role: 'viewer',
    summary: 'Read a destination',
    returns: destinationSummarySchema,
    answer: (request) => summaryOf(request),
  }),
  ...savedDestinationRoutes,
  route({
    method: 'GET',
    path: '/destinations/{name}/syncs',
    role: 'viewer',
    summary: "List a destination's syncs, newest first, with what each sent and whom it left out",
    query: z.strictObject({ segment: queryText.optional(), ...pageQuery(z.int()) }),
    returns: z.object({ syncs: z.array(pastSyncSchema), ...nextCursor }),
    async answer(request) {
      const { db, query } = request;
      const rows = await readSyncs(db, await destinationIn(request), { ...query, limit: query.limit + 1 });
      const { items, next_cursor } = page(rows, query.limit, ({ id }) => id);
      return { syncs: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/destinations/{name}/history',
    role: 'viewer',
    summary: "List a destination's deliveries, newest first",
    query: z.strictObject({ segment: queryText.optional(), ...pageQuery(z.int32()) }),
    returns: z.object({ deliveries: z.array(pastDeliverySchema), ...nextCursor }),
    async answer(request) {
      const { db, query } = request;
      const rows = await readDeliveries(db, await destinationIn(request), { ...query, limit: query.limit + 1 });
      const { items, next_cursor } = page(rows, query.limit, ({ number }) => number);
      return { deliveries: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/destinations/{name}/rejections',
    role: 'viewer',
    summary: 'List the members who were set aside, and why',
    query: z.strictObject({ segment: queryText.optional(), ...pageQuery(z.tuple([queryText, queryText])) }),
    returns: z.object({ rejections: z.array(rejectedRowSchema), ...nextCursor }),
    async answer(request) {
      const { db, query } = request;
      const rows = await readRejections(db, await destinationIn(request), { ...query, limit: query.limit + 1 });
      const { items, next_cursor } = page(rows, query.limit, ({ segment, profile_id }) => [segment, profile_id]);
      return { rejections: items, next_cursor };
    },
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/test',
    role: 'admin',
    status: 202,
    summary: "Start a test of a destination's credentials",
    returns: z.object({ correlation_id: z.string() }),
    async answer(request) {
      const { activateQueue, correlation_id } = request;
      const { tenant, destination } = await destinationIn(request);
      await requestActivation(activateQueue, { tenant, destination, correlation_id, is_test: true });
      return { correlation_id };
    },
  }),
  route({
    method: 'GET',
    path: '/destinations/{name}/test',
    role: 'viewer',
    summary: 'Read the result of the last test, which has the correlation_id of the request for it',
    returns: destinationSummarySchema.pick({ last_test: true }),
    answer: async (request) => ({ last_test: (await readState(request.db, await destinationIn(request))).last_test }),
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/pause',
    role: 'admin',
    summary: 'Send nothing after the batch that is under way',
    returns: destinationSummarySchema,
    async answer(request) {
      const { db, now } = request;
      const place = await destinationIn(request);
      if ((await readState(db, place)).pause === null)
        await changeState(db, place, { pause: `Paused by an operator at ${now().toISOString()}.` });
      return wakeDestination(request);
    },
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/resume',
    role: 'admin',
    summary: 'End a pause, or the wait for a retry',
    returns: destinationSummarySchema,
    async answer(request) {
      const [db, place] = [request.db, await destinationIn(request)];
      const { failing_since } = await readState(db, place);
      await changeState(db, place, { ...HEALTHY, pause: null, failing_since });
      await hurryRemovals(db, place);
      await hurryDeletions(db, place);
      return wakeDestination(request);
    },
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/resync',
    role: 'admin',
    status: 202,
    summary: 'Send every member again',
    query: versionQuery,
    returns: destinationSummarySchema,
    async answer(request) {
      const place = await destinationIn(request);
      checkVersion('destination', place.settings.version ?? 0, request.query.version);
      if (destinationFor(place.settings).kind === 'message')
        throw new ConflictError('resync_refused', 'This destination sends messages, and nobody is sent one twice.');
      await changeState(request.db, place, { wants_resync: true });
      return wakeDestination(request);
    },
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/dry-run',
    role: 'viewer',
    summary: 'Say what a sync would do, or would for a segment that is not attached yet, and do none of it',
    body: z.strictObject({ segment: z.string().optional() }),
    returns: z.object({ audiences: z.array(forecastSchema), obstacle: destinationSummarySchema.shape.obstacle }),
    async answer(request) {
      const { db, tenant, body } = request;
      const { destination, settings } = await destinationIn(request);
      const known = await tenantSegments(db, tenant, request.settings);
      const segments = body.segment === undefined ? settings.segments : [segmentNamed(known, body.segment).name];
      return {
        audiences: await dryRun(request, destination, { ...settings, segments }),
        obstacle: await readObstacle(db, tenant, await readCondition(db, { tenant, destination, settings })),
      };
    },
  }),
  route({
    method: 'POST',
    path: '/destinations/{name}/segments/{segment}/approve',
    role: 'admin',
    summary: 'Let the removal that the brake is holding back go ahead',
    body: z.strictObject({
      at_most: z.int().min(1).optional(),
      brake_version: queryText
        .optional()
        .describe("The audience's, as it was read. If other people are held back by now, the answer is 409"),
    }),
    returns: destinationSummarySchema.extend({ approved: z.int().describe('How many people may now be removed') }),
    async answer(request) {
      const { db, params, body } = request;
      const segment = queryText.parse(params.segment);
      const approved = await approveAsShown(db, await destinationIn(request), segment, body);
      return { approved, ...(await wakeDestination(request)) };
    },
  }),
  route({
    method: 'GET',
    path: '/destinations/{name}/segments/{segment}/lift',
    role: 'viewer',
    summary: 'Compare what those who were sent have bought with what the hold-out group has',
    returns: liftSchema,
    async answer(request) {
      const { db, tenant, settings, params } = request;
      const place = await destinationIn(request);
      const { name } = segmentNamed(await tenantSegments(db, tenant, settings), params.segment);
      return measureLift(db, place, name, settings.currency);
    },
  }),
];
