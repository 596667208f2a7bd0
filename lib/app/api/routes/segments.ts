import assert from 'node:assert';
import { z } from 'zod';
import { destinationsOf } from '../../../activation/destinations/tenant-destinations.ts';
import { effectSchema, forecastEffects } from '../../../activation/segments/effects.ts';
import { explainMembership, explanationSchema } from '../../../activation/segments/explain.ts';
import { daySizeSchema, readSizes } from '../../../activation/segments/history.ts';
import { previewSchema, previewSegment } from '../../../activation/segments/preview.ts';
import {
  copySegment,
  createSegment,
  deleteSegment,
  editSegment,
  renameSegment,
  segmentTitle,
} from '../../../activation/segments/saved.ts';
import {
  checkWorkedOut,
  type SegmentSummary,
  segmentSummarySchema,
  summarize,
} from '../../../activation/segments/states.ts';
import { findUnmatched, pathSchema } from '../../../activation/segments/unmatched.ts';
import { name } from '../../../core/config/names.ts';
import { ConflictError } from '../../../core/errors.ts';
import { queryText } from '../../../core/values/schemas.ts';
import { findProfiles, profileSchema } from '../../../pipeline/profiles/read.ts';
import { versionInBody, versionQuery } from '../../../platform/journal/saved.ts';
import {
  checkReferences,
  type Segment,
  segmentNamed,
  segmentSchema,
  tenantSegments,
} from '../../../records/segments/definitions.ts';
import { segmentsUsedBy } from '../../../records/segments/dependencies.ts';
import { type Rule, ruleSchema, segmentSettings } from '../../../records/segments/rule.ts';
import { deleted, deletionOf } from '../deleted.ts';
import { nextCursor, page, pageQuery } from '../paging.ts';
import { type ApiRequest, route } from '../route.ts';
import { noSuchProfile, profileIn } from './profiles.ts';

const DAYS = 'must be a whole number from 1 to 3660';

export const segmentRoutes = [
  route({
    method: 'GET',
    path: '/segments',
    role: 'viewer',
    summary: 'List the segments, configured and saved, with their sizes',
    query: z.strictObject(pageQuery(queryText)),
    returns: z.object({ segments: z.array(segmentSummarySchema), ...nextCursor }),
    async answer(request) {
      const { limit, cursor = '' } = request.query;
      const segments = await segmentsOf(request);
      const names = Object.keys(segments).filter((name) => name > cursor);
      const summaries = await summarize(await withAttachments(request), segments, names.sort().slice(0, limit + 1));
      const { items, next_cursor } = page(summaries, limit, ({ name }) => name);
      return { segments: items, next_cursor };
    },
  }),
  route({
    method: 'POST',
    path: '/segments',
    role: 'admin',
    status: 201,
    summary: 'Save a new segment',
    body: z.strictObject({ name, title: segmentTitle.optional(), ...segmentSettings.shape }),
    returns: segmentSummarySchema,
    async answer(request) {
      const { name, ...segment } = request.body;
      await createSegment(request, name, segment);
      return summaryOf(request, name);
    },
  }),
  route({
    method: 'POST',
    path: '/segments/preview',
    role: 'viewer',
    summary: 'Count and sample the people that a rule holds for, and save nothing',
    body: z.strictObject({
      where: ruleSchema,
      sample: z.int().min(0).max(100).default(10),
      // API Gateway waits only 29 seconds.
      timeout_seconds: z.number().positive().max(25).default(20),
      replaces: name.optional().describe('A segment whose rule this would be. The answer then has `effects`'),
      check_values: z.boolean().default(false).describe('Whether to find the values that nobody has, as `unmatched`'),
    }),
    returns: previewSchema.extend({
      effects: z
        .array(effectSchema)
        .optional()
        .describe('With `replaces`: for that segment, and then each that depends on it'),
      unmatched: z
        .array(pathSchema)
        .optional()
        .describe('With `check_values`: where in the rule each value is that nobody has'),
    }),
    async answer(request) {
      const { where, replaces, check_values, ...options } = request.body;
      const segments = await segmentsOf(request);
      await checkUsable(request, segments, where, replaces && segmentNamed(segments, replaces).name);
      // The three run side by side, so that they fit in one time limit.
      const [preview, effects, unmatched] = await Promise.all([
        previewSegment(request, where, options),
        replaces ? forecastEffects(request, segments, { name: replaces, where }, options.timeout_seconds) : undefined,
        check_values ? findUnmatched(request, where) : undefined,
      ]);
      return { ...preview, effects, unmatched };
    },
  }),
  route({
    method: 'GET',
    path: '/segments/{name}',
    role: 'viewer',
    summary: 'Read a segment',
    returns: segmentSummarySchema,
    answer: (request) => summaryOf(request, request.params.name),
  }),
  route({
    method: 'PUT',
    path: '/segments/{name}',
    role: 'admin',
    summary: "Replace a saved segment's rule and description, and its title if one is given",
    body: z.strictObject({ title: segmentTitle.optional(), ...segmentSettings.shape, version: versionInBody }),
    returns: segmentSummarySchema,
    async answer(request) {
      const { version, ...segment } = request.body;
      await editSegment(request, request.params.name, segment, version);
      return summaryOf(request, request.params.name);
    },
  }),
  route({
    method: 'POST',
    path: '/segments/{name}/rename',
    role: 'admin',
    summary: 'Give a saved segment another title. Its name stays, so nobody is sent again',
    body: z.strictObject({ title: segmentTitle, version: versionInBody }),
    returns: segmentSummarySchema,
    async answer(request) {
      await renameSegment(request, request.params.name, request.body.title, request.body.version);
      return summaryOf(request, request.params.name);
    },
  }),
  route({
    method: 'POST',
    path: '/segments/{name}/copy',
    role: 'admin',
    status: 201,
    summary: 'Save a new segment with the same rule and description. It is sent nowhere',
    body: z.strictObject({ name, title: segmentTitle.optional(), version: versionInBody }),
    returns: segmentSummarySchema,
    async answer(request) {
      const { version, ...copy } = request.body;
      await copySegment(request, request.params.name, copy, version);
      return summaryOf(request, copy.name);
    },
  }),
  route({
    method: 'DELETE',
    path: '/segments/{name}',
    role: 'admin',
    summary: 'Delete a saved segment that nothing uses',
    query: versionQuery,
    returns: deleted,
    async answer(request) {
      await deleteSegment(request, request.params.name, request.query.version);
      return deletionOf(request.params.name);
    },
  }),
  route({
    method: 'GET',
    path: '/segments/{name}/members',
    role: 'viewer',
    summary: "List a segment's members",
    query: z.strictObject(pageQuery(queryText)),
    returns: z.object({ profiles: z.array(profileSchema), ...nextCursor }),
    async answer(request) {
      const { db, tenant, settings, query } = request;
      const filter = { segment: (await segmentIn(request)).name, after: query.cursor, limit: query.limit + 1 };
      const { items, next_cursor } = page(
        await findProfiles(db, tenant, settings, filter),
        query.limit,
        ({ id }) => id,
      );
      return { profiles: items, next_cursor };
    },
  }),
  route({
    method: 'GET',
    path: '/segments/{name}/why/{id}',
    role: 'viewer',
    summary: 'Say why a person is in a segment or not, part by part',
    returns: explanationSchema,
    async answer(request) {
      const segment = await segmentIn(request);
      if (segment.error) throw new ConflictError('segment_frozen', `Its rule must be edited first: ${segment.error}`);
      const id = await profileIn(request);
      return (await explainMembership(request, segment, id)) ?? noSuchProfile();
    },
  }),
  route({
    method: 'GET',
    path: '/segments/{name}/history',
    role: 'viewer',
    summary: "List a segment's size by day, with how many entered and left",
    query: z.strictObject({
      days: z.coerce.number({ error: DAYS }).int(DAYS).min(1, DAYS).max(3660, DAYS).default(90),
    }),
    returns: z.object({ history: z.array(daySizeSchema) }),
    async answer(request) {
      const { db, tenant, settings, query, now } = request;
      const period = { days: query.days, timezone: settings.timezone, now: now() };
      return { history: await readSizes(db, tenant, (await segmentIn(request)).name, period) };
    },
  }),
  route({
    method: 'GET',
    path: '/segment-titles',
    role: 'viewer',
    summary: "List each segment's name and title, without counting its members",
    returns: z.object({ segments: z.array(segmentSchema.pick({ name: true, title: true })) }),
    answer: async (request) => ({
      segments: Object.values(await segmentsOf(request)).map(({ name, title }) => ({ name, title })),
    }),
  }),
];

type SegmentRequest = Pick<ApiRequest, 'db' | 'tenant' | 'settings' | 'params'>;

function segmentsOf({ db, tenant, settings }: SegmentRequest): Promise<Record<string, Segment>> {
  return tenantSegments(db, tenant, settings);
}

async function withAttachments({ db, tenant, settings, params }: SegmentRequest): Promise<SegmentRequest> {
  return { db, tenant, params, settings: { ...settings, destinations: await destinationsOf(db, tenant, settings) } };
}

async function segmentIn(request: SegmentRequest): Promise<Segment> {
  return segmentNamed(await segmentsOf(request), request.params.name);
}

async function summaryOf(request: SegmentRequest, name: string): Promise<SegmentSummary> {
  const [summary] = await summarize(await withAttachments(request), await segmentsOf(request), [name]);
  assert(summary);
  return summary;
}

/**
 * Checks the segments that a rule names. A preview reads their stored members, so it would be wrong before they are
 * worked out.
 */
async function checkUsable(
  request: SegmentRequest,
  segments: Record<string, Segment>,
  where: Rule,
  name?: string,
): Promise<void> {
  const used = segmentsUsedBy(where);
  if (used.length === 0) return;
  checkReferences(where, segments, name);
  await checkWorkedOut(request.db, request.tenant, request.settings, used);
}
